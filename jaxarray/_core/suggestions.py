"""What to offer for a word that is not known."""

import difflib
from collections.abc import Collection


def suggest(word: object, known: Collection[str], noun: str) -> str:
    """The nearest of ``known``, or else all of them."""
    near = difflib.get_close_matches(str(word).lower(), list(known), n=1)
    return f"did you mean {near[0]!r}?" if near else f"the {noun} are {', '.join(known)}"
