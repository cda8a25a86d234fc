"""Pages and reports: reviews in, HTML out. It knows nothing of HTTP, so that commands can write reports too."""
