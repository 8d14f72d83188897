"""Tapers for circular apertures."""
