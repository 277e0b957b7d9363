"""Save a figure, and draw the one that sets reproduced values against printed ones."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from csd._results.axes import BLUE, GREEN, ORANGE, PURPLE, VERMILION
from csd.replication.book.symbols import typeset
from csd.replication.resources import write_csv
from csd.replication.verdicts.judge import SIMULATED

MARKS = {
    "match": (GREEN, "s"),
    "within-error": (BLUE, "o"),
    "explained": (ORANGE, "^"),
    "unresolved": (PURPLE, "D"),
    "differs": (VERMILION, "X"),
}
HOW_TO_READ = (
    "On the left, a value that reproduces lies on the diagonal. On the right, each simulated value's distance from "
    "it is magnified, and the grey band is what Monte Carlo error allows."
)


def png(figure: Figure) -> bytes:
    """Return a figure as a picture whose bytes do not depend on the date."""
    picture = io.BytesIO()
    usual = figure.dpi
    figure.dpi = 150
    FigureCanvasAgg(figure).print_png(picture, metadata={"Software": None})  # savefig would draw it twice
    figure.dpi = usual
    return picture.getvalue()


def save(stem: Path, figure: Figure, picture: bytes, data: pd.DataFrame) -> None:
    """Write a figure as PNG and PDF, and the numbers behind it as CSV."""
    write_csv(stem.with_suffix(".csv"), data)
    stem.with_suffix(".png").write_bytes(picture)
    with rc_context({"figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)  # the picture's layout stands, and is not worked out again
        figure.savefig(stem.with_suffix(".pdf"), metadata={"CreationDate": None, "Creator": None, "Producer": None})


def drawable(verdicts: pd.DataFrame) -> pd.DataFrame:
    """Return the values that both sides give as finite numbers, the printed one above zero."""
    numbers = verdicts[["printed", "reproduced", "tolerance"]].apply(pd.to_numeric, errors="coerce").astype(float)
    data = verdicts[["exhibit", "row", "column", "verdict"]].join(numbers)
    return data[np.isfinite(numbers).all(axis=1) & (numbers["printed"] > 0)]


def against_printed(verdicts: pd.DataFrame, by: str) -> tuple[Figure, pd.DataFrame]:
    """Draw ours against printed, and beside it the simulated values' differences, a line for each value of `by`."""
    data = drawable(verdicts)
    simulated = data[data["exhibit"].isin(SIMULATED)]
    lines = list(simulated[by].unique())
    figure = Figure(figsize=(7.4, 3.9 if len(lines) > 12 else 3.3), layout="constrained")
    axes = figure.subplots(1, 2 if lines else 1, squeeze=False)[0]
    left, right = axes[0], axes[-1]  # the right one is drawn on only if there are lines
    within_line = simulated.groupby(by)["printed"].rank(method="first", pct=True) - 0.5
    jitter = 0.6 if len(lines) <= 6 else 0  # so that marks do not hide each other
    height = simulated[by].map(lines.index).astype(float) + jitter * within_line
    distance = (simulated["reproduced"] - simulated["printed"]) / simulated["tolerance"]
    for verdict, (colour, marker) in MARKS.items():
        style = {"color": colour, "marker": marker, "linestyle": "", "markeredgewidth": 0, "alpha": 0.8}
        style["markersize"] = 4 if verdict in ("match", "within-error") else 5.5
        rows = data[data["verdict"] == verdict]
        if len(rows):
            left.plot(rows["printed"], rows["reproduced"], label=verdict, **style)
        if lines:
            has_verdict = simulated["verdict"] == verdict
            right.plot(distance[has_verdict], height[has_verdict], **style)
    ends = [data["printed"].min(), data["printed"].max()]
    left.plot(ends, ends, color="black", linewidth=0.6, zorder=1)
    if ends[1] > 200 * ends[0]:
        left.set(xscale="log", yscale="log")
        left.minorticks_off()
        left.xaxis.set_major_formatter("{x:g}")
        left.yaxis.set_major_formatter("{x:g}")
    left.set(xlabel="Printed in the paper", ylabel="Reproduced here")
    left.legend(fontsize="small", loc="upper left", handletextpad=0.1)
    if lines:
        right.axvspan(-1, 1, color="0.9", zorder=0)
        right.axvline(0, color="black", linewidth=0.6, zorder=1)
        right.set_yticks(range(len(lines)), map(typeset, lines), fontsize="small")
        right.set(xlabel="(ours − printed) / tolerance", ylim=(len(lines) - 0.4, -0.6))
    return figure, data
