"""Read named columns from a file as people really save it, or say why that cannot be done safely."""

from csd._input.files.conventions import Conventions
from csd._input.files.dates import one_date
from csd._input.files.formats import read
from csd._input.files.table import Table

__all__ = ["Conventions", "Table", "one_date", "read"]
