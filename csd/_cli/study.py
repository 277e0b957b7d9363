"""All that one command found, as text, JSON, LaTeX and a picture."""

import io
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from csd import DominanceResult, InputError
from csd._cli.own_files import OwnFile
from csd._results.base import Result
from csd._results.several import table_of_families

Tests = dict[str, DominanceResult | InputError]  # by their titles; one that failed is its error

EXTRAS = {  # the flags that call a result's method of that name, with the caption of its table
    "mean_effect": "The mean effect",
    "quantile_effects": "Quantile effects",
    "compliers": "The compliers' distributions",
    "breakdown": "The breakdown slope",
    "density": "The density at the cutoff",
    "placebo": "Tests at false cutoffs",
    "sensitivity": "Sensitivity to the window",
}
CAPTIONS = EXTRAS | {
    "test": "The test of dominance",
    "table": "Tests of dominance",
    "balance": "Balance of covariates",
    "robustness": "Robustness",
}


def failures(tests: Tests, named: bool = True) -> list[InputError]:
    """Return the errors of the tests that failed, each with its test's title."""
    failed = {title: test for title, test in tests.items() if isinstance(test, InputError)}
    return [InputError(f"{title}: {error}") if named else error for title, error in failed.items()]


@dataclass
class Study:
    """The tests by their titles, what was asked of each, the tables of several tests, and what was refused."""

    refusals: list[InputError] = field(default_factory=list)
    tests: dict[str, DominanceResult] = field(default_factory=dict)
    extras: dict[str, dict[str, Result]] = field(default_factory=dict)
    tables: dict[str, Result] = field(default_factory=dict)  # "table", "balance" and "robustness"
    notes: set[str] = field(default_factory=set)  # of the tables' tests; a table prints those that apply

    def add_table(self, kind: str, *families: Tests) -> None:
        """Make a table, unless all its tests failed, and keep the failures. Each family is corrected by itself."""
        tests = {title: test for family in families for title, test in family.items()}
        results = [test for test in tests.values() if isinstance(test, DominanceResult)]
        self.refusals += failures(tests)
        self.notes.update(*(result.notes for result in results))
        try:
            if results:
                self.tables[kind] = table_of_families(families, two_sided=kind == "balance")
        except InputError as error:
            self.refusals.append(error)

    @property
    def _is_single(self) -> bool:
        return "table" not in self.tables

    def _parts(self) -> Iterator[tuple[str, str, Result]]:
        """Yield each part's test, kind and result, in the order in which they are shown."""
        if self._is_single:
            ((title, result),) = self.tests.items()
            yield title, "test", result
        yield from (("", kind, part) for kind, part in self.tables.items())
        densities = set()  # the outcomes of one subgroup share theirs
        for title, extras in self.extras.items():
            for kind, extra in extras.items():
                if kind == "density":
                    counts = json.dumps(extra.to_dict())
                    if counts in densities:
                        continue
                    densities.add(counts)
                yield title, kind, extra

    def to_text(self) -> str:
        """Return every summary. With several tests, a heading says whose follow."""
        output, last = "", ""
        for title, kind, part in self._parts():
            output += "\n" if kind == "sensitivity" and len(self.extras[title]) == 1 and title == last else "\n\n"
            if title != last and not self._is_single:
                output += f"== {title} ==\n"
            output += (f"{kind.capitalize()}: " if kind in ("balance", "robustness") else "") + part.summary()
            last = title
        return output.lstrip()

    def to_json(self) -> str:
        """Return one test's dict with its extras as further keys or, for several, the table's with their `results`."""
        results: dict[str, dict[str, Any]] = {}
        for title, result in self.tests.items():
            results[title] = result.to_dict() | {kind: extra.to_dict() for kind, extra in self.extras[title].items()}
        contents = results.popitem()[1] if self._is_single else self.tables["table"].to_dict() | {"results": results}
        contents |= {kind: part.to_dict() for kind, part in self.tables.items() if kind != "table"}
        return json.dumps(contents, indent=2)

    def save_latex(self, file: OwnFile, digits: int | None) -> None:
        """Save every table as a float, with a caption and a label of its own."""
        tables, kinds = [], [kind for _, kind, _ in self._parts()]
        for title, kind, part in self._parts():
            caption, label = CAPTIONS[kind], f"tab:{file.path.stem}-{kind}"
            if title and (kind != "density" or kinds.count(kind) > 1):
                caption += f": {title}"
            if title and not self._is_single:
                label += f"-{list(self.tests).index(title) + 1}"
            tables.append(part.to_latex(digits, caption, re.sub(r"[^A-Za-z0-9:]", "-", label)))
        file.write("\n".join(tables).encode())

    def save_plot(self, file: OwnFile) -> None:
        """Save one figure with a panel for every part."""
        import matplotlib

        matplotlib.use("agg")
        from csd._results.overview import overview, side_by_side

        if self._is_single:
            (result,) = self.tests.values()
            figure = overview(result, [part for _, kind, part in self._parts() if kind != "test"])
        else:
            rows = {title: [result, *self.extras[title].values()] for title, result in self.tests.items()}
            figure = side_by_side(rows, self.tables)
        picture = io.BytesIO()
        figure.savefig(picture, format=file.ending[1:], dpi=min(200, 8_000 / max(figure.get_size_inches())))
        file.write(picture.getvalue())
