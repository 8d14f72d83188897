"""Elements made from sampled patterns."""
