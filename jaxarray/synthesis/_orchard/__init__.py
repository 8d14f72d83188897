"""Shaped beams by the method of Orchard, Elliott and Stern."""
