"""Work that joins the store, the sources and the analysis, for the commands and the service alike."""
