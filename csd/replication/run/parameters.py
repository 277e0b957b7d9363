"""What a run hands to a notebook: its parameters, and one environment variable."""

import ast
from collections.abc import Iterable, Sequence

from csd._errors import InputError, suggestion

ENVIRONMENT = "CSD_RUN"


def assigned_names(source: str) -> list[str]:
    """Return the names that a cell assigns."""
    return [n.id for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]


def check_parameters(given: Iterable[str], declared: Sequence[str]) -> None:
    """Refuse a parameter that a notebook does not have. Papermill would only warn."""
    for name in given:
        if name not in declared:
            raise InputError(f"The notebook has no parameter {name!r}. {suggestion(name, declared)}")
