"""The benchmark's array factors."""

import jax
import numpy as np

import jaxarray as jxa
from experiments.benchmarks.patterns import hemisphere, irregular, scattered
from tools.gpu_check.counting import Job


def forward(make_array, make_grid, batch=(), **options):
    def prepare():
        array, grid = make_array(), make_grid()
        weights = np.empty((*batch, array.size), complex)
        return lambda weights: jxa.array_factor(array, weights, grid, **options), (weights,)

    return prepare


def gradient(*arguments, **options):
    def prepare():
        field, weights = forward(*arguments, **options)()

        def loss(weights):
            values = field(weights)
            return (values.real**2 + values.imag**2).sum()

        return jax.value_and_grad(loss), weights

    return prepare


def lattice(side):
    return lambda: jxa.geometry.rectangular((side, side))


def dense(thetas, phis):
    return lambda: hemisphere(thetas, phis)


def plane():
    return irregular(4096, 32, 32)


def cube():
    return irregular(4096, 16, 16, 16)


def points():
    return scattered(1 << 18)


JOBS = [
    Job("64×64, 901×3601", forward(lattice(64), dense(901, 3601))),
    Job("64×64, 256 sets of weights, 181×361", forward(lattice(64), dense(181, 361), (256,))),
    Job("4096 in a 16 λ cube, 262 144 scattered", forward(cube, points)),
    Job("the same by the direct sum", forward(cube, points, method="direct")),
    Job("the same by the NUFFT", forward(cube, points, method="nufft")),
    Job("gradient, 4096 irregular, 361×721", gradient(plane, dense(361, 721))),
    Job("gradient, 64×64, 361×721", gradient(lattice(64), dense(361, 721))),
    Job("4096 irregular, 901×3601", forward(plane, dense(901, 3601))),
    Job("64×64, 262 144 scattered", forward(lattice(64), points)),
    Job("32×32, 1000 sets of weights, 91×361", forward(lattice(32), dense(91, 361), (1000,))),
    Job(
        "64×64, 101 wavelengths, 181×361",
        forward(lattice(64), dense(181, 361), wavelength=np.linspace(1, 1.2, 101)),
    ),
    Job("256×256, 1801×3601", forward(lattice(256), dense(1801, 3601))),
]
