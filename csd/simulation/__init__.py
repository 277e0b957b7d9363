"""The paper's designs, and a Monte Carlo engine for them or for a design of your own."""

from csd.simulation._api import draw, replications, simulate
from csd.simulation._designs import DESIGNS, Design

__all__ = ["DESIGNS", "Design", "draw", "replications", "simulate"]
