"""What real hardware does to a design: random errors, quantization, subarrays and design rules."""

from jaxarray._core.random_errors import Tolerances
from jaxarray.hardware._budget import Budget, allowed_errors, budget_curve, effective_count, required_sidelobe
from jaxarray.hardware._design_rules.axis import AxisDesign
from jaxarray.hardware._design_rules.design import design_taylor
from jaxarray.hardware._design_rules.result import TaylorDesign
from jaxarray.hardware._expected.figures import ExpectedMetrics, analyze_expected
from jaxarray.hardware._expected.power import expected_power, percentile_power
from jaxarray.hardware._monte_carlo.result import MonteCarlo, Yield
from jaxarray.hardware._monte_carlo.run import monte_carlo
from jaxarray.hardware._quantization.density import phase_error_density
from jaxarray.hardware._quantization.effects import (
    QuantizationEffects,
    quantization_effects,
    simulate_quantization,
)
from jaxarray.hardware._quantization.lobes import quantization_lobes
from jaxarray.hardware._quantization.quantizers import quantize_amplitude, quantize_delay, quantize_phase
from jaxarray.hardware._rician import rician_density, rician_probability, rician_quantile
from jaxarray.hardware._state_search.result import StateFigures, StateSearch
from jaxarray.hardware._state_search.search import search_states
from jaxarray.hardware._subarrays.band import BandResponse, band_response
from jaxarray.hardware._subarrays.grouping import (
    DelayTier,
    SubarraySteering,
    steer_subarrays,
    subarray_labels,
)

__all__ = [
    "AxisDesign",
    "BandResponse",
    "Budget",
    "DelayTier",
    "ExpectedMetrics",
    "MonteCarlo",
    "QuantizationEffects",
    "StateFigures",
    "StateSearch",
    "SubarraySteering",
    "TaylorDesign",
    "Tolerances",
    "Yield",
    "allowed_errors",
    "analyze_expected",
    "band_response",
    "budget_curve",
    "design_taylor",
    "effective_count",
    "expected_power",
    "monte_carlo",
    "percentile_power",
    "phase_error_density",
    "quantization_effects",
    "quantization_lobes",
    "quantize_amplitude",
    "quantize_delay",
    "quantize_phase",
    "required_sidelobe",
    "rician_density",
    "rician_probability",
    "rician_quantile",
    "search_states",
    "simulate_quantization",
    "steer_subarrays",
    "subarray_labels",
]
