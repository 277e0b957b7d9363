"""The cells of the wanted columns, and their reading as values or as group labels."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, listing, suggestion, warn
from csd._files import cells as text
from csd._files.cells import Conventions, fold, tidy


def _label_key(value: Any) -> Any:
    """Return the form in which group labels are compared: 1, "1", "1.0" and "TRUE" are one group."""
    folded = fold(value)
    if folded in text.BOOLEANS:
        return text.BOOLEANS[folded]
    whole = folded.removesuffix(".0").removesuffix(",0")
    if whole.isascii() and whole.removeprefix("-").isdigit():
        return int(whole)
    try:
        return float(folded) if "." in folded else folded
    except ValueError:
        return folded


@dataclass
class Table:
    """Columns under the names that were asked for, indexed by their row numbers in the file."""

    cells: pd.DataFrame
    conventions: Conventions
    delimiter: str | None = None
    hint: str = ""  # says that the encoding is a guess, if it is
    value_labels: dict[str, dict[Any, str]] = field(default_factory=dict)  # Stata's

    def _present(self, name: str) -> pd.Series:
        """Return a column without its empty cells and the user's missing-value marks."""
        column = self.cells[name].dropna()
        if marks := {_label_key(mark) for mark in self.conventions.missing}:
            column = column[~column.isin([cell for cell in column.unique() if _label_key(cell) in marks])]
        return column

    def _text(self, name: str) -> tuple[pd.Series, pd.Series]:
        """Return a column's text cells, simplified and without missing marks, and its other cells."""
        column = self._present(name)
        if column.dtype.kind != "O":
            return text.simplify(column.iloc[:0]), column
        column = column.astype(object)
        is_text = column.map(type).eq(str)
        cells = text.simplify(column[is_text])
        return cells[~cells.isin(text.MISSING)], column[~is_text]

    def _decimal_mark(self, name: str, cells: pd.Series, fit: dict[str, pd.Series]) -> str:
        if self.conventions.decimal:
            return self.conventions.decimal
        if fit["."].sum() != fit[","].sum():
            return max(".,", key=lambda mark: fit[mark].sum())
        doubtful = cells[cells.str.contains("[.,]").astype(bool)]
        if doubtful.empty or not fit["."].all() or (self.delimiter == "," and not doubtful.str.contains(",").any()):
            return "."
        marks = text.marks_shown(self._text(other)[0] for other in self.cells)
        if len(marks) == 1:
            return marks.pop()
        raise InputError(
            f"Column {name!r} is ambiguous: in {doubtful.iloc[0]!r} (row {doubtful.index[0]}) the mark may "
            "separate decimals or thousands. Say which is the decimal mark: --decimal . or --decimal ,"
        )

    def values(self, name: str) -> pd.Series:
        """Return a column as numbers, dates or ordered categories."""
        column = self.cells[name]
        if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered:
            return self._present(name).reindex(column.index)
        cells, typed = self._text(name)
        labelled = {label for code, label in self.value_labels.get(name, {}).items() if (typed == code).any()}
        if labelled and not typed.isin(list(self.value_labels[name])).all():
            warn(
                f"Some values of {name!r} have labels ({listing(sorted(labelled), 5)}) and are used as numbers. "
                "If one is a code for 'no answer', declare its number with --missing."
            )
        if cells.empty:
            return (typed.convert_dtypes() if typed.dtype.kind in "iu" else typed).reindex(column.index)
        read = self._parse(name, cells, not typed.empty)
        return (read if typed.empty else pd.concat([typed, read.astype(object)])).reindex(column.index)

    def _parse(self, name: str, cells: pd.Series, has_typed: bool) -> pd.Series:
        shown, boolean = self.cells[name][cells.index], cells.isin(text.BOOLEANS)
        if boolean.mean() > 0.5:
            if not boolean.all():
                raise text.unreadable(name, shown[~boolean], "TRUE or FALSE")
            return cells.map(text.BOOLEANS).astype(float)
        fit = text.fits(cells)
        wordy = (fit["."] | fit[","]).mean() < 0.5
        if wordy and (dates := text.to_dates(name, cells, shown, self.conventions.date_format)) is not None:
            return dates
        mark = self._decimal_mark(name, cells, fit)
        if not fit[mark].all():
            remedy = (
                " For an outcome in words, give their order with --order; for dates, their form with "
                "--date-format. Units and currency signs must be removed."
            )
            kind = "numbers with a decimal comma" if mark == "," else "numbers"
            raise text.unreadable(name, shown[~fit[mark]], kind, remedy if wordy and not has_typed else "")
        if not self.conventions.decimal:
            text.check_thousands(name, cells, shown, mark)
        return text.to_numbers(cells, mark)

    def labels(self, name: str, wanted: Sequence[str]) -> tuple[pd.Series, list[str]]:
        """Return a column as labels, with one spelling for each, and the `wanted` ones in that spelling.

        Stata's value labels are used unless the wanted groups are given by their codes.
        """
        column, keys = self._present(name), [_label_key(label) for label in wanted]
        names = self.value_labels.get(name, {})
        if set(keys) - set(map(_label_key, names.values())) and set(keys) <= set(map(_label_key, names)):
            names = {}
        codes, distinct = pd.factorize(column)
        spelling: dict[Any, str] = {}
        spelt = []
        for cell in np.asarray(distinct) if column.dtype.kind == "f" else distinct:
            shown = names.get(cell, cell)
            shown = str(shown).removesuffix(".0") if isinstance(shown, float | np.floating) else tidy(shown)
            key = _label_key(shown)
            missing = fold(shown) in text.MISSING and key not in keys
            spelt.append(None if missing else spelling.setdefault(key, shown))
        labels = pd.Series(np.array(spelt, object)[codes], column.index, dtype=object).reindex(self.cells.index)
        return labels, [spelling.get(key, label) for key, label in zip(keys, wanted, strict=True)]

    def groups(self, name: str, wanted: Sequence[str]) -> tuple[pd.Series, list[str]]:
        """Return `labels`, making sure that the wanted groups occur."""
        labels, spelt = self.labels(name, wanted)
        known = labels.dropna().unique().tolist()
        if not known:
            raise InputError(f"Column {name!r} is empty or missing in every row. Check that it holds the groups.")
        for label in spelt:
            if label not in known:
                raise InputError(f"{label!r} is not a group in {name!r}. {suggestion(label, known)}{self.hint}")
        guessed = [label for label in known if not label.isascii()]
        if self.hint and guessed and not set(guessed) & set(spelt):  # a label that the user typed confirms the guess
            warn(f"Check these labels in {name!r}: {listing(guessed, 5)}.{self.hint}")
        return labels, spelt

    def ordered(self, name: str, order: Sequence[str]) -> pd.Series:
        """Return a column of words as ordered categories."""
        labels, order = self.labels(name, order)
        if len(set(order)) < len(order):
            raise InputError(f"--order names a value twice: {listing(order)}. List each once, lowest first.")
        unknown = labels[labels.notna() & ~labels.isin(order)]
        if not unknown.empty:
            raise text.unreadable(name, unknown, "values of --order", " " + suggestion(unknown.iloc[0], order))
        return labels.astype(pd.CategoricalDtype(order, ordered=True))
