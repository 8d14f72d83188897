"""The [array] section."""
