"""Pages and reports as HTML. It knows nothing of HTTP, so that commands can write reports too."""
