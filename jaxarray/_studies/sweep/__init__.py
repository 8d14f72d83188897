"""One study run over a range of settings."""
