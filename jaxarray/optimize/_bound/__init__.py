"""A lower bound on the sidelobe level."""
