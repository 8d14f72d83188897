"""A cursor over the lines of a solver's export, which reads blocks of numbers in linear time."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from jaxarray._core.files import PathLike
from jaxarray.errors import InputError
from jaxarray.io._far_fields.far_field import Real, fault


def excerpt(text: str) -> str:
    """Text from a file, quoted and short enough for a message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")


def opening_lines(text: str, comments: tuple[str, ...] = ()) -> list[str]:
    """The first lines that are neither blank nor comments: enough to recognise a format by."""
    stripped = (line.strip() for line in text[: 1 << 14].split("\n"))
    return [line for line in stripped if line and not line.startswith(comments)]


def numbers_in(path: PathLike, line: int, text: str, count: int | None, what: str) -> list[float]:
    """The finite numbers on one line, separated by blanks or commas; `count` of them unless that is None."""
    values = []
    for word in text.replace(",", " ").split():
        try:
            # Fortran writes 1.0D+00, and Python alone would accept 1_0.
            values.append(float(word.lower().replace("d", "e").replace("_", "?")))
        except ValueError:
            raise fault(path, line, f"{excerpt(word)} is not a number (expected {what})") from None
        if not math.isfinite(values[-1]):
            raise fault(path, line, f"{excerpt(word)} is not a finite number (expected {what})")
    if count is not None and len(values) != count:
        raise fault(path, line, f"found {len(values)} numbers where {count} belong ({what})")
    return values


def read_block(path: PathLike, rows: Sequence[str], lines: NDArray[np.intp], columns: int, what: str) -> Real:
    """Rows of text, none blank, as a finite (rows, columns) array; `lines` are their line numbers."""
    if rows and rows[0].replace(",", " ").strip():
        try:
            plain = [row.replace(",", " ") for row in rows] if "," in rows[0] else rows
            values = np.loadtxt(plain, comments=None, ndmin=2)
            if values.shape == (len(rows), columns) and np.isfinite(values).all():
                return values
        except ValueError:
            pass  # The slower pass below finds the line and says what is wrong with it.
    checked = [numbers_in(path, line, row, columns, what) for line, row in zip(lines, rows, strict=True)]
    return np.array(checked, dtype=float).reshape(len(rows), columns)


class Lines:
    """The lines of a file that are neither blank nor comments, taken in order."""

    def __init__(self, text: str, path: PathLike, comments: tuple[str, ...] = ()) -> None:
        stripped = [line.strip() for line in text.split("\n")]
        kept = [index for index, line in enumerate(stripped) if line and not line.startswith(comments)]
        self.path = path
        self.rows = [stripped[index] for index in kept]
        self.line_numbers = np.array(kept, dtype=np.intp) + 1
        self.position = 0
        self._unterminated = bool(kept) and kept[-1] == len(stripped) - 1

    @property
    def left(self) -> int:
        """How many lines have not been taken."""
        return len(self.rows) - self.position

    @property
    def line(self) -> int:
        """The number of the line taken last."""
        return int(self.line_numbers[self.position - 1]) if self.position else 1

    def fault(self, message: str) -> InputError:
        """An error about the line taken last."""
        return fault(self.path, self.line, message)

    def peek(self) -> str:
        """The next line without taking it; empty at the end."""
        return self.rows[self.position] if self.left else ""

    def take(self, what: str) -> str:
        """The next line, which should hold `what`."""
        if not self.left:
            raise self.fault(f"the file ends before {what}; it is cut short")
        self.position += 1
        return self.rows[self.position - 1]

    def numbers(self, count: int | None, what: str) -> list[float]:
        """The numbers on the next line."""
        text = self.take(what)
        return numbers_in(self.path, self.line, text, count, what)

    def count(self, value: float, what: str) -> int:
        """A count from the line taken last, of things that need at least a line each."""
        if value < 1 or value != int(value):
            raise self.fault(f"{what} must be a positive whole number, not {value:g}")
        if value > self.left:
            raise self.fault(
                f"{what} is {value:.12g}, but the file ends after {self.left} more lines, at line "
                f"{self.line_numbers[-1]}; it is cut short or this header is wrong"
            )
        return int(value)

    def block(self, count: int, columns: int, what: str) -> tuple[Real, NDArray[np.intp]]:
        """The next `count` lines as a (count, columns) array, with their line numbers."""
        taken = slice(self.position, self.position + self.count(count, "the number of rows"))
        self.position = taken.stop
        rows, lines = self.rows[taken], self.line_numbers[taken]
        values = read_block(self.path, rows, lines, columns, what)
        if self._unterminated and not self.left and _ends_inside_a_number(rows):
            raise self.fault(
                "the file ends in the middle of a number; if it is whole, end it with a line break"
            )
        return values, lines

    def run_length(self, belongs: Callable[[str], object]) -> int:
        """How many of the next lines in a row satisfy `belongs`."""
        ahead = range(self.position, len(self.rows))
        return next((index for index in ahead if not belongs(self.rows[index])), ahead.stop) - ahead.start

    def finish(self) -> None:
        """Refuse anything beyond what the header announced."""
        if self.left:
            raise self.fault_ahead("follows the last row that the header announces")

    def fault_ahead(self, message: str) -> InputError:
        """An error that quotes the next line."""
        quoted = excerpt(self.take("its data"))
        return self.fault(f"{quoted} {message}")


def _ends_inside_a_number(rows: Sequence[str]) -> bool:
    """Whether the last number has fewer digits than the fixed format of those above it."""
    tails = [len(row.replace(",", " ").split()[-1].lstrip("+-").partition(".")[2]) for row in rows[-20:]]
    return len(tails) > 2 and len(set(tails[:-1])) == 1 and tails[-1] < tails[0]
