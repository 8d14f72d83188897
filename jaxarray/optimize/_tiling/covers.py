"""Exact covers of a lattice by tiles of given shapes, and the other covers of a few neighbouring tiles."""

import reprlib
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.layout import Lattice
from jaxarray.errors import InputError

Shape: TypeAlias = tuple[tuple[int, int], ...]

NAMED = {
    "domino": ["##"],
    "l_tromino": ["##", "#"],
    "l_tetromino": ["###", "#"],
    "t_tetromino": ["###", " #"],
    "l_octomino": ["######", "##"],
}
_MOST_COVERS, _MOST_TRIALS_PER_ELEMENT, _MOST_SECONDS = 64, 50, 60


def _cells(shape: str | ArrayLike) -> np.ndarray:
    if isinstance(shape, str):
        rows = NAMED[checks.choice("shapes", shape, NAMED)]
        return np.array([(x, y) for y, row in enumerate(rows) for x, mark in enumerate(row) if mark == "#"])
    cells = checks.concrete("shapes", shape)
    if (
        cells.ndim != 2
        or cells.shape[1] != 2
        or (cells % 1).any()
        or len(np.unique(cells, axis=0)) < len(cells)
    ):
        raise InputError(
            "each of shapes must be a name, or a list of different lattice sites such as [(0, 0), (1, 0)], "
            f"not {reprlib.repr(shape)}"
        )
    return cells.astype(int)


def oriented(shapes: str | Sequence[str | ArrayLike]) -> tuple[Shape, ...]:
    """Every turn and mirror image of each shape."""
    if not isinstance(shapes, str | Sequence) or not len(shapes):
        raise InputError(
            f"shapes must be a name such as 'domino', or a list of shapes, not {reprlib.repr(shapes)}"
        )
    found: dict[Shape, None] = {}
    for cells in map(_cells, [shapes] if isinstance(shapes, str) else shapes):
        for turned in (
            some * signs for some in (cells, cells[:, ::-1]) for signs in ((1, 1), (-1, -1), (1, -1), (-1, 1))
        ):
            found[tuple(sorted((x, y) for x, y in (turned - turned.min(axis=0)).tolist()))] = None
    return tuple(found)


class Covers:
    """A cover is a list of the numbers of ``tiles``, which are all the places that a shape fits in."""

    def __init__(self, lattice: Lattice, shapes: tuple[Shape, ...]) -> None:
        self.sites = [
            (x, y) for x, y in np.transpose(np.unravel_index(lattice.sites, lattice.shape)).tolist()
        ]
        self._at = {site: element for element, site in enumerate(self.sites)}
        self.tiles: list[frozenset[int]] = []
        # Each tile is listed under its first site in lattice order, which is where a cover reaches it.
        self._starting: list[list[int]] = [[] for _ in self.sites]
        for element, (x, y) in enumerate(self.sites):
            for shape in shapes:
                members = [self._at.get((x + dx - shape[0][0], y + dy - shape[0][1]), -1) for dx, dy in shape]
                if min(members) >= 0:
                    self._starting[element].append(len(self.tiles))
                    self.tiles.append(frozenset(members))
        self._known: dict[frozenset[int], list[list[int]]] = {}

    def _search(self, elements: frozenset[int]) -> Iterator[list[int]]:
        """Covers of these elements, depth first, until the trials run out."""
        order, left = sorted(elements, key=self.sites.__getitem__), set(elements)
        chosen: list[int] = []
        stack = [(0, iter(self._starting[order[0]]))]
        for _ in range(_MOST_TRIALS_PER_ELEMENT * len(order)):
            if not stack:
                return
            place, options = stack[-1]
            if len(chosen) == len(stack):
                left |= self.tiles[chosen.pop()]
            if (tile := next((one for one in options if self.tiles[one] <= left), None)) is None:
                stack.pop()
                continue
            chosen.append(tile)
            left -= self.tiles[tile]
            if not left:
                yield chosen.copy()
                continue
            while order[place] not in left:
                place += 1
            stack.append((place, iter(self._starting[order[place]])))

    def first(self) -> list[int]:
        """Some cover of the whole array. If a plain search finds none, an integer programme decides."""
        if cover := next(self._search(frozenset(range(len(self.sites)))), None):
            return cover
        from scipy import optimize, sparse

        if self.tiles:
            pairs = np.array(
                [(element, tile) for tile, members in enumerate(self.tiles) for element in members]
            )
            holds = sparse.csr_array(
                (np.ones(len(pairs)), tuple(pairs.T.astype(np.int32))), (len(self.sites), len(self.tiles))
            )
            once, options = optimize.LinearConstraint(holds, 1, 1), {"time_limit": _MOST_SECONDS}
            result = optimize.milp(
                np.zeros(len(self.tiles)), constraints=once, integrality=1, options=options
            )
            if result.x is not None:
                return np.flatnonzero(result.x > 0.5).tolist()
        raise InputError(
            f"no way was found to cover the {len(self.sites)} elements exactly with these shapes; "
            "change the array's size, or add a smaller shape such as [(0, 0)]"
        )

    def allows(self, labels: np.ndarray) -> bool:
        """Whether every group of elements is one of the tiles."""
        groups = {frozenset(np.flatnonzero(labels == label).tolist()) for label in np.unique(labels)}
        return groups <= set(self.tiles)

    def labels(self, cover: list[int]) -> np.ndarray:
        """The tile of each element."""
        labels = np.empty(len(self.sites), int)
        for tile in cover:
            labels[list(self.tiles[tile])] = tile
        return labels

    def patch(self, labels: np.ndarray, rng: np.random.Generator) -> tuple[list[int], list[list[int]]]:
        """The tiles that meet a small window somewhere, and all the covers of their elements."""
        (x, y), (width, height) = self.sites[rng.integers(len(labels))], rng.integers(2, 4, 2).tolist()
        window = (
            self._at.get((x + dx - width // 2, y + dy - height // 2))
            for dx in range(width)
            for dy in range(height)
        )
        tiles = list({int(labels[element]) for element in window if element is not None})
        elements = frozenset().union(*(self.tiles[tile] for tile in tiles))
        if elements not in self._known:
            self._known[elements] = [
                cover for cover, _ in zip(self._search(elements), range(_MOST_COVERS), strict=False)
            ]
        return tiles, [cover for cover in self._known[elements] if set(cover) != set(tiles)]
