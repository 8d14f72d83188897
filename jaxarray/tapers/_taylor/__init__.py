"""Taylor's n̄ tapers for a line."""
