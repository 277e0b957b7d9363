"""The notebooks, and what each must produce. A run in which something listed here is missing fails."""

from dataclasses import dataclass
from itertools import product


@dataclass(frozen=True)
class Notebook:
    """A notebook, the printed values that it answers for, and the files that it writes."""

    name: str
    title: str
    printed: tuple[str, ...] = ()  # an exhibit of published.csv or, for "Text", a row
    figures: tuple[str, ...] = ()
    tables: tuple[str, ...] = ()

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
NOTEBOOKS = (
    Notebook("10_by_hand", "The test by hand", figures=("by_hand_cdfs", "by_hand_paths")),
    Notebook("00_tutorial", "The test in ten minutes"),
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
    Notebook("14_whole_study", "A whole study", figures=("whole_study", "cutoff_power")),
    Notebook(
        "03_simulations",
        "Size and power in the seven designs",
        printed=("Table 7", "simulations"),
        figures=("1", "2", "3", "pilot_size"),
        tables=("4", "5", "6", "section_6"),
    ),
    Notebook(
        "04_robustness",
        "Other sizes, levels and rules",
        printed=("Table 8", "Table 9", "Table 10"),
        figures=("standardised_differences",),
        tables=("refined_steps", "refined_fits", "floating_point"),
    ),
    Notebook(
        "09_stress_tests",
        "Stress tests: clusters, weights and slopes",
        figures=("stress_sampling", "stress_line", "stress_slopes", "stress_held_out"),
        tables=("stress_sizes", "stress_warnings"),
    ),
    Notebook(
        "13_design_checks",
        "Stress tests: heaps, sorting, dependence and lost rows",
        figures=("design_faults", "design_density"),
        tables=("design_remedies", "design_blocks"),
    ),
    Notebook(
        "15_quantile_effects",
        "Intervals for quantile effects",
        figures=("quantile_pairs",),
        tables=("quantile_coverage",),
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
)


def owner(exhibit: str, row: str) -> Notebook | None:
    """Return the notebook that answers for a printed value."""
    printed = row if exhibit == "Text" else exhibit
    return next((notebook for notebook in NOTEBOOKS if printed in notebook.printed), None)
