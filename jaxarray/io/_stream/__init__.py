"""Patterns too large for memory, written tile by tile."""
