"""Patterns of arrays whose elements face different ways."""

import jax
import numpy as np

import jaxarray as jxa
from jaxarray._core.platform import shaped_for
from tools.gpu_check.counting import Job


def cylinder():
    return jxa.geometry.cylinder((32, 32), 8 / np.pi, 0.5)


def sphere():
    return jxa.geometry.sphere(1024, 4.5)


def cut_cylinder():
    """Its columns differ in length, so they share no layout."""
    return jxa.geometry.select(cylinder(), np.arange(1024) % 7 > 0)


def job(name, make_array, thetas, phis, batch=(), gradient=False):
    def prepare():
        array = make_array()
        grid = jxa.ThetaPhi(np.linspace(0, 180, thetas), np.linspace(0, 360, phis))

        def field(weights):
            with shaped_for("gpu"):
                return jxa.pattern(array, weights, grid)

        function = jax.value_and_grad(lambda weights: field(weights).power.sum()) if gradient else field
        return function, (np.empty((*batch, array.size), complex),)

    return Job(name, prepare)


JOBS = [
    job("1024 on a cylinder, 361×721", cylinder, 361, 721),
    job("the same, 16 sets of weights, 181×361", cylinder, 181, 361, batch=(16,)),
    job("gradient, 1024 on a cylinder, 361×721", cylinder, 361, 721, gradient=True),
    job("877 in unequal columns, 361×721", cut_cylinder, 361, 721),
    job("1024 on a sphere, each turned its own way, 361×721", sphere, 361, 721),
    job("gradient, 1024 on a sphere, 181×361", sphere, 181, 361, gradient=True),
]
