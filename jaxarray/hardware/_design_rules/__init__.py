"""Sizing a Taylor array from its requirements."""
