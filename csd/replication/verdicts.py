"""Compare reproduced values with printed ones. This is the only module that reads the printed values."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

import pandas as pd
from scipy import stats

from csd.replication.resources import ROOT, read_text_table
from csd.replication.settings import PAPER_REPS
from csd.replication.values import Key, Value

COLUMNS = ["exhibit", "row", "column", "printed", "reproduced", "tolerance", "verdict", "note"]
VERDICTS = ("match", "within-error", "explained", "no-data", "not-run", "differs")
SIMULATED = ("Table 7", "Table 8", "Table 9", "Table 10")
FAMILY_LEVEL = 0.01  # the chance that any simulated cell fails by bad luck alone


def _decimals(text: str) -> int:
    return len(text.partition(".")[2])


def _half_digit(text: str) -> float:
    return 0.5 * 10.0 ** -_decimals(text)


def _equal_as_written(ours: Value, text: str) -> bool:
    if isinstance(ours.value, str) or ours.value is None:
        return ours.value == text
    try:
        target = Decimal(text)
    except ArithmeticError:
        return False
    if ours.exact or not math.isfinite(ours.value) or not target.is_finite():
        return ours.value == float(target)
    return Decimal(f"{ours.value:.12g}").quantize(target, ROUND_HALF_UP) == target


def standard_error(ours: Value, other: float) -> float:
    """Return the standard error of the difference from a run of 10,000 replications that gave `other`."""
    own = theirs = ours.sd
    if ours.is_rate:
        # A short run may see no rejection at all, so its variance is not allowed below the other rate's.
        theirs = math.sqrt(max(other * (100 - other), 0))
        own = max(own, theirs)
    elif ours.is_count and ours.reps < PAPER_REPS:
        # It may also see one value of q only, but whole numbers with the other mean have at least this variance.
        own = theirs = max(own, math.sqrt(other % 1 * (1 - other % 1)))
    return math.sqrt(own**2 / ours.reps + theirs**2 / PAPER_REPS)


@dataclass(frozen=True)
class Judge:
    """The printed values, and the differences whose reasons are on record."""

    printed: Mapping[Key, str]
    records: Mapping[Key, Any]

    @classmethod
    def load(cls) -> "Judge":
        """Read data/published.csv and data/explained.csv."""
        published, explained = (read_text_table(ROOT / "data" / f"{n}.csv") for n in ("published", "explained"))
        return cls(
            {(r.exhibit, r.row, r.column): r.printed for r in published.itertuples()},
            {(r.exhibit, r.row, r.column): r for r in explained.itertuples()},
        )

    def _agrees(self, ours: Value, text: str) -> tuple[bool, float]:
        """Say whether a value agrees with a written one, and within what tolerance."""
        if not ours.reps:
            return _equal_as_written(ours, text), 0 if ours.exact or isinstance(ours.value, str) else _half_digit(text)
        cells = sum(exhibit in SIMULATED for exhibit, _, _ in self.printed)
        quantile = stats.t.isf(FAMILY_LEVEL / (2 * cells), ours.reps - 1)
        tolerance = quantile * standard_error(ours, float(text)) + _half_digit(text)
        return abs(float(ours.value or 0) - float(text)) <= tolerance, tolerance

    def verdict(self, ours: Value) -> dict[str, str]:
        """Return one row of the verification table."""
        printed = self.printed[ours.key]
        if ours.value is None:
            return self.without_value(ours.key, "no-data", ours.note)
        agrees, tolerance = self._agrees(ours, printed)
        verdict, note = "differs", ours.note
        if agrees:
            verdict = "within-error" if ours.reps else "match"
        elif record := self.records.get(ours.key):
            if record.printed != printed:
                note = f"The reason on record is for the printed value {record.printed}."
            elif self._agrees(ours, record.ours)[0]:
                verdict, note = "explained", record.reason
            else:
                note = f"Our value has drifted from {record.ours}, for which the reason is on record."
        if isinstance(ours.value, str):
            shown = ours.value
        else:
            shown = f"{ours.value:.10g}" if ours.exact else f"{ours.value:.{_decimals(printed) + 2}f}"
        return dict(zip(COLUMNS, (*ours.key, printed, shown, f"{tolerance:.3g}", verdict, note), strict=True))

    def without_value(self, key: Key, verdict: str, note: str) -> dict[str, str]:
        """Return the row of a value that we do not have."""
        return dict(zip(COLUMNS, (*key, self.printed[key], "", "", verdict, note), strict=True))

    def table(self, values: Iterable[Value]) -> pd.DataFrame:
        """Return the verdicts on some values, with each simulated one's standardised difference as `z`."""
        rows = []
        for ours in values:
            z = math.nan
            if ours.reps:
                printed = self.printed[ours.key]
                rounding = _half_digit(printed) / math.sqrt(3)
                se = math.hypot(standard_error(ours, float(printed)), rounding)
                z = (float(ours.value or 0) - float(printed)) / se
            rows.append({**self.verdict(ours), "z": z})
        return pd.DataFrame(rows)


def tally(verification: pd.DataFrame) -> dict[str, int]:
    """Count each verdict."""
    return {verdict: int((verification["verdict"] == verdict).sum()) for verdict in VERDICTS}
