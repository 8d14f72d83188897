"""How results print."""

import abc


class Report(abc.ABC):
    """A result that prints as a table of two columns."""

    @abc.abstractmethod
    def rows(self) -> list[tuple[str, str]]:
        """The label and text of each line."""

    def __str__(self) -> str:
        rows = self.rows()
        width = max(len(label) for label, _ in rows)
        return "\n".join(f"{label:<{width}}  {text}" for label, text in rows)
