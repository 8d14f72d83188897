"""Figures of merit. None depends on a grid of the user's."""

from jaxarray._beam import Cut, Difference, Lobe, Metrics
from jaxarray._response import radiated_power
from jaxarray.analysis._analyze import analyze, beam_cuts
from jaxarray.analysis._directivity import beam_solid_angle, directivity
from jaxarray.analysis._envelope import Envelope
from jaxarray.analysis._focal_spot import FocalSpot, focal_spot
from jaxarray.analysis._gain import gain, realized_gain
from jaxarray.analysis._link import eirp_dbw, g_over_t_db, scan_loss_db
from jaxarray.analysis._polarization.components import axial_ratio_db, circular, ludwig3
from jaxarray.analysis._polarization.cross_polar import CrossPolar, cross_polar
from jaxarray.analysis._polarization.on_axis import Polarization, polarization

__all__ = [
    "CrossPolar",
    "Cut",
    "Difference",
    "Envelope",
    "FocalSpot",
    "Lobe",
    "Metrics",
    "Polarization",
    "analyze",
    "axial_ratio_db",
    "beam_cuts",
    "beam_solid_angle",
    "circular",
    "cross_polar",
    "directivity",
    "eirp_dbw",
    "focal_spot",
    "g_over_t_db",
    "gain",
    "ludwig3",
    "polarization",
    "radiated_power",
    "realized_gain",
    "scan_loss_db",
]
