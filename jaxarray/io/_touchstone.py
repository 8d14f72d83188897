"""Touchstone files, versions 1 and 2.

scikit-rf parses them. It trusts its input, so every line is checked first and it gets a tidy copy.
"""

import io
import math
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

import jaxarray  # Its subpackages load on first use, so that reading a table imports no JAX.
from jaxarray._core.files import PathLike, existing_file
from jaxarray._core.text import read_text
from jaxarray.errors import InputError, JaxarrayError, JaxarrayWarning

if TYPE_CHECKING:
    from jaxarray.coupling import Scattering

_MOST_PORTS = 20_000
_OPTIONS = {"unit": ("ghz", "hz", "khz", "mhz"), "kind": ("s", "z", "y"), "form": ("ma", "db", "ri")}
_CHOICES = {
    "version": ("2.0", "2.1"),
    "matrix format": ("full", "lower", "upper"),
    "two-port data order": ("21_12", "12_21"),
}
_COUNTS = ("number of ports", "number of frequencies", "number of noise frequencies")
# HFSS gives the true references in comments when it has not renormalised.
_PORT_IMPEDANCE = re.compile(r"\s*port impedance(?=[\s\d.e+-]+$)", re.IGNORECASE)
_ONLY_NUMBERS = re.compile(r"[\s\d.eE+-]+")


@dataclass
class _Scan:
    """A pass over the lines of a file, which raises ValueError at the first fault."""

    ports: int | None
    options: dict[str, str] = field(default_factory=dict)
    keywords: dict[str, str] = field(default_factory=dict)
    reference: list[float] = field(default_factory=list)
    port_impedances: list[float] = field(default_factory=list)
    data: list[str] = field(default_factory=list)
    frequencies: list[float] = field(default_factory=list)
    missing: int = 0
    section: str = ""
    in_impedances: bool = False

    def take(self, line: str) -> None:
        content, _, comment = line.partition("!")
        content = content.strip().lower()
        start = _PORT_IMPEDANCE.match(comment)
        self.in_impedances = not content and bool(
            start or (self.in_impedances and _ONLY_NUMBERS.fullmatch(comment))
        )
        if self.in_impedances:
            self.port_impedances += _floats(comment[start.end() if start else 0 :])
        elif not content or self.section == "end":
            return
        elif self.section == "begin information":
            self.section = "" if content.startswith("[end information]") else self.section
        elif content.startswith("#"):
            self._option_line(content[1:].split())
        elif content.startswith("["):
            name, _, value = content[1:].partition("]")
            self._keyword(name.strip(), value.strip())
        elif self.section == "reference" and len(self.reference) < (self.ports or 0):
            self.reference += _floats(content)
        elif self.section != "noise data":
            self._numbers(content)

    def _option_line(self, words: list[str]) -> None:
        # Only the first counts; its words may come in any order, or be left out.
        if self.options:
            return
        self.options = {key: choices[0] for key, choices in _OPTIONS.items()}
        for word in words:
            key = next((key for key, choices in _OPTIONS.items() if word in choices), None)
            if key:
                self.options[key] = word
            elif "r" in words and _ONLY_NUMBERS.fullmatch(word):
                self.reference += _floats(word)
            elif word != "r":
                raise ValueError(
                    f"cannot use the option {word[:20]!r}; expected a line like '# GHz S MA R 50'"
                )
        if "r" in words and not self.reference:
            raise ValueError("the option R has no resistance after it")

    def _keyword(self, name: str, value: str) -> None:
        if name in _CHOICES and value not in _CHOICES[name]:
            raise ValueError(f"[{name}] must be one of {', '.join(_CHOICES[name])}, not {value[:20]!r}")
        if name in _COUNTS and not re.fullmatch(r"[0-9]{1,18}", value):
            raise ValueError(f"[{name}] must be a whole number, not {value[:20]!r}")
        if name not in ("noise data", "end") and self.data:
            raise ValueError(f"[{name[:40]}] cannot come after the data have begun")
        if name == "number of ports":
            self.ports = _port_count(value)
        elif name == "reference":
            self.reference = _floats(value)
        elif name not in (*_CHOICES, *_COUNTS, "network data", "noise data", "begin information", "end"):
            raise ValueError(f"[{name[:40]}] is not supported; export single-ended S-parameters")
        self.keywords[name], self.section = value, name

    def _numbers(self, content: str) -> None:
        values = _floats(content)
        if not self.options:
            raise ValueError("data come before the option line, such as '# GHz S MA R 50'")
        if self.ports is None:
            raise ValueError("the number of ports is unknown; end the name in .s4p for 4 ports, and so on")
        if not self.missing:
            if self.frequencies and values[0] <= self.frequencies[-1]:
                if self.ports == 2 and len(values) == 5 and "version" not in self.keywords:
                    self.section = "noise data"
                    return
                raise ValueError(
                    f"the frequency does not rise; the data are damaged or not of {self.ports} ports"
                )
            full = self.keywords.get("matrix format", "full") == "full"
            self.missing = 1 + self.ports * (2 * self.ports if full else self.ports + 1)
            self.frequencies.append(values[0])
            self.data.append("\n")
        # Version 1 never splits a pair, so a lost number shows on its own line.
        self.missing -= len(values)
        if self.missing < 0 or (self.missing % 2 and "version" not in self.keywords):
            raise ValueError(f"{len(values)} numbers here do not fit a matrix of {self.ports} ports")
        self.data.append(content)

    def finish(self) -> None:
        if not self.frequencies:
            raise ValueError("the file ends without any data")
        if self.missing:
            raise ValueError(
                f"the file is truncated: a matrix of {self.ports} ports lacks {self.missing} numbers"
            )
        promised = int(self.keywords.get("number of frequencies", len(self.frequencies)))
        if promised != len(self.frequencies):
            raise ValueError(
                f"the header gives {promised} frequencies, but there are {len(self.frequencies)}"
            )

    def tidy(self) -> str:
        """The numbers as S-parameters: scikit-rf 2.3 scales the admittances of version 1 wrongly."""
        layout = self.keywords.get("matrix format", "full")
        order = self.keywords.get("two-port data order", "21_12") if layout == "full" else "12_21"
        return (
            f"[Version] 2.0\n# {self.options['unit']} s {self.options['form']} r 50\n"
            f"[Number of Ports] {self.ports}\n[Two-Port Data Order] {order}\n[Matrix Format] {layout}\n"
            f"[Network Data]{' '.join(self.data)}\n"
        )


def _floats(text: str) -> list[float]:
    values = []
    for word in text.split():
        try:
            values.append(float(word))
        except ValueError:
            values.append(math.nan)
        if not math.isfinite(values[-1]) or "_" in word:
            raise ValueError(f"{word[:20]!r} is not a finite number")
    return values


def _port_count(digits: str) -> int:
    if not 1 <= int(digits) <= _MOST_PORTS:
        raise InputError(f"it claims {digits} ports, but 1 to {_MOST_PORTS} are possible")
    return int(digits)


def _scan(file: Path) -> _Scan:
    ending = re.fullmatch(r"\.[syz]([0-9]+)p", file.suffix.lower())
    try:
        scan = _Scan(_port_count(ending[1]) if ending else None)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    text, number = read_text(file), 1
    lines = text.rstrip().split("\n")
    try:
        for number, line in enumerate(lines, 1):  # noqa: B007
            scan.take(line)
        scan.finish()
    except ValueError as error:
        raise InputError(f"{file}, line {number}: {error}") from None
    if not text[-1].isspace() and lines[-1].strip().lower() == scan.data[-1]:
        message = f"{file}, line {number}: no line end follows the last number, so it may be cut short"
        warnings.warn(message, JaxarrayWarning, stacklevel=3)
    return scan


def _reference(file: Path, scan: _Scan, count: int, ports: int) -> np.ndarray:
    if not scan.port_impedances:
        if len(scan.reference) not in (0, 1, ports):
            raise InputError(f"there are {len(scan.reference)} reference resistances for {ports} ports")
        return np.array(scan.reference or [50.0])
    if len(scan.port_impedances) not in (2 * count * ports, 2 * count * ports**2):
        raise InputError("the Port Impedance comments do not cover every port at every frequency")
    ohms = np.array(scan.port_impedances).view(complex).reshape(count, -1)
    ohms = ohms if ohms.shape[1] == ports else ohms[:, :: ports + 1]
    if (np.abs(ohms.imag) > 0.01 * np.abs(ohms.real)).any():
        message = f"{file}: the reactance of the port impedances is ignored; export it renormalised"
        warnings.warn(message, JaxarrayWarning, stacklevel=3)
    return ohms.real


def _convert(scan: _Scan, matrix: np.ndarray, ohms: np.ndarray) -> np.ndarray:
    kind = scan.options["kind"]
    if kind == "s":
        return matrix
    # Version 1 is normalised already; an admittance reflects as an impedance does, with the other sign.
    scale = ohms if "version" in scan.keywords else 1.0
    if kind == "z":
        return jaxarray.coupling.impedance_to_scattering(matrix, scale).s
    return -jaxarray.coupling.impedance_to_scattering(matrix, 1 / scale).s


def read_touchstone(path: PathLike, frequency: float | None = None) -> "Scattering":
    """The ``coupling.Scattering`` in a Touchstone file (.sNp or .ts) of S, Z or Y parameters.

    Without ``frequency`` (hertz), ``.s`` is the whole sweep, ``(F, N, N)``. With it, ``.s`` is
    ``(N, N)``, interpolated as by ``Scattering.at``. It needs the ``touchstone`` extra.
    """
    file = existing_file(path)
    try:
        # Never skrf.Network, which first tries to unpickle the file.
        from skrf.io.touchstone import Touchstone
    except ImportError:
        raise JaxarrayError(f"reading {file} needs scikit-rf: pip install 'jaxarray[touchstone]'") from None
    scan = _scan(file)
    stream = io.StringIO(scan.tidy())
    stream.name = "tidy.ts"
    try:
        with np.errstate(all="ignore"):
            hertz, matrix = Touchstone(stream).get_sparameter_arrays()
            ohms = _reference(file, scan, *matrix.shape[:2])
            sweep = jaxarray.coupling.Scattering(_convert(scan, matrix, ohms), ohms, hertz)
        return sweep if frequency is None else sweep.at(frequency)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
