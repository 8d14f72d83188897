"""Physical constants and fixed levels."""

import math

SPEED_OF_LIGHT = 299_792_458.0
"""In metres per second."""

FREE_SPACE_OHMS = 376.730313412
"""The impedance of free space (CODATA 2022)."""

ISOTROPIC_VOLTS_SQUARED = FREE_SPACE_OHMS / math.tau
"""The peak |rE|² of an isotropic source that radiates one watt."""

HALF_POWER_DB = 10 * math.log10(0.5)

LOWEST_LEVEL_DB = -300.0
"""What an exact null is reported as."""
