"""Numbers as people read them, and users' names as plain text in every format."""

import math
from typing import Any

import numpy as np
import pandas as pd

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "\n": " ",
    "\r": " ",
} | {character: "\\" + character for character in "&%$#_{}"}


def number(value: Any) -> str:
    """Write a value of the covariate or the outcome."""
    if isinstance(value, pd.Timestamp):
        return str(value.date() if value == value.normalize() else value)
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def percent(alpha: float) -> str:
    """Write a level."""
    return f"{100 * alpha:.4g}%"


def apart(a: float, b: float, digits: int, style: str) -> tuple[str, str]:
    """Write two numbers with as many digits as it takes to show that they differ."""
    while a != b and f"{a:.{digits}{style}}" == f"{b:.{digits}{style}}" and digits < 12:
        digits += 1
    return f"{a:.{digits}{style}}", f"{b:.{digits}{style}}"


def pvalue(p: float, alpha: float) -> str:
    """Write "p = ..." so that it never looks like zero, nor like the level when it is not."""
    return "p < 1e-290" if p < 1e-290 else "p = " + apart(p, alpha, 2 if p < 0.1 else 3, "g")[0]


def latex(text: object) -> str:
    """Escape text for LaTeX."""
    return "".join(_LATEX.get(character, character) for character in str(text))


def spreadsheet(text: str) -> str:
    """Keep a spreadsheet from running text as a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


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
