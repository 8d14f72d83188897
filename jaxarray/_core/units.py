"""The units that files and configs may be written in."""

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
METRES = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "ft": 0.3048, "mil": 2.54e-5}
LENGTH_SPELLINGS = {"μm": "um", "inch": "in", "inches": "in", "foot": "ft", "feet": "ft", "mils": "mil"} | {
    prefix + word: symbol
    for prefix, symbol in {"": "m", "milli": "mm", "centi": "cm", "kilo": "km", "micro": "um"}.items()
    for word in ("metre", "metres", "meter", "meters")
}
