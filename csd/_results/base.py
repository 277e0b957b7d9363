"""The exports that every result shares."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import pandas as pd

from csd._errors import Shown, counted
from csd._results import text
from csd._results.table import TextTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Panels = list["Axes"]


class Result(ABC):
    """A result gives its table, its contents and its drawing, and gets its exports from them."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """Return the numbers as a DataFrame."""

    @abstractmethod
    def _table(self) -> TextTable: ...

    @abstractmethod
    def _contents(self) -> dict[str, Any]: ...

    @abstractmethod
    def _draw(self, axes: Panels) -> None: ...

    def _panels(self) -> tuple[int, list[str]]:
        """Return the number of panels that `_draw` takes, and the lines that head them."""
        return 1, []

    def summary(self) -> str:
        """Return the result as a few lines of text."""
        return self._table().to_text()

    def __repr__(self) -> str:
        """Return the summary, less the notes that Python has just shown as warnings."""
        summary = self.summary()
        shown = [note for note in getattr(self, "notes", ()) if isinstance(note, Shown)]
        for note in shown:
            summary = summary.replace(f"\nNote: {note}", "")
        return summary + (
            f"\nSee {counted(len(shown), 'warning')} above, kept in .notes and .summary()" if shown else ""
        )

    def _repr_html_(self) -> str | None:
        return self._table().to_html()

    def to_latex(self, digits: int | None = None, caption: str | None = None, label: str | None = None) -> str:
        """Return a LaTeX table, which needs the booktabs package. The notes are in it as comments.

        Parameters
        ----------
        digits
            The decimals of the table's estimates and p-values. By default they suit the numbers' size.
        caption, label
            With either, the table is a float that can be referred to. The caption is plain text, and is escaped.
        """
        return self._table().to_latex(digits, caption, label)

    def to_dict(self) -> dict[str, Any]:
        """Return the result in types that strict JSON can hold. Infinity is the text "inf", and a date is ISO text."""
        return text.plain(self._contents())

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the result, and return the figure. If it takes one panel, `ax` may give the axes to draw on."""
        from csd._results.axes import panels  # here, so that `import csd` does not load Matplotlib

        count, heading = self._panels()
        figure, axes = panels(count, ax, *heading)
        self._draw(axes)
        return figure
