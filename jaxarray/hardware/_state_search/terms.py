"""The field of each element towards each sample: stored if small, and otherwise made on demand."""

import numpy as np

from jaxarray._response import Response
from jaxarray.geometry import select

_MOST_STORED_TERMS = 2**22


class Terms:
    """Fields are ``(..., C, M)``, for the components and samples. Each sample is scaled by its gain."""

    def __init__(self, response: Response, vectors: np.ndarray, gains: np.ndarray):
        self._response, self._vectors, self._gains = response, vectors, gains
        self._stored: np.ndarray | None = None
        if response.array.size * response.components * len(vectors) <= _MOST_STORED_TERMS:
            self._stored = np.ascontiguousarray(response.matrix(vectors).T * gains)

    def at(self, samples: np.ndarray, elements: np.ndarray) -> np.ndarray:
        """Many elements at a few samples."""
        if self._stored is not None:
            return self._stored[np.ix_(elements, np.arange(self._response.components), samples)]
        return self._response.matrix(self._vectors[samples]).T[elements] * self._gains[samples]

    def of(self, elements: np.ndarray) -> np.ndarray:
        """A few elements at every sample."""
        if self._stored is not None:
            return self._stored[elements]
        distinct, order = np.unique(elements, return_inverse=True)
        array = self._response.array
        part = Response(select(array, np.isin(np.arange(array.size), distinct)), self._response.wavelength)
        if part.components == self._response.components:
            fields = part.matrix(self._vectors).T
        else:  # these few share a polarization, which the others do not
            fields = part.vector_field(np.eye(len(distinct)), self._vectors).swapaxes(1, 2)
        return fields[order] * self._gains

    def field(self, weights: np.ndarray) -> np.ndarray:
        """The weighted sum at every sample."""
        return np.ascontiguousarray(self._response.field(weights, self._vectors).T * self._gains)
