"""The XML layouts of acoular: one ``<pos Name= x= y= z=>`` for each element."""

import re
from pathlib import Path
from xml.parsers import expat

from jaxarray.errors import InputError
from jaxarray.io._tables.table import Table

_XML = re.compile(r"\s*<(?:\?xml|!|[A-Za-z][\w:.-]*(?:\s+[\w:]+\s*=|>\s*<))")
_DECLARATION = re.compile(r"\s*<\?xml[^>]*\?>")
_HEADER = ("name", "x", "y", "z")


def parse_acoular(text: str, path: Path) -> Table | None:
    """The names and positions, or None if the text is not XML."""
    if not _XML.match(text):
        return None
    # The text is decoded already, and expat knows only XML 1.0.
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    parser = expat.ParserCreate()
    rows, lines = [], []

    def element(tag: str, attributes: dict[str, str]) -> None:
        if tag.casefold() == "pos":
            cells = {key.casefold(): value.strip() for key, value in attributes.items()}
            rows.append([cells.get(key, "") for key in _HEADER])
            lines.append(parser.CurrentLineNumber)

    def refuse_dtd(*_: object) -> None:
        raise InputError(
            f"{path}, line {parser.CurrentLineNumber}: DTDs and entities are not read; delete the <!DOCTYPE>"
        )

    parser.StartElementHandler = element
    parser.StartDoctypeDeclHandler = refuse_dtd
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        fault = expat.ErrorString(error.code)
        raise InputError(f"{path}, line {error.lineno}: the XML is damaged or cut off ({fault})") from None
    if not rows:
        raise InputError(f'{path} is XML, but has no <pos x="…" y="…" z="…"/> elements as acoular writes')
    width = 4 if any(row[3] for row in rows) else 3
    return Table(path, _HEADER[:width], [row[:width] for row in rows], lines, [], range(1, width))
