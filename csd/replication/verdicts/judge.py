"""Compare reproduced values with printed ones. This is the only module that reads the printed values."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from fnmatch import fnmatchcase

import pandas as pd
from scipy import special

from csd.replication.resources import ROOT, read_text_table
from csd.replication.run.settings import PAPER_REPS
from csd.replication.values import Key, Value

COLUMNS = ["exhibit", "row", "column", "printed", "reproduced", "tolerance", "verdict", "note"]
VERDICTS = ("match", "within-error", "explained", "unresolved", "no-data", "not-run", "differs")
ON_RECORD = ("explained", "unresolved")
MISSED = (*ON_RECORD, "differs")
SIMULATED = ("Table 7", "Table 8", "Table 9", "Table 10")
FALSE_ALARM = 0.01  # the chance that any simulated cell fails by bad luck alone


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
    is_finite = math.isfinite(ours.value) and target.is_finite()
    if ours.exact or not is_finite:
        return ours.value == float(target)
    return Decimal(f"{ours.value:.12g}").quantize(target, ROUND_HALF_UP) == target


def standard_error(ours: Value, other: float) -> float:
    """Return sqrt(se_ours^2 + se_paper^2), where the paper's 10,000 replications gave `other` (docs/verdicts.md)."""
    own = theirs = ours.sd
    if ours.is_rate:
        # A short run may see no rejection at all, so its variance is not allowed below the other rate's.
        theirs = math.sqrt(max(other * (100 - other), 0))
        own = max(own, theirs)
    elif ours.is_count and ours.reps < PAPER_REPS:
        # It may also see one value of q only, but whole numbers with the other mean have at least this variance.
        own = theirs = max(own, math.sqrt(other % 1 * (1 - other % 1)))
    return math.sqrt(own**2 / ours.reps + theirs**2 / PAPER_REPS)


def margin(reps: int, cells: int) -> float:
    """Return how many standard errors count as Monte Carlo error, when so many cells are judged at once."""
    return float(special.stdtrit(reps - 1, 1 - FALSE_ALARM / (2 * cells)))


def rounding_sd(text: str) -> float:
    """Return the standard deviation of the error made in rounding to a written number, taken as uniform."""
    return _half_digit(text) / math.sqrt(3)


@dataclass(frozen=True)
class Record:
    """One printed value that we miss. Both it and ours are pinned."""

    printed: str
    ours: str
    verdict: str
    reason: str


@dataclass(frozen=True)
class Family:
    """Simulated cells of one table that share a known difference."""

    exhibit: str
    name: str
    columns: str  # a pattern with * that picks the cells by their column
    bound: float  # how far a cell may be from the printed value, beyond its tolerance
    lean: float  # the pinned mean of ours minus printed
    verdict: str
    reason: str


@dataclass(frozen=True)
class Judge:
    """The printed values, and the differences that are on record."""

    printed: Mapping[Key, str]
    records: Mapping[Key, Record]
    families: tuple[Family, ...] = ()

    def __post_init__(self) -> None:
        entries: list[Record | Family] = [*self.records.values(), *self.families]
        if wrong := {entry.verdict for entry in entries} - set(ON_RECORD):
            raise ValueError(f"a record's verdict must be explained or unresolved, not {min(wrong)!r}")

    @classmethod
    def load(cls) -> "Judge":
        """Read data/published.csv, data/explained.csv and data/families.csv."""
        printed, records, families = {}, {}, []
        for line in read_text_table(ROOT / "data" / "published.csv").itertuples():
            printed[line.exhibit, line.row, line.column] = line.printed
        for line in read_text_table(ROOT / "data" / "explained.csv").itertuples():
            records[line.exhibit, line.row, line.column] = Record(line.printed, line.ours, line.verdict, line.reason)
        for line in read_text_table(ROOT / "data" / "families.csv").itertuples():
            bound, lean = float(line.bound), float(line.lean)
            families.append(Family(line.exhibit, line.name, line.columns, bound, lean, line.verdict, line.reason))
        return cls(printed, records, tuple(families))

    def family(self, key: Key) -> Family | None:
        """Return the family of a cell. A cell with a record of its own is in none."""
        exhibit, _, column = key
        for family in self.families:
            if family.exhibit == exhibit and fnmatchcase(column, family.columns):
                return None if key in self.records else family
        return None

    def _agrees(self, ours: Value, text: str, bound: float = 0.0) -> tuple[bool, float]:
        """Say whether a value agrees with a written one, and within what tolerance."""
        if not ours.reps:
            is_unrounded = ours.exact or isinstance(ours.value, str)
            return _equal_as_written(ours, text), 0 if is_unrounded else _half_digit(text)
        cells = sum(exhibit in SIMULATED for exhibit, _, _ in self.printed)
        tolerance = margin(ours.reps, cells) * standard_error(ours, float(text)) + _half_digit(text)
        return abs(float(ours.value or 0) - float(text)) <= tolerance + bound, tolerance

    def _missed(self, ours: Value, printed: str) -> tuple[str, str]:
        """Return the verdict and the note on a value that misses the printed one."""
        if record := self.records.get(ours.key):
            if record.printed != printed:
                return "differs", f"The record is for the printed value {record.printed}."
            if not self._agrees(ours, record.ours)[0]:
                return "differs", f"Our value has drifted from {record.ours}, which is on record."
            return record.verdict, record.reason
        if family := self.family(ours.key):
            if not self._agrees(ours, printed, family.bound)[0]:
                return "differs", f"This is beyond the bound of {family.bound:g} on record for {family.name}."
            return family.verdict, family.reason
        return "differs", ours.note

    def verdict(self, ours: Value) -> dict[str, str]:
        """Return one row of the verification table."""
        printed = self.printed[ours.key]
        if ours.value is None:
            return self.without_value(ours.key, "no-data", ours.note)
        agrees, tolerance = self._agrees(ours, printed)
        agreement = "within-error" if ours.reps else "match"
        verdict, note = (agreement, ours.note) if agrees else self._missed(ours, printed)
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
                se = math.hypot(standard_error(ours, float(printed)), rounding_sd(printed))
                z = (float(ours.value or 0) - float(printed)) / se
            rows.append({**self.verdict(ours), "z": z})
        return pd.DataFrame(rows)


def tally(verification: pd.DataFrame) -> dict[str, int]:
    """Count each verdict."""
    return {verdict: int((verification["verdict"] == verdict).sum()) for verdict in VERDICTS}
