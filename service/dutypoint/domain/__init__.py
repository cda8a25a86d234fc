"""The words that all layers share: samples, results, messages, the logbook, and the catalogue."""
