"""What other packages need beyond the public names."""

from jaxarray.analysis._focal_spot import focal_frame
from jaxarray.analysis._gain import isotropic_levels, isotropic_power, states_gain
from jaxarray.analysis._link import NO_GAIN_DBI, gain_dbi

__all__ = ["NO_GAIN_DBI", "focal_frame", "gain_dbi", "isotropic_levels", "isotropic_power", "states_gain"]
