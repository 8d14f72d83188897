"""The [taper] section."""
