"""What a run found."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from csd.replication.catalogue import owner
from csd.replication.run.settings import RunSettings
from csd.replication.values import Key, Value
from csd.replication.verdicts.judge import COLUMNS, VERDICTS, Judge
from csd.replication.verdicts.pooling import Pool, pools


@dataclass
class RunResults:
    """The records of the notebooks that finished, and everything that went wrong."""

    settings: RunSettings
    out: Path
    records: dict[str, dict[str, Any]] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    verification: pd.DataFrame = field(default_factory=pd.DataFrame)
    pools: list[Pool] = field(default_factory=list)

    @property
    def reused(self) -> int:
        """How many saved chunks stood in for new simulations."""
        return sum(record["reused"] for record in self.records.values())

    @property
    def remarks(self) -> list[str]:
        """What belongs beside the count of verdicts: the pooled checks, and each family with a known difference."""
        if not self.pools:
            return []
        verdicts = Counter(pool.verdict for pool in self.pools)
        counts = ", ".join(f"{verdicts[verdict]} {verdict}" for verdict in VERDICTS if verdicts[verdict])
        remarks = [f"Pooled checks on {len(self.pools)} groups of simulated cells: {counts}."]
        for pool in self.pools:
            if family := pool.family:
                units = pool.unit if family.bound == 1 else f"{pool.unit}s"
                remarks.append(
                    f"{pool.exhibit}, {pool.cells} {family.name}: on record as {family.verdict}, within "
                    f"{family.bound:g} {units} beyond Monte Carlo error. Ours minus printed averages {pool.lean:+.2g}."
                )
        return remarks

    def verify(self, judge: Judge) -> None:
        """Give every printed value and every pool of them a verdict, and count each that differs as a problem."""
        values = {}
        for name, record in self.records.items():
            for fields in record["values"]:
                value = Value(**fields)
                if value.key in values or value.key not in judge.printed:
                    self.problems.append(f"{name} gave {' | '.join(value.key)}, which is repeated or not printed.")
                values[value.key] = value
        rows = []
        for key in judge.printed:
            row = judge.verdict(values[key]) if key in values else judge.without_value(key, *self._why_missing(key))
            rows.append(row)
            if row["verdict"] == "differs":
                numbers = f"printed {row['printed']}, reproduced {row['reproduced'] or 'nothing'}"
                self.problems.append(f"{' | '.join(key)} differs: {numbers}. {row['note']}".strip())
        self.verification = pd.DataFrame(rows, columns=COLUMNS)
        self.pools = pools(judge, [values[key] for key in judge.printed if key in values])
        for pool in self.pools:
            if pool.fault:
                self.problems.append(f"{pool.exhibit} | {pool.name} differ when pooled: {pool.fault}")

    def _why_missing(self, key: Key) -> tuple[str, str]:
        """Return the verdict and the note on a printed value that no notebook gave."""
        notebook = owner(*key[:2])
        if notebook is None or notebook.name in self.records:
            culprit = notebook.name if notebook else "No notebook"
            return "differs", f"{culprit} ran without giving this value."
        why = "failed" if notebook in self.settings.notebooks else "was left out of this run"
        return "not-run", f"The notebook {notebook.name} {why}."
