"""The [element] section."""
