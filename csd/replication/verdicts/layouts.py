"""Where each printed value stands in the paper's tables."""

from dataclasses import dataclass
from itertools import product

Place = tuple[str, str]  # row and column of published.csv
Cell = str | list[Place]  # fixed text, or values that the paper prints with slashes between them

SHIW_SAMPLES = ("all households", "wife already eligible", "wife ineligible", "single men")
SIZES = ((500, 500), (1000, 1000), (2000, 2000), (500, 1500), (1500, 500))
RULE_ORDER = ("full", "leave-out", "rho0")
ESTIMATED_POINT = tuple(product((500, 1000, 2000), ("1a", "1b", "1d", "2a")))


@dataclass(frozen=True)
class Layout:
    """A table's caption, header and rows."""

    caption: str
    header: list[str]
    rows: list[list[Cell]]


def _shiw() -> Layout:
    columns = ("ks p-value", "ks q", "sz p-value", "sz q", "c_L", "c_U")
    rows: list[list[Cell]] = [
        [sample, [(sample, "n")] if kind == "nondurable" else "", kind, *([(f"{sample}; {kind}", c)] for c in columns)]
        for sample, kind in product(SHIW_SAMPLES, ("nondurable", "food"))
    ]
    header = ["sample", "n", "expenditure", "KS p-value", "KS q", "SZ p-value", "SZ q", "c_L", "c_U"]
    return Layout("SHIW: p-values in percent. Our SZ is Shen-Zhang (reconstructed).", header, rows)


def _star() -> Layout:
    sizes, tests = ["q small", "q regular", "n small", "n regular"], ["p-value", "c_L", "c_U"]
    rows: list[list[Cell]] = []
    for outcome, null in product(("sum", "reading", "math"), ("H0+", "H0-")):
        shared: list[Cell] = [[(outcome, c)] if null == "H0+" else "" for c in sizes]
        rows.append([null, outcome, *shared, *([(f"{outcome}; {null}", c)] for c in tests)])
    caption = "STAR: p-values in percent. Under H0+ small classes dominate; under H0- regular classes do."
    return Layout(caption, ["null", "outcome", *sizes, *tests], rows)


def _masses() -> Layout:
    columns = ["q", "n", "score", "count", "largest mass"]
    rows: list[list[Cell]] = []
    for outcome, sample, group in product(("reading", "math"), ("full", "effective"), ("small", "regular")):
        absent = "q" if sample == "full" else "n"
        cells: list[Cell] = ["" if c == absent else [(f"{outcome}; {group}; {sample}", c)] for c in columns]
        rows.append([outcome, group, sample, *cells])
    return Layout(
        "STAR: the most common score, and its share in percent.", ["outcome", "class", "sample", *columns], rows
    )


def _mean_q() -> Layout:
    def block(designs: list[str]) -> list[list[Cell]]:
        return [[f"mean {q}", *([(f"design {d}", f"mean {q}")] if d else "" for d in designs)] for q in ("q_y", "q_x")]

    first, second = ([design + case for design, case in product(designs, "abc")] for designs in ("1234", "567"))
    second += [""] * 3
    rows: list[list[Cell]] = [*block(first), ["design", *second], *block(second)]
    return Layout("The mean number of neighbours at n = 1,000.", ["design", *first], rows)


def robustness_place(n: tuple[int, int], design: str, alpha: float, method: str, rule: str) -> Place:
    """Return the place of a rate in Table 8 or Table 9."""
    return f"n_y {n[0]}; n_x {n[1]}", f"design {design}; alpha {alpha:.2f}; {method}; {rule}"


def _robustness(caption: str) -> Layout:
    columns = [("4", 0.05, "default"), ("4", 0.10, "default"), *product("7", (0.05, 0.10), ("default", "refined"))]
    rows: list[list[Cell]] = []
    for n_y, n_x in SIZES:
        cells = [[robustness_place((n_y, n_x), *column, rule) for rule in RULE_ORDER] for column in columns]
        rows.append([f"({n_y}, {n_x})", *cells])
    header = ["(n_y, n_x)", *(f"D{d} at {a:.2f}" + (f", {m}" if d == "7" else "") for d, a, m in columns)]
    return Layout(f"{caption}, in percent, under the rules full, leave-out and rho0.", header, rows)


def _estimated_point() -> Layout:
    rows: list[list[Cell]] = [
        [column, *([(f"n {n}; design {design}", column)] for n, design in ESTIMATED_POINT)]
        for column in ("rejection, known point", "rejection, estimated point", "mean absolute error")
    ]
    header = ["quantity", *(f"D{design}, n={n}" for n, design in ESTIMATED_POINT)]
    return Layout("Rejection rates at 10%, in percent, with a known and an estimated target point.", header, rows)


LAYOUTS = {
    "Table 1": _shiw(),
    "Table 2": _star(),
    "Table 3": _masses(),
    "Table 7": _mean_q(),
    "Table 8": _robustness("Size"),
    "Table 9": _robustness("Power"),
    "Table 10": _estimated_point(),
}
