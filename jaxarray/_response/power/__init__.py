"""The power that an array radiates over the sphere or one half of it."""
