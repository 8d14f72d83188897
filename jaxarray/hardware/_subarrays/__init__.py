"""Arrays that are steered or weighted in groups."""
