"""Nulls and constraints on any array: by projection, and by minimum variance."""
