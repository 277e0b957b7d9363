"""The one path from a file to columns of values, of groups and of identifiers."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from csd._errors import InputError, listing, option, warn
from csd._files import codes, dates
from csd._files.cells import choices, filled, fold, match, spelt, to_numbers, unreadable, without_marks
from csd._files.formats import read_columns
from csd._files.request import Column, Request
from csd._input.columns import are_out_of_order, is_ordered
from csd._input.options import is_real

BOOLEANS = {"true": "1", "false": "0"}


def key(label: str) -> str:
    """Return the form in which groups are compared: 1, 1.0 and TRUE are one, but 1.1 and 1.10 are two."""
    return re.sub(r"^(-?\d+)[.,]00?$", r"\1", BOOLEANS.get(fold(label), fold(label)))


class Table:
    """The wanted columns of a file, less the codes that the user has declared missing."""

    def __init__(self, request: Request) -> None:
        self.request, self.columns, self.codes = request, read_columns(request), codes.declared(request)
        for code, only in self.codes:
            self._blank(code, [name for name in self.columns if code and only in (None, name)])
        form, tops = request.date_format, {name: filled(each.cells.head(1000)) for name, each in self.columns.items()}
        self.dated = [name for name in tops if form and dates.in_format(tops[name], form).notna().mean() > 0.5]
        if form and not self.dated and not any(c.to_time or c.cells.dtype.kind == "M" for c in self.columns.values()):
            seen = ", ".join(f"{name!r} has {listing(top.head(1))}" for name, top in tops.items())
            raise InputError(f"No column is written as {option('date_format', form)} says: {seen}. Correct the format.")

    def _blank(self, code: str, names: Sequence[str]) -> None:
        """Make a code missing in some columns. A number that matches in several must be out of place in each."""
        found, number = {}, codes.value_of(code, ".")
        for name, column in ((name, self.columns[name]) for name in names):
            named = [value for value, label in column.labels.items() if fold(label) == fold(code) and not number]
            if (rows := codes.holding(column.cells, code, column.mark or ".") | column.cells.isin(named)).any():
                found[name] = column, rows
        if names and not found and len(filled(pd.Series([code]))):
            warn(f"The missing-value code {code!r} matches nothing in {listing(names)}. Check the codebook.")
        for column, rows in found.values():
            cells = column.cells
            if number and len(found) > 1 and number[0] not in codes.piles(to_numbers(spelt(cells), column.mark or ".")):
                seen = " and ".join(f"{rows.sum():,} in {name!r}" for name, (_, rows) in found.items())
                one, each = (option("missing", dict.fromkeys(list(found)[:n], number[0])) for n in (1, None))
                raise InputError(f"The code {code} matches rows in several columns: {seen}. Pass {one}, or {each}.")
            kept = (cells.convert_dtypes() if cells.dtype.kind in "iub" else cells).mask(rows)
            column.cells = kept.cat.remove_categories(cells[rows].unique()) if is_ordered(cells) else kept

    def __getitem__(self, name: str) -> Column:
        self.request.place(name)  # which refuses one that the file lacks
        return self.columns[name]

    def _from_text(self, column: Column) -> pd.Series | None:
        """Return text as numbers or times, or None if it holds words."""
        cells, marks = column.cells, {each.mark for each in self.columns.values()} - {None}
        mark = column.mark or (marks.pop() if len(marks) == 1 else None)
        numbers = to_numbers(cells, mark or ".")
        if len(rest := filled(cells[numbers.isna()])) > numbers.count():
            if rest.str.lower().isin(BOOLEANS).all() and numbers.dropna().isin([0, 1]).all():
                return numbers.astype(float).fillna(rest.str.lower().map(BOOLEANS).astype(float))
            return dates.to_times(filled(cells), None)
        if len(rest):
            raise unreadable(rest, "numbers with a decimal comma" if mark == "," else "numbers")
        # Among 0.5 and 2.75, 1,234 is a thousand only if some cell such as 1,234.5 shows the habit.
        large = cells[(numbers.abs() >= (1000 if mark else 0)).fillna(False)]
        grouped = large[large.str.contains({".": ",", ",": r"\.", None: "[.,]"}[mark])]
        is_plain = grouped.empty or (mark and (not (numbers % 1).any() or match(grouped, r".*(\..*,|,.*\.).*").any()))
        if not is_plain and not self.request.decimal:
            seen = f"in {grouped.iloc[0]!r} in row {grouped.index[0]}, the mark may separate decimals or thousands"
            either = f"{option('decimal', '.')} or {option('decimal', ',')}"
            raise InputError(f"Column {cells.name!r} is ambiguous: {seen}. Give the decimal mark: {either}")
        return numbers

    def values(self, name: str, measured: bool = False, words: bool = False) -> pd.Series:
        """Return numbers, times or ordered categories, or else groups if `words` will do. `measured` sizes matter."""
        column, form = self[name], self.request.date_format
        cells, labels = column.cells, {k: text for k, text in column.labels.items() if is_real(k) and pd.notna(k)}
        if name in self.dated and cells.dtype.kind != "M" and (measured or len(str(form)) > 2):
            values = dates.to_times(filled(cells), form)
        else:
            values = self._from_text(column) if cells.dtype == "string" else (column.to_time or pd.Series)(cells)
        if values is None and words and not match(cells.head(9), r"=.*|\d+[/.-]\w+[/.-]\d+").any():
            return self.groups(name)[0]
        if values is None:
            remedy = f"Give the order of words with {option('order')}, or a form of dates with {option('date_format')}."
            raise unreadable(filled(cells[to_numbers(cells, ".").isna()]), "numbers", remedy)
        values = numbers = values.reindex(cells.index).rename(name)
        if is_ordered(values):
            numbers, labels = values.cat.codes.where(values.notna()), dict(enumerate(map(str, values.cat.categories)))
        if numbers.dtype.kind in "iuf" and ("", name) not in self.codes:
            codes.refuse_overlooked(numbers.rename(name), labels)
        doubt = codes.doubt_about(values, labels, measured) if values.dtype.kind in "iuf" else None
        if column.lost_order or (is_ordered(values) and are_out_of_order(list(labels.values()))):
            doubt, values = (f"may have lost its order: {listing(spelt(cells).unique(), 5)}", option("order")), numbers
        if doubt and self.request.values != "codes":
            raise InputError(f"{name!r} {doubt[0]}. Pass {doubt[1]} or, to keep them, {option('values', 'codes')}.")
        return values.rename(name)

    def identifiers(self, name: str) -> pd.Series:
        """Return a column whose cells matter only for whether they are equal. Text stays as it is written."""
        cells = without_marks(self[name].cells, (), ("", name) in self.codes)
        long = cells[match(cells, r"\d([.,]\d+)?e\+\d+")] if cells.dtype == "string" else cells[:0]
        long = cells[cells.abs() >= 2 / np.finfo(cells.dtype).eps] if cells.dtype.kind == "f" else long
        if len(long) and self.request.values != "codes":
            cause = f"Identifiers in {name!r} such as {long.iloc[0]} were too long for their type, and may have merged"
            raise InputError(f"{cause}. Save them as text or, if none did, pass {option('values', 'codes')}.")
        return cells

    def groups(self, name: str, wanted: Sequence[str] = (), may_lack: bool = False) -> tuple[pd.Series, list[str]]:
        """Return a column as labels with one spelling each, and the `wanted` ones, named by label or code, in it."""
        column, keys = self[name], set(map(key, wanted))
        by_code = not keys <= set(map(key, column.labels.values())) and keys <= set(map(key, map(str, column.labels)))
        cells = without_marks(column.cells, wanted, ("", name) in self.codes)
        text = spelt(column.to_time(cells) if column.to_time else cells, None if by_code else column.labels)
        spelling: dict[str, str] = {}
        merged = {label: spelling.setdefault(key(label), label) for label in text.dropna().unique()}
        if not merged:
            raise InputError(f"Column {name!r} is empty or missing in every row. Check that it holds the groups.")
        labels = [spelling.get(key(label), label) for label in wanted]
        for label in (label for label in labels if label not in merged and not may_lack):
            raise InputError(f"{label!r} is not a group in {name!r}. {choices(label, list(spelling.values()))}")
        return text.astype(object).map(merged), labels

    def ordered(self, name: str, order: Sequence[str]) -> pd.Series:
        """Return a column as ordered categories or, if those would look like a slip of the alphabet, as their ranks."""
        groups, order = self.groups(name, order, may_lack=True)
        if len(set(order)) < len(order):
            raise InputError(f"{option('order')} names a value twice: {listing(order)}. List each once, lowest first.")
        if len(unknown := groups[groups.notna() & ~groups.isin(order)]):
            raise unreadable(unknown, f"values of {option('order')}", choices(unknown.iloc[0], order))
        values = groups.astype(pd.CategoricalDtype(order, ordered=True))
        return values.cat.codes.where(values.notna()).rename(name) if are_out_of_order(order) else values
