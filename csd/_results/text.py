"""Numbers as people read them, and users' names as plain text in every format."""

import math
from collections.abc import Sequence
from decimal import ROUND_DOWN, Context
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import Shown
from csd._method.arrays import Floats
from csd._names import number


def percent(alpha: float) -> str:
    """Write a level."""
    return f"{100 * alpha:.4g}%"


def short(value: Any) -> str:
    """Write an outcome or an effect with four significant digits, but with all those before the point."""
    if not isinstance(value, float):
        return number(value)
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.4g}"


def distinct(values: Sequence[Any]) -> list[str]:
    """Write some values, to six significant digits if that keeps them apart."""
    shown = [f"{value:.6g}" if isinstance(value, float) and abs(value) < 1e5 else number(value) for value in values]
    longer = (shown, list(map(number, values)), list(map(str, values)))
    return next((words for words in longer if len(set(words)) >= len(set(values))), shown)


def ranges(spans: Sequence[tuple[Any, Any]]) -> str:
    """Write some ranges [start, end) of the outcome."""
    if len(spans) > 3:
        first, last = distinct([spans[0][0], spans[-1][1]])
        return f"parts of [{first}, {last})"
    ends = distinct(list(chain(*spans)))
    return ", ".join(f"[{start}, {end})" for start, end in zip(ends[::2], ends[1::2], strict=True))


def apart(a: float, b: float, digits: int, style: str) -> tuple[str, str]:
    """Write two numbers with as many digits as it takes to show that they differ."""
    while a != b and f"{a:.{digits}{style}}" == f"{b:.{digits}{style}}" and digits < 12:
        digits += 1
    return f"{a:.{digits}{style}}", f"{b:.{digits}{style}}"


def pvalue(p: float, alpha: float) -> str:
    """Write "p = ..." so that it never looks like zero, nor like the level when it is not."""
    if p < 1e-290:
        return "p < 1e-290"
    shown, _ = apart(p, alpha, 2 if p < 0.1 else 3, "g")
    return f"p = {shown}"


def decimals(values: Floats, significant: int = 3) -> int:
    """Return the decimals that give most of some values so many significant digits. Whole numbers need none."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if (sizes == sizes.round()).all():
        return 0
    return max(significant - 1 - math.floor(math.log10(np.median(sizes))), 0)


def fixed(value: float, digits: int) -> str:
    """Write a number with so many decimals, unless it would be absurdly long."""
    return f"{value:.3g}" if digits > 15 or 1e15 <= abs(value) < math.inf else f"{value:z.{digits}f}"


def rounded_down(value: float) -> str:
    """Write a positive bound to two significant digits, so that what is claimed at the printed value still holds."""
    return f"{float(Context(prec=2, rounding=ROUND_DOWN).create_decimal(value)):g}"


def about(names: Sequence[str], note: str) -> str:
    """Say which tests a note concerns, if not all."""
    words = f"For {', '.join(names)}: {note}" if names else note
    return Shown(words) if isinstance(note, Shown) else words


def spreadsheet(value: Any) -> Any:
    """Keep a spreadsheet from running text as a formula. Any other value stays as it is."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return "'" + value if is_formula else value


def plain(value: Any) -> Any:
    """Return a value that strict JSON can hold."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, pd.Timestamp | pd.Timedelta):
        return value.isoformat()
    if isinstance(value, np.generic):
        value = float(value) if isinstance(value, np.floating) else value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value if value is None or isinstance(value, bool | int | float | str) else str(value)
