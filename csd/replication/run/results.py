"""What a run found."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from csd.replication.catalogue import owner
from csd.replication.run.settings import RunSettings
from csd.replication.values import Value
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
        families = [
            f"{pool.exhibit}, {pool.cells} {pool.family.name}: on record as {pool.family.verdict}, within "
            f"{pool.family.bound:g} {pool.unit}{'s' * (pool.family.bound != 1)} beyond Monte Carlo error. "
            f"Ours minus printed averages {pool.lean:+.2g}."
            for pool in self.pools
            if pool.family
        ]
        return [f"Pooled checks on {len(self.pools)} groups of simulated cells: {counts}.", *families]

    def verify(self, judge: Judge) -> None:
        """Give every printed value and every pool of them a verdict, and count each that differs as a problem."""
        values = {}
        for name, record in self.records.items():
            for value in (Value(**fields) for fields in record["values"]):
                if value.key in values or value.key not in judge.printed:
                    self.problems.append(f"{name} gave {' | '.join(value.key)}, which is repeated or not printed.")
                values[value.key] = value
        rows = []
        for key in judge.printed:
            notebook = owner(*key[:2])
            if key in values:
                rows.append(judge.verdict(values[key]))
            elif notebook is None or notebook.name in self.records:
                culprit = notebook.name if notebook else "No notebook"
                rows.append(judge.without_value(key, "differs", f"{culprit} ran without giving this value."))
            else:
                why = "failed" if notebook in self.settings.notebooks else "was left out of this run"
                rows.append(judge.without_value(key, "not-run", f"The notebook {notebook.name} {why}."))
        self.verification = pd.DataFrame(rows, columns=COLUMNS)
        self.problems += [
            f"{r['exhibit']} | {r['row']} | {r['column']} differs: printed {r['printed']}, reproduced "
            f"{r['reproduced'] or 'nothing'}. {r['note']}".strip()
            for r in rows
            if r["verdict"] == "differs"
        ]
        self.pools = pools(judge, [values[key] for key in judge.printed if key in values])
        self.problems += [
            f"{pool.exhibit} | {pool.name} differ when pooled: {pool.fault}" for pool in self.pools if pool.fault
        ]
