"""The 2^N₁ sets of weights that share one power pattern, and the choice among them."""

from dataclasses import dataclass

import numpy as np

from jaxarray.synthesis._shaped.beam import amplitude_range_db, phase_arc

MOST_EXHAUSTIVE = 12
"""The most filled nulls for which every set is tried."""

CRITERIA = {"dynamic_range": amplitude_range_db, "phase_spread": phase_arc}

_STARTS = 64


@dataclass(frozen=True, eq=False)
class RootSets:
    """Roots on the unit circle, and inner roots that may each be reflected to the outside."""

    nulls: np.ndarray
    inner: np.ndarray

    def roots(self, outside: np.ndarray) -> np.ndarray:
        return np.concatenate([np.where(outside, 1 / self.inner.conj(), self.inner), self.nulls])

    def weights(self, outside: np.ndarray) -> np.ndarray:
        """``(sets, n)`` weights for ``(sets, N₁)`` flags, all with the same pattern magnitude."""
        # Sampling the product on the circle is stable where multiplying out its factors is not.
        n = len(self.nulls) + len(self.inner) + 1
        z = np.exp(2j * np.pi * np.arange(n) / n)
        field = np.tile(np.prod(z - self.nulls[:, None], axis=0), (len(outside), 1))
        for root, flags in zip(self.inner, outside.T, strict=True):
            field *= np.where(flags[:, None], 1 - root.conjugate() * z, z - root)
        weights = np.fft.fft(field) / n
        return weights * np.exp(-1j * np.angle(weights[:, n // 2, None]))

    def ranked(self, select: str) -> np.ndarray:
        """Flags, best first: every set if they are few, else the local optima of a search."""
        count = len(self.inner)
        if count <= MOST_EXHAUSTIVE:
            flags = (np.arange(2**count)[:, None] >> np.arange(count)) % 2 == 1
        else:
            flags = np.unique(self._descend(select), axis=0)
        # Mirror-image sets tie; rounding keeps the choice from depending on the last bit.
        return flags[np.argsort(CRITERIA[select](self.weights(flags)).round(6), kind="stable")]

    def _descend(self, select: str) -> np.ndarray:
        """From seeded random sets, reflect the one root that helps most until none does."""
        flags = np.random.default_rng(0).random((_STARTS, len(self.inner))) < 0.5
        flags[0], flags[1] = False, np.arange(len(self.inner)) % 2
        fields = np.fft.ifft(self.weights(flags))
        z = np.exp(2j * np.pi * np.arange(fields.shape[1]) / fields.shape[1])
        outward = (1 - self.inner.conj()[:, None] * z) / (z - self.inner[:, None])
        for outside, field in zip(flags, fields, strict=True):
            cost = CRITERIA[select](np.fft.fft(field))
            while True:
                trials = field * np.where(outside[:, None], outward.conj(), outward)
                costs = CRITERIA[select](np.fft.fft(trials))
                best = costs.argmin()
                if costs[best] > cost - 1e-6:
                    break
                outside[best] ^= True
                field, cost = trials[best], costs[best]
        return flags
