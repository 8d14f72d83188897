"""The weights of greatest directivity."""
