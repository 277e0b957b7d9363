"""Read named columns from a file as people really save it, or say why that cannot be done safely."""

from csd._files.conventions import VALUES, Conventions
from csd._files.dates import one_date
from csd._files.formats import read
from csd._files.table import Table

__all__ = ["VALUES", "Conventions", "Table", "one_date", "read"]
