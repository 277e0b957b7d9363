"""What a run found."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from csd.replication.catalogue import NOTEBOOKS, Notebook, owner
from csd.replication.findings import Finding, Kind
from csd.replication.run.settings import RunSettings
from csd.replication.values import Key, Value
from csd.replication.verdicts.judge import COLUMNS, Judge
from csd.replication.verdicts.pooling import Pool, pools


@dataclass
class RunResults:
    """The records of the notebooks that finished, and everything that went wrong."""

    settings: RunSettings
    out: Path  # where the run works
    records: dict[str, dict[str, Any]] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    verification: pd.DataFrame = field(default_factory=pd.DataFrame)
    pools: list[Pool] = field(default_factory=list)

    @property
    def reused(self) -> int:
        """How many saved chunks stood in for new simulations."""
        return sum(record["reused"] for record in self.records.values())

    def entries(self, name: str) -> list[tuple[dict[str, Any], Notebook]]:
        """Return the notebooks' "findings" or "errata" in reading order, each with its notebook."""
        entries = []
        for notebook in NOTEBOOKS:
            if notebook.name in self.records:
                entries += [(entry, notebook) for entry in self.records[notebook.name][name]]
        return entries

    def findings(self, kind: Kind) -> list[tuple[Finding, Notebook]]:
        """Return the findings of one kind, the weightiest first."""
        findings = [(Finding(**fields), notebook) for fields, notebook in self.entries("findings")]
        return sorted((pair for pair in findings if pair[0].kind == kind), key=lambda pair: pair[0].rank)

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
