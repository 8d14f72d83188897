"""What every layer shares: checks, constants, grids, searches, quadrature and reports."""
