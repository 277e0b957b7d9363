"""csd.read: the columns of a file as a DataFrame."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from csd._errors import InputError, listing, option
from csd._files.cells import as_text, match, to_numbers
from csd._files.request import Request
from csd._files.table import Table
from csd._input.options import as_list

IDENTIFIER = r"0\d+|\d{19,}|[a-z].*\d.*"  # a cell that is not to be merged with another, as 007 with 7, or a1 with A1


def _plain(column: pd.Series) -> pd.Series:
    """Give whole numbers the type that pandas.read_csv would, unless that would cost digits."""
    if column.dtype.kind in "iub" and not (column.hasnans and column.astype(float).abs().max() >= 2**53):
        return column.astype(float if column.hasnans else getattr(column.dtype, "numpy_dtype", column.dtype))
    return column


def read(
    file: str | os.PathLike[str],
    columns: str | Sequence[str],
    *,
    group: str | Sequence[str] | None = None,
    cluster: str | Sequence[str] | None = None,
    order: Mapping[str, Sequence[Any]] | None = None,
    missing: Any = None,
    decimal: str | None = None,
    date_format: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    values: str | None = None,
) -> pd.DataFrame:
    """Read some columns of a file, and refuse to guess where a cell is in doubt.

    Parameters
    ----------
    file : str or path
        Delimited text or, by its ending, a file of Stata, SPSS, SAS, R, Excel, Parquet or Feather. It may be packed.
    columns : str or list of str
        The columns to read. They are returned under these names.
    group : str or list of str, optional
        More columns, to read as the names of groups: by any value labels, and with "Small" and "small" as one.
    cluster : str or list of str, optional
        More columns, to read as identifiers: exactly as they are written, so that 007 is not 7.
    order : dict, optional
        For a column of words or labels, its values from lowest to highest. It is returned as ordered categories.
    missing : value, list or dict, optional
        More codes or labels that mean "no value": for every column, or by column as in ``{"wage": [-9, -8]}``.
        ``{"wage": []}`` says that all its values are real.
    decimal : {".", ","}, optional
        The decimal mark, where the file leaves it in doubt.
    date_format : str, optional
        The form of dates, such as "%d/%m/%Y". It applies to the columns that are written that way.
    encoding : str, optional
        The encoding of text that is neither Unicode nor Western European, such as "cp1251".
    sheet : str, optional
        The worksheet, or the data frame of an R file, if several hold the columns.
    values : {"labels", "codes"}, optional
        Use the value labels where they are numbers, or use the stored numbers whatever else they may stand for.

    Returns
    -------
    pandas.DataFrame
        One row for each row of the file: words as text, and any other column as numbers, times or ordered categories.

    Raises
    ------
    InputError
        If a column is absent, a cell cannot be read, or the file allows two readings, as a wage of -99 does.

    Examples
    --------
    >>> import csd, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "wages.csv")
    ...     _ = file.write_text("Wage;Sector\\n1.250,5;Public\\n-99;private\\n980,0;public\\n")
    ...     csd.read(file, "wage", group="sector", missing={"wage": -99}).to_dict("list")
    {'wage': [1250.5, nan, 980.0], 'sector': ['Public', 'private', 'Public']}
    """
    others, groups, clusters = ([] if each is None else as_list(each) for each in (columns, group, cluster))
    names, order = list(dict.fromkeys([*others, *groups, *clusters])), {} if order is None else order
    if not isinstance(file, str | os.PathLike) or not names or not all(isinstance(name, str) for name in names):
        raise InputError("Give the path of a file, and the names of one or more columns, such as ['wage', 'age'].")
    if not isinstance(order, Mapping) or not set(order) <= set(names):
        raise InputError(f"order must give the values of a column that is read, by its name: {listing(names)}.")
    table = Table(Request(Path(file).expanduser(), names, encoding, decimal, date_format, sheet, missing, values))

    def column(name: str) -> pd.Series:
        if name in order:
            return table.ordered(name, [str(label) for label in as_list(order[name])])
        if name in clusters:
            return table.identifiers(name)
        if name in groups:  # as numbers, if that keeps them apart
            numbers = to_numbers(as_text(labels := table.groups(name)[0]), ".")
            return numbers if numbers.nunique() == labels.nunique() else labels
        found, cells = table.values(name, measured=True, words=True), table[name].cells
        may_be_ids = cells.dtype == "string" and found.dtype.kind != "M" and match(cells, IDENTIFIER).any()
        if may_be_ids and values != "codes" and table.identifiers(name).nunique() > found.nunique():
            cause = f"{name!r} has cells that would be read as one, as 007 and 7 or a1 and A1 are"
            raise InputError(f"{cause}. Pass {option('cluster', name)} or, if they are, {option('values', 'codes')}.")
        return found

    return pd.DataFrame({name: _plain(column(name)).reset_index(drop=True) for name in names})
