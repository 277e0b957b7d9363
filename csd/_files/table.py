"""The cells of the wanted columns, and their reading as values or as labels."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import pandas as pd
import pyarrow as pa

from csd._errors import InputError, listing, option, suggestion, warn
from csd._files import codes, dates, labels, numerals, value_labels
from csd._files.cells import BOOLEANS, MISSING, as_text, fold, match, simplify, unreadable
from csd._files.conventions import Conventions
from csd._input.columns import category_values, is_ordered


@dataclass(frozen=True)
class Column:
    """A column as the file stores it, indexed by its row numbers in the file."""

    cells: pd.Series
    labels: Mapping[Any, str] = field(default_factory=dict)  # the names of its values
    to_time: Callable[[str, pd.Series], pd.Series] | None = None  # if its numbers stand for times

    def shared_text(self) -> float:
        """Return the length of the text that the cells point to, were it written out in each."""
        if isinstance(self.cells.dtype, pd.CategoricalDtype):
            return sum(count * len(str(text)) for text, count in self.cells.value_counts().items())
        if self.cells.dtype != object:
            return 0
        return sum(len(cell) for cell in self.cells if isinstance(cell, str | bytes))


def _split(column: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Return a column's text cells, simplified and without missing marks, and its other cells."""
    column = column.dropna()
    if isinstance(column.dtype, pd.StringDtype):
        text, typed = column, column.iloc[:0]
    elif column.dtype == object:
        is_text = column.map(type).eq(str)
        text, typed = column[is_text], column[~is_text]
    else:
        text, typed = column.iloc[:0].astype(object), column
    text = simplify(text)
    return text[~text.isin(MISSING)], typed


def _uncategorised(column: pd.Series) -> pd.Series:
    """Return the values of categories that have no order."""
    return column if is_ordered(column) else category_values(column)


def _blank(column: pd.Series, matches: pd.Series, code: codes.Code, name: str) -> pd.Series:
    """Make the cells that hold a code missing, without turning integers into floats, and note their rows."""
    if not matches.any():
        return column
    earlier = code.rows.get(name, column.index[:0])  # a column may be searched twice: as text, and as values
    code.rows[name] = column.index[matches].union(earlier)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.set_categories(column.cat.categories.drop(column[matches].unique()))
    return _nullable(column).mask(matches)


def _nullable(column: pd.Series) -> pd.Series:
    return column.convert_dtypes() if column.dtype.kind in "iub" else column


def _digits(column: pd.Series) -> pd.Series:
    """Write numbers as text, for a date format to read."""
    if column.dtype.kind in "iuf":
        return as_text(column.astype(float) if column.dtype.kind == "f" else column)
    if column.dtype == object:
        return column.map(lambda cell: labels.spell(cell) if type(cell) in (int, float, Decimal) else cell, "ignore")
    return column


@dataclass
class Table:
    """Columns under the names that were asked for. Call `close` when all have been read."""

    columns: dict[str, Column]
    conventions: Conventions
    delimiter: str | None = None
    hint: str = ""  # says that the encoding is a guess, if it is

    def __post_init__(self) -> None:
        self._codes = codes.declared(self.conventions.missing, list(self.columns))
        self._cleaned: dict[str, pd.Series] = {}
        if self.conventions.values is not None:
            for name, column in self.columns.items():
                cells, names = value_labels.chosen(column.cells, column.labels, self.conventions.values)
                self.columns[name] = Column(cells, names, column.to_time if cells is column.cells else None)

    def close(self) -> None:
        """Warn of the missing-value codes that matched nothing, or perhaps too much, and free the cells."""
        codes.warn_of_matches(self._codes, list(self.columns))
        self.columns, self._cleaned = {}, {}
        pa.default_memory_pool().release_unused()

    def _codes_of(self, name: str) -> list[codes.Code]:
        return [code for code in self._codes if code.column in (None, name)]

    def _without_codes(self, name: str, column: pd.Series, mark: str | None = None) -> pd.Series:
        """Blank the cells that hold one of the user's codes: as text, as a value, or as the label of a value."""
        for code in self._codes_of(name):
            if isinstance(column.dtype, pd.StringDtype):
                matches = codes.spelt_as(column, code.text)
            else:
                plain = column.astype(object) if isinstance(column.dtype, pd.CategoricalDtype) else column
                matches = codes.equal_to(plain, code.text, mark or self.conventions.decimal or ".")
                if plain.dtype == object:
                    matches = matches | codes.spelt_as(plain, code.text)
            if named := [value for value, label in self.columns[name].labels.items() if fold(label) == fold(code.text)]:
                matches = matches | column.isin(named)
            column = _blank(column, matches.astype(bool), code, name)
        return column

    def _stored(self, name: str) -> pd.Series:
        """Return a column without the user's codes, with times in place of the numbers that stand for them."""
        if name not in self._cleaned:
            column = self.columns[name]
            cells = self._without_codes(name, column.cells)
            if column.to_time:
                cells = self._without_codes(name, column.to_time(name, cells))
            self._cleaned[name] = cells
        return self._cleaned[name]

    def _labels(self, name: str, wanted: Sequence[str]) -> tuple[pd.Series, list[str]]:
        """Return a column as labels. Among these, 9, 09 and 9.000 are one, and so one code matches them all."""
        column = self._stored(name)
        if column.dtype.kind == "O":
            for code in self._codes_of(name):
                same = [cell for cell in column.dropna().unique() if labels.key(cell) == labels.key(code.text)]
                column = _blank(column, column.isin(same), code, name)
        return labels.as_labels(column, self.columns[name].labels, wanted)

    def _sample(self, name: str) -> pd.Series:
        """Return the first cells of a column that are not empty, which is enough to tell its kind."""
        column = self._stored(name)
        filled = column.notna()
        if column.dtype.kind == "O":
            filled &= ~column.isin(numerals.USUAL_MISSING)
        return _uncategorised(column.iloc[filled.to_numpy().nonzero()[0][:10_000]])

    def holds_words(self, name: str) -> bool:
        """Say whether a column is text, and under half of it could be numbers, dates, TRUE or FALSE."""
        text, typed = _split(self._sample(name))
        if len(text) <= len(typed):
            return False
        fit = numerals.fits(text)
        readable = fit["."] | fit[","] | text.isin(BOOLEANS) | text.str.startswith(("=", "#")).astype(bool)
        return readable.mean() < 0.5 and not dates.resembled(text)

    def in_date_format(self, name: str, digits: bool = False) -> bool:
        """Say whether most of a column is in the user's date format. Numbers count only with `digits`."""
        if self.conventions.date_format is None:
            return False
        column = self._sample(name)
        cells = _split(_digits(column) if digits else column)[0]
        if not digits:
            cells = cells.mask(match(cells, numerals.NUMBERS["."]))
        return len(cells) > 0 and dates.in_format(cells, self.conventions.date_format).notna().mean() > 0.5

    def dated(self, names: Sequence[str]) -> list[str]:
        """Return the columns, among some, that are written in the user's date format. There must be one."""
        form = self.conventions.date_format
        written = [name for name in names if self.in_date_format(name, digits=True)]
        if not form or written or any(self._stored(name).dtype.kind == "M" for name in names):
            return written
        firsts = []
        for name in names:
            firsts += [f"{name!r} has {labels.spell(cell)!r}" for cell in self._sample(name).head(1)]
        raise InputError(
            f"No column is written as {option('date_format', form)} says: {', '.join(firsts)}. Correct the format, or "
            "leave it out."
        )

    def values(self, name: str, dated: bool = False, measured: bool = False) -> pd.Series:
        """Return a column as numbers, times or ordered categories.

        If `dated`, digits follow the date format too. If `measured`, sizes matter, and not just their order.
        """
        column, names = _uncategorised(self._stored(name)), self.columns[name].labels
        if self.conventions.values is None:
            value_labels.check(name, column, names, measured)
        dated = dated and self.conventions.date_format is not None
        column, mark = self._convert(name, _digits(column) if dated else column, dated)
        if mark:
            column = self._without_codes(name, column, mark)
        codes.warn_of_overlooked(name, column, names)
        return column

    def _convert(self, name: str, column: pd.Series, dated: bool) -> tuple[pd.Series, str | None]:
        """Return a column as values and, if it held text, its decimal mark."""
        is_text = isinstance(column.dtype, pd.StringDtype)
        if not is_text and column.dtype != object:
            return column, None
        if is_text and not dated:
            likely = "." if self.delimiter == "," else None
            if plain := numerals.read_plain(as_text(column), self.conventions.decimal, likely):
                return plain
        text, typed = _split(column)
        mark = None
        if not text.empty:
            parsed, mark = self._parse(name, text, column[text.index], dated, mixed=not typed.empty)
            typed = parsed if typed.empty else pd.concat([typed, parsed.astype(object)])
        values = typed.astype(float) if typed.empty else numerals.unboxed(typed)
        return _nullable(values).reindex(column.index), mark

    def _parse(self, name: str, cells: pd.Series, shown: pd.Series, dated: bool, mixed: bool) -> tuple[pd.Series, str]:
        """Return text cells as values, with their decimal mark."""
        boolean = cells.isin(BOOLEANS)
        if boolean.mean() > 0.5:
            if not boolean.all():
                raise unreadable(name, shown[~boolean], "TRUE or FALSE")
            return (cells == "true").astype(float), "."
        fit = numerals.fits(cells)
        wordy = (fit["."] | fit[","]).mean() < 0.5
        if wordy or dated:
            own_format = dated or self.in_date_format(name)  # or else it is meant for another column
            times = dates.to_dates(name, cells, shown, self.conventions.date_format if own_format else None)
            if times is not None:
                return times, "."
        mark = self._decimal_mark(name, cells, fit)
        if not fit[mark].all():
            remedy = (
                f" For an outcome in words, give their order with {option('order')}; for dates, their form "
                f"with {option('date_format')}. Units and currency signs must be removed."
            )
            kind = "numbers with a decimal comma" if mark == "," else "numbers"
            raise unreadable(name, shown[~fit[mark]], kind, remedy if wordy and not mixed else "")
        if not self.conventions.decimal:
            numerals.check_thousands(name, cells, shown, mark)
        return numerals.to_numbers(cells, mark), mark

    def _decimal_mark(self, name: str, cells: pd.Series, fit: dict[str, pd.Series]) -> str:
        if self.conventions.decimal:
            return self.conventions.decimal
        if fit["."].sum() != fit[","].sum():
            return max(".,", key=lambda mark: fit[mark].sum())
        doubtful = cells[cells.str.contains("[.,]").astype(bool)]
        points_between_commas = self.delimiter == "," and not doubtful.str.contains(",").any()
        if doubtful.empty or not fit["."].all() or points_between_commas:
            return "."
        marks = numerals.marks_shown(_split(_uncategorised(self._stored(other)))[0] for other in self.columns)
        if len(marks) == 1:
            return marks.pop()
        raise InputError(
            f"Column {name!r} is ambiguous: in {doubtful.iloc[0]!r} (row {doubtful.index[0]}) the mark may "
            "separate decimals or thousands. Say which is the decimal mark: "
            f"{option('decimal', '.')} or {option('decimal', ',')}"
        )

    def identifiers(self, name: str) -> pd.Series:
        """Return a column whose cells matter only for whether they are equal."""
        return labels.as_identifiers(name, self._stored(name))

    def groups(self, name: str, wanted: Sequence[str]) -> tuple[pd.Series, list[str]]:
        """Return a column as labels, and the `wanted` ones in their spelling, making sure that they occur."""
        column, spelt = self._labels(name, wanted)
        known = column.cat.categories.tolist()
        if not known:
            raise InputError(f"Column {name!r} is empty or missing in every row. Check that it holds the groups.")
        for label in spelt:
            if label not in known:
                raise InputError(f"{label!r} is not a group in {name!r}. {suggestion(label, known)}{self.hint}")
        guessed = [label for label in known if not label.isascii()]
        if self.hint and guessed and not set(guessed) & set(spelt):  # a label that the user typed confirms the guess
            warn(f"Check these labels in {name!r}: {listing(guessed, 5)}.{self.hint}")
        return column, spelt

    def ordered(self, name: str, order: Sequence[str]) -> pd.Series:
        """Return a column of words as ordered categories."""
        column, order = self._labels(name, order)
        flag = option("order")
        if len(set(order)) < len(order):
            raise InputError(f"{flag} names a value twice: {listing(order)}. List each once, lowest first.")
        unknown = column[column.notna() & ~column.isin(order)]
        if not unknown.empty:
            raise unreadable(name, unknown, f"values of {flag}", " " + suggestion(unknown.iloc[0], order))
        return column.cat.set_categories(order, ordered=True)
