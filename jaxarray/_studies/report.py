"""report.html: a run's figures, tables, plots, warnings and config in one file that needs no other."""

import base64
import html
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from jaxarray._studies.results import Results

FORMAT_VERSION = 1

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1f2933; background: white;
       max-width: 72rem; margin: 2rem auto; padding: 0 1.25rem; }
h1 { font-size: 1.6rem; margin: 0; overflow-wrap: anywhere; }
h2 { font-size: 1.1rem; margin: 2rem 0 .6rem; color: #1565a8; }
header p, footer { color: #616e7c; margin: .2rem 0; }
footer { margin-top: 2rem; font-size: .85rem; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .8rem; border-bottom: 1px solid #e4e7eb; text-align: right; vertical-align: top; }
th { font-weight: 600; }
caption { display: none; }
.wide { overflow-x: auto; }
.warnings { background: #fff4e5; border-left: 4px solid #d9650d; padding: .6rem 1rem .6rem 2rem; }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(32rem, 100%), 1fr));
         gap: 1rem; align-items: start; }
img { width: 100%; box-sizing: border-box; border: 1px solid #e4e7eb; break-inside: avoid; }
pre { background: #f5f7fa; padding: 1rem; white-space: pre-wrap; overflow-wrap: anywhere; }
"""


def _tag(name: str, text: object) -> str:
    return f"<{name}>{html.escape(str(text))}</{name}>"


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items() if value is not None]


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{{', '.join(_pairs(value))}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(value, ensure_ascii=False)


def as_toml(config: Mapping[str, Any]) -> str:
    """The config as a user would write it; the standard library only reads TOML."""
    tables = {key: value for key, value in config.items() if isinstance(value, Mapping)}
    blocks = [_pairs({key: value for key, value in config.items() if key not in tables})]
    blocks += [[f"[{key}]", *lines] for key, table in tables.items() if (lines := _pairs(table))]
    return "\n\n".join(map("\n".join, blocks))


def _body(results: Results, pictures: Mapping[str, bytes]) -> Iterator[str]:
    record = results.record
    yield f"<header>{_tag('h1', results.title)}"
    yield _tag("p", f"{record['study']} study, jaxarray {record['versions']['jaxarray']}") + "</header>"
    if record["warnings"]:
        yield '<h2>Warnings</h2><ul class="warnings">'
        yield from (_tag("li", warning) for warning in record["warnings"])
        yield "</ul>"
    yield "<h2>Figures</h2>" + results._repr_html_()
    if pictures:
        yield '<h2>Plots</h2><div class="plots">'
        for name, png in pictures.items():
            encoded = base64.b64encode(png).decode()
            yield f'<img alt="{html.escape(name)}" src="data:image/png;base64,{encoded}">'
        yield "</div>"
    yield "<h2>Config</h2>" + _tag("pre", as_toml(record["config"]))
    versions = ", ".join(f"{name} {version}" for name, version in record["versions"].items())
    yield _tag("footer", f"Computed in {record['precision']} on {record['device']['kind']}, with {versions}.")


def page(results: Results, pictures: Mapping[str, bytes]) -> bytes:
    """The file for the results, with PNG ``pictures`` by name."""
    lines = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta name="format_version" content="{FORMAT_VERSION}">',
        f"{_tag('title', results.title)}<style>{_STYLE}</style></head><body>",
        *_body(results, pictures),
        "</body></html>\n",
    ]
    return "\n".join(lines).encode(errors="backslashreplace")
