"""Numbers that may not mean what they say: codes for a missing value, codes of labels, and dates in digits."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, listing, option
from csd._files.cells import as_text, fold, spelt, to_numbers
from csd._files.dates import in_format
from csd._files.request import Request
from csd._input.columns import are_out_of_order, first_numbers, floats, follow_alphabet
from csd._input.options import as_list

NO_ANSWER = re.compile(
    r"\b(refus\w*|declined|(don.?t|do not|does not|doesn.?t|not) know\w*|unknown|no (answer|response|opinion|data)|"
    r"not (applicable|asked|answered|available|ascertained|stated|reported|in universe)|inapplicable|non.?response|"
    r"prefer not|missing|skipped|dk|niu|n/?a|keine angabe|weiss nicht|verweigert|ne sait pas|sans réponse|"
    r"non (so|sa|risponde)|no (sabe|contesta|responde)|não sabe)\b|^\.$"
)
NINES = 10 ** np.arange(1, 11) - 1  # 9, 99, 999, ...
USUAL = np.r_[NINES, NINES - 1, NINES - 2, np.outer(NINES[1:] // 9, (6, 7, 8)).flat, 99.9, 99.99, 999.9, 999.99, 9999.9]
SENTINELS = np.r_[USUAL, -USUAL, -6:0]


def declared(request: Request) -> list[tuple[str, str | None]]:
    """Return each code with its column, or with None for every column. The code "" says that a column has no more."""
    given = [] if request.missing is None else request.missing
    if isinstance(given, Mapping):
        given = [f"{name}={code}" for name, codes in given.items() for code in as_list(codes) or [""]]
    pairs: list[tuple[str, str | None]] = []
    for text in dict.fromkeys(map(str, as_list(given))):
        named = [name for same in (str, fold) for name in request.names if same(text).startswith(same(f"{name}="))]
        if not named and re.match(r"\w+=", text):
            request.place(text.partition("=")[0])  # a column that is not read must at least be in the file
        pairs.append((text.split("=", named[0].count("=") + 1)[-1], named[0]) if named else (text, None))
    return pairs


def value_of(code: str, mark: str) -> list[float]:
    """Return the number that a code spells, if any."""
    return to_numbers(as_text([code]), mark).dropna().tolist()


def holding(cells: pd.Series, code: str, mark: str) -> pd.Series:
    """Mark the cells that hold a code: by value in the column's own type, or else by their spelling."""
    value = value_of(code, mark) or value_of(code, ".")
    numbers = cells if cells.dtype.kind in "iuf" or cells.dtype == "string" else spelt(cells)
    numbers = to_numbers(numbers, mark) if numbers.dtype == "string" else numbers
    if not value:
        words = spelt(cells[numbers.isna()]).str.casefold().str.replace(" 00:00(:00)?$", "", regex=True)
        return words.isin([fold(code)]).reindex(cells.index, fill_value=False)
    with np.errstate(over="ignore"):  # single precision makes 100,000,000 of 99999999
        single = numbers.dtype.kind == "f" and np.array_equal(numbers, numbers.astype("f4"), equal_nan=True)
        return numbers.isin([float(np.float32(value[0]))] if single else value)


def piles(column: pd.Series) -> list[float]:
    """Return the values, such as 99999 or -99, that are usual codes and are out of place among the rest."""
    values = floats(column)
    usual = (values == np.trunc(values)) | (np.abs(values) > 99)  # this spares most rows the look-up
    usual[usual] = pd.Series(values[usual]).isin(np.r_[SENTINELS, SENTINELS.astype("f4")])
    rest, apart = values[~usual & np.isfinite(values)], []
    low, high = rest.min(initial=np.inf), rest.max(initial=-np.inf)
    for value, count in sorted(pd.Series(values[usual]).value_counts().items(), key=lambda pair: abs(pair[0])):
        gap = max(low - value, value - high)
        share = 2 if count < 3 else 0.75 if count < 5 or abs(value) < 90 else 0.3  # of the range, that the gap must be
        may_be_code = abs(value) > 9 or (abs(value) > 6 and count > 2 and not 0 < value < low)
        far = may_be_code and gap >= max(3, abs(value) / 10, share * (high - low))
        wrong_sign = value < 0 <= low and (value < -8 or (count > 2 and (gap > 2 or low > 0 or high > 100)))
        spike = count > 4 and abs(value) > 995 and value % 100 and count > 10 * np.sum(np.abs(rest / value - 1) < 0.01)
        if low < high and (far or wrong_sign or (spike and (gap > 0 or np.unique(rest[:1000]).size > 30))):
            apart.append(value)
        else:
            low, high = min(low, value), max(high, value)
    return apart


def refuse_overlooked(values: pd.Series, labels: Mapping[Any, str]) -> None:
    """Refuse numbers of which some look like codes for "no answer": by their label, or by standing apart."""
    suspects, plain = piles(values), values[~values.isin(list(labels))].astype(float) if labels else values
    for code, label in labels.items():
        is_outside = (code < 0 <= plain.min() or code > plain.max() + 1) and not re.search(r"\d", label)
        suspects += [code] if is_outside or NO_ANSWER.search(fold(label)) else []
    if len(counts := spelt(values[values.isin(suspects)], labels).value_counts()):
        seen = ", ".join(f"{count:,} at {text!r}" for text, count in counts.items())
        declare, keep = option("missing", {values.name: list(counts.index)}), option("missing", {values.name: []})
        remedy = f"If they are, declare them with {declare}. If they are real values, pass {keep}."
        raise InputError(f"{values.name!r} has rows that look like 'no answer': {seen}. {remedy}")


def doubt_about(values: pd.Series, labels: Mapping[Any, str], measured: bool) -> tuple[str, str] | None:
    """Say what else some numbers may mean, and the option for that. If they are `measured`, their sizes matter."""
    sample = values.dropna().head(10_000).drop_duplicates()
    for form in ("%Y%m%d", "%d%m%Y", "%m%d%Y", "%Y%m") if len(sample) > 4 and sample.min() > 190_000 else ():
        if in_format(spelt(sample), form).dt.year.between(1900, 2099).all() and (measured or form[1] != "Y"):
            return f"holds numbers such as {sample.iloc[0]:.0f}, which look like dates", option("date_format", form)
    used = sorted(set(values.dropna().unique()) & set(labels)) if labels else []
    texts = [labels[code] for code in used]
    shown, numbers = listing(texts, 5), to_numbers(as_text(texts), ".").set_axis(used).dropna()
    are_numbers = 2 * len(numbers) > len(used)
    if are_numbers and (numbers != numbers.index).any() and (measured or (numbers.diff() <= 0).any()):
        return f"has labels that are numbers, and disagree with their codes: {shown}", option("values", "labels")
    in_order = are_numbers or len(set(first_numbers(texts, "."))) == len(texts)  # unless their numbers say otherwise
    encoded = 2 < len(used) == values.nunique() and follow_alphabet([labels[code] for code in sorted(labels)])
    if (encoded and not in_order) or are_out_of_order(texts):
        return f"has codes that follow the alphabet, as Stata's encode leaves them: {shown}", option("order")
    return None
