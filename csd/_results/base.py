"""The exports that every result shares."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import pandas as pd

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
        return self.summary()

    def _repr_html_(self) -> str | None:
        return self._table().to_html()

    def to_latex(self) -> str:
        """Return a booktabs table."""
        return self._table().to_latex()

    def to_dict(self) -> dict[str, Any]:
        """Return the result in types that strict JSON can hold. Infinity is the text "inf", and a date is ISO text."""
        return text.plain(self._contents())

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the result, and return the figure. If it takes one panel, `ax` may give the axes to draw on."""
        from csd._results import plots  # here, so that `import csd` does not load Matplotlib

        count, heading = self._panels()
        figure, axes = plots.panels(count, ax, *heading)
        self._draw(axes)
        return figure
