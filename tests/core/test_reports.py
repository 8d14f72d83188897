import copy
import json
from dataclasses import dataclass

import numpy as np

from jaxarray._core.report import Report, Row, format_direction


@dataclass(frozen=True)
class Result(Report):
    level_db: float
    weights: np.ndarray
    width: float | None = None
    _hidden: int = 0

    def rows(self):
        return [
            Row("Level <1>", self.level_db, "dB", ".2f"),
            Row("Width", self.width, "°", ".1f", note="wide"),
        ]


def test_text_and_table():
    result = Result(-1e-9, np.ones(1))
    assert str(result) == "Level <1>  0.00 dB\nWidth      none"
    assert "Level &lt;1&gt;</th>" in result._repr_html_()
    row = copy.deepcopy(Result(0, np.ones(1), 2.0).rows()[1])
    assert (row, row.value, row.unit) == (("Width", "2.0° wide"), 2.0, "°")
    assert format_direction(-1e-9, 359.9999) == "θ = 0.000°, φ = 0.000°"


def test_a_dataclass_keeps_the_short_repr():
    assert (
        repr(Result(1 / 3, np.ones(999))) == "Result(level_db=0.333333, weights=<float64 (999,)>, width=None)"
    )


def test_as_dict_is_strict_json():
    fields = json.loads(json.dumps(Result(-np.inf, np.array([2j])).as_dict(), allow_nan=False))
    assert fields == {"level_db": None, "weights": [{"real": 0, "imag": 2}], "width": None}
