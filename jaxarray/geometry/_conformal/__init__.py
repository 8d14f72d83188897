"""Arrays on curved surfaces."""
