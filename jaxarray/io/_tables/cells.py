"""Lines of text into cells, and cells into numbers."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence

BLANKS = " "
# In order of preference: a comma beside any other separator is a decimal comma.
_SEPARATORS = (";", "\t", "|", ",", BLANKS)
NUMBER = r"[-+−]?(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+−]?\d+)?|nan|inf(?:inity)?)"
_NUMBER = re.compile(NUMBER, re.I)
_TAIL = re.compile(r"(?:[.,](\d*))?(?:[ed][-+−]?(\d+))?$", re.I)
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"[^",;\t][^"]*$')
_CLOSING_QUOTE = re.compile(r'[^"]*"(?:[,;\t]|$)')
_NUMERIC_CELL = re.compile(r"[,;\t] *[-+]?\.?\d")
_MOST_LINES_IN_CELL = 8
_LONGEST_JOINED = 4096
_HIDDEN_QUOTE = "\uffff"
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_PLAIN = str.maketrans({",": ".", "−": "-", "d": "e", "D": "e"})


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with a decimal point or comma; NaN and infinity count."""
    return _NUMBER.fullmatch(cell) is not None


def to_number(cell: str) -> float:
    """The value of a cell that ``is_number``."""
    return float(cell.translate(_PLAIN))


def as_text(cell: str) -> str:
    """A user's text for a CSV cell, with an apostrophe in front if a spreadsheet would run it."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _digits(cell: str) -> tuple[int, int]:
    """How many digits a number has in its exponent and after its decimal mark."""
    decimals, exponent = next(_TAIL.finditer(cell)).groups("")
    return len(exponent), len(decimals)


def seems_cut(last: str, others: Sequence[str]) -> bool:
    """Whether a number stops short of the fixed format that all the others have."""
    formats = set(map(_digits, others))
    if len(others) < 2 or len(formats) > 1:
        return False
    exponent, decimals = usual = formats.pop()
    # Typed values such as 0.5, 1.5, 2 agree in length by chance; padding or many digits show a format.
    fixed = exponent or decimals > 2 or (decimals and any(cell.endswith("0") for cell in others))
    return bool(fixed or (decimals == 2 and len(others) > 7)) and _digits(last) < usual


def records(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines, joined where a quoted cell holds line breaks. A stray quote swallows no numbers."""
    lines = text.split("\n")
    start = 0
    while start < len(lines):
        line, end = lines[start], start + 1
        while '"' in line and line.count('"') % 2 and _OPEN_QUOTE.search(line):
            ahead = lines[end : end + _MOST_LINES_IN_CELL]
            taken = next((i + 1 for i, later in enumerate(ahead) if '"' in later), 0)
            rest = " ".join(ahead[:taken])
            cell = line.rpartition('"')[2] + " " + rest.partition('"')[0]
            if not _CLOSING_QUOTE.match(rest) or _NUMERIC_CELL.search(cell) or len(line) > _LONGEST_JOINED:
                break
            line, end = f"{line} {rest}", end + taken
        yield start + 1, line
        start = end


def split(line: str, separator: str) -> list[str]:
    """The trimmed, unquoted cells of a line."""
    if separator == BLANKS or (separator == "\t" and "\t" not in line):
        if '"' not in line:
            return line.split()
        return [(quoted or bare).strip() for quoted, bare in _WORD.findall(line)]
    cells = line.split(separator)
    if '"' in line and len(line) < csv.field_size_limit():
        # A quote that never closes would take the rest of the row into its cell, so it is hidden.
        if line.count('"') % 2:
            line = _HIDDEN_QUOTE.join(line.rsplit('"', 1))
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        cells = [cell.replace(_HIDDEN_QUOTE, '"') for cell in cells]
    return [cell.strip() for cell in cells]


def filled(cells: Sequence[str]) -> int:
    """The number of cells up to the last that is not empty."""
    count = len(cells)
    while count and not cells[count - 1]:
        count -= 1
    return count


def usual_width(rows: Sequence[Sequence[str]]) -> int:
    """The width of the rows that hold most of the numbers."""
    numbers: Counter[int] = Counter()
    for row in rows:
        numbers[len(row)] += sum(map(is_number, row))
    return numbers.most_common(1)[0][0]


def choose_separator(lines: Sequence[str]) -> str:
    """The separator that yields most numbers in rows of one width."""

    def numbers(separator: str) -> float:
        if separator != BLANKS and not any(separator in line for line in lines):
            return -1
        rows = [split(line, separator) for line in lines]
        width = usual_width(rows)
        cells = [cell for row in rows if len(row) == width for cell in row]
        # "1,5 2,5" has as many numbers between commas as between blanks, but leaves "5 2" over.
        torn = sum(len(words) > 1 and all(map(is_number, words)) for words in map(str.split, cells))
        return sum(map(is_number, cells)) - torn / 2

    return max(_SEPARATORS, key=numbers)
