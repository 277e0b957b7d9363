"""The book's contents: the notebooks, what each must produce for a run to pass, the manual and the data."""

from dataclasses import dataclass
from itertools import chain, product


@dataclass(frozen=True)
class Notebook:
    """A notebook, the printed values that it answers for, and the files that it writes."""

    name: str
    title: str
    printed: tuple[str, ...] = ()  # an exhibit of published.csv or, for "Text", a row
    figures: tuple[str, ...] = ()
    tables: tuple[str, ...] = ()

    @property
    def path(self) -> str:
        """Where it is, in the project and in an output folder."""
        return f"notebooks/{self.name}.ipynb"

    @property
    def words(self) -> set[str]:
        """The names by which --only selects it."""
        return {self.name, *self.name.split("_")[1:]}

    @property
    def files(self) -> list[str]:
        """The files that it writes, relative to the output folder."""
        figures = [f"figures/figure_{name}.{kind}" for name, kind in product(self.figures, ("pdf", "png", "csv"))]
        return figures + [f"tables/table_{name}.{kind}" for name, kind in product(self.tables, ("csv", "tex"))]


# In reading order. The numbers in the names say only when each was added.
PARTS = {
    "The method": (
        Notebook("10_by_hand", "The test by hand", figures=("by_hand_cdfs", "by_hand_paths")),
        Notebook(
            "05_theory_limit",
            "Why the test works",
            printed=("large-q remark", "proof of Lemma 2"),
            figures=("size_reached", "least_favourable", "lemma_7", "scaled_critical_value", "power_gain"),
        ),
        Notebook(
            "11_theory_assumptions", "The eight assumptions", figures=("design_assumptions", "application_covariates")
        ),
        Notebook(
            "07_theory_asymptotics",
            "From samples to the limit",
            figures=("induced_order", "size_distortion", "consistency"),
        ),
        Notebook(
            "12_theory_rule_for_q",
            "How many neighbours?",
            printed=("rule for q",),
            figures=("bias_bound", "rule", "pilot_set"),
        ),
        Notebook(
            "06_theory_statistics",
            "The choice of statistic, and a refined critical value",
            printed=("other statistics",),
            figures=("power_trade", "bernoulli_map", "theorem_7", "refined_by_hand", "refined_gain"),
            tables=("interior",),
        ),
        Notebook("17_stress_clusters", "Rows that come in clusters", figures=("stress_sampling",)),
        Notebook("18_stress_weights", "Sampling weights", figures=("stress_weights",)),
        Notebook(
            "19_stress_slopes",
            "A slope at a cutoff",
            figures=("stress_line", "stress_slopes"),
            tables=("stress_sizes",),
        ),
        Notebook(
            "15_quantile_effects",
            "Intervals for quantile effects",
            figures=("quantile_pairs",),
            tables=("quantile_coverage",),
        ),
    ),
    "The applications": (
        Notebook("00_tutorial", "The test in ten minutes"),
        Notebook(
            "01_star",
            "Class size and test scores",
            printed=("Table 2", "Table 3"),
            figures=("star_classrooms", "star_cdfs", "star_sensitivity", "star_effects", "star_tie_breaks"),
            tables=("star_clusters", "star_variants"),
        ),
        Notebook(
            "02_shiw",
            "Retirement and spending",
            printed=("Table 1", "SHIW"),
            figures=(
                "shiw_design",
                "shiw_cdfs",
                "shiw_effects",
                "shiw_compliers",
                "shiw_placebos",
                "shiw_sensitivity",
                "shiw_tie_breaks",
            ),
            tables=("shiw_extract", "shiw_effects", "shiw_compliers"),
        ),
    ),
    "The simulations": (
        Notebook(
            "03_simulations",
            "Size and power in the seven designs",
            printed=("Table 7", "simulations"),
            figures=("1", "2", "3", "pilot_size"),
            tables=("4", "5", "6", "section_6"),
        ),
        Notebook(
            "04_robustness",
            "Other samples, levels and rules",
            printed=("Table 8", "Table 9", "Table 10"),
            figures=("standardised_differences",),
            tables=("refined_steps", "refined_fits", "floating_point"),
        ),
    ),
    "Beyond the paper": (
        Notebook(
            "13_design_checks",
            "Heaps, sorting, dependence and lost rows",
            figures=("design_faults", "design_density"),
            tables=("design_remedies", "design_blocks"),
        ),
        Notebook(
            "16_breakdown_slope",
            "How steep a slope would it take?",
            figures=("breakdown",),
            tables=("breakdown_sizes", "breakdown"),
        ),
        Notebook(
            "08_theory_beyond",
            "The permutation test is valid with ties",
            figures=("permutation_proof", "permutation_search"),
            tables=("power_with_ties",),
        ),
        Notebook("14_whole_study", "A whole study", figures=("whole_study", "cutoff_power")),
    ),
}
NOTEBOOKS = tuple(chain(*PARTS.values()))

MANUAL = (  # in the order of the book
    "docs/notation.md",
    "docs/verdicts.md",
    "README.md",
    "docs/installation.md",
    "docs/replication.md",
    "docs/study.md",
    "docs/own-file.md",
    "docs/interface.md",
    "docs/commands.md",
    "docs/files.md",
    "docs/methods.md",
    "docs/ties.md",
    "docs/checks.md",
    "data/README.md",
    "docs/shiw.md",
    "docs/choices.md",
    "docs/paper-map.md",
    "docs/performance.md",
    "docs/architecture.md",
    "docs/references.md",
    "CHANGELOG.md",
)
DATA = (
    "star.csv",
    "shiw.csv",
    "published.csv",
    "explained.csv",
    "families.csv",
    "SHA256SUMS",
    "rebuild.py",
    "licences/GPL-3.0.txt",
)


def owner(exhibit: str, row: str) -> Notebook | None:
    """Return the notebook that answers for a printed value."""
    printed = row if exhibit == "Text" else exhibit
    return next((notebook for notebook in NOTEBOOKS if printed in notebook.printed), None)


def maker(number: int) -> Notebook:
    """Return the notebook that makes one of the paper's tables. Its cell for that has the tag table-NUMBER."""
    return next(each for each in NOTEBOOKS if f"Table {number}" in each.printed or str(number) in each.tables)


def result_files() -> list[str]:
    """Name the tables and figures that a full run writes."""
    tables = [f"tables/table_{name}.{kind}" for name, kind in product([*range(1, 11), "pooled"], ("csv", "tex"))]
    overview = [f"figures/figure_printed_against_reproduced.{kind}" for kind in ("pdf", "png", "csv")]
    of_notebooks = [file for notebook in NOTEBOOKS for file in notebook.files]
    return list(dict.fromkeys([*of_notebooks, *tables, "tables/verification.csv", *overview]))


def lecture_files() -> list[str]:
    """Name the lectures, their data and the pages that they link to, so that a user's file beside them is left out."""
    notebooks = [notebook.path for notebook in NOTEBOOKS]
    data = [f"data/{name}" for name in DATA]
    return ["notebooks/README.md", *notebooks, *data, *MANUAL]
