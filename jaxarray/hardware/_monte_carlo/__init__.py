"""Random errors, tried many times over."""
