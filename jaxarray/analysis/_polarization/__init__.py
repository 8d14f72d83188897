"""The polarization of a field, and the cross-polar level of a beam."""
