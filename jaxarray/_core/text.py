"""The one place where the bytes of a file become text."""

import codecs
import re
from pathlib import Path

from jaxarray._core.files import PathLike, existing_file
from jaxarray.errors import InputError

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_BINARY_KINDS = {
    b"PK\x03\x04": "a spreadsheet or zip archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"\x93NUMPY": "a NumPy file",
    b"\x89HDF": "an HDF5 or NetCDF file",
    b"\x1f\x8b": "a gzip archive",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp932", "cp949", "cp950", "gb18030"]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_SAMPLE_BYTES = 1 << 16


def _legacy_encoding(data: bytes) -> str:
    """The Windows code page of bytes that are not UTF-8."""
    # Other code pages seldom make valid UTF-8 by chance, so this is UTF-8 with a stray byte.
    as_utf8 = data.decode("utf-8", errors="replace")
    if 2 * as_utf8.count("\ufffd") <= len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore")):
        return "utf-8"
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    # Lone accents and signs (°, µ) are too little for statistics, and nearly always Western.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    import charset_normalizer

    match = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return match.encoding if match else "latin-1"


def _marked_encoding(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark or, for UTF-16 without one, by every other byte being zero."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:_SAMPLE_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def read_bytes(file: Path, count: int = -1) -> bytes:
    """The bytes of a file, or its first few."""
    try:
        with file.open("rb") as stream:
            return stream.read(count)
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None


def read_text(path: PathLike) -> str:
    """The text of a file in any common encoding, with line feeds and without a byte-order mark."""
    return decode(path)[0]


def decode(path: PathLike) -> tuple[str, bool]:
    """As ``read_text``, and whether the characters beyond ASCII are only a guess."""
    file = existing_file(path)
    data = read_bytes(file)
    for signature, kind in _BINARY_KINDS.items():
        if data.startswith(signature):
            raise InputError(f"{file} is {kind}, not text; save its contents as CSV or plain text")
    marked, guessed = _marked_encoding(data), False
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            line = data[: error.start].decode(marked, errors="replace").count("\n") + 1
            raise InputError(f"{file}, line {line}: damaged {marked.upper()} text ({error.reason})") from None
        text, guessed = data.decode(_legacy_encoding(data), errors="replace"), True
    # Ctrl-Z ends files from DOS programs.
    text = re.sub(r"\r+\n?" if "\r\r\n" in text else r"\r\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"{file}, line {line}: holds binary data, so the file is damaged or is not text")
    return text, guessed
