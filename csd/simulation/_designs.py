"""The paper's 28 designs, as data (Tables 4-6)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any

from numpy.random import Generator

from csd._errors import InputError
from csd._input.options import SIDES, Side, check_choice, is_real
from csd._method.arrays import Floats
from csd.simulation._laws import LAWS, Beta22, Binomial, Cubic, LocationScale, Logit


@dataclass(frozen=True)
class Design:
    """A recipe for two simulated samples, and the points at which to compare them.

    Its attributes are also the arguments that make one.

    Attributes
    ----------
    name
        A label. With the seed and the sample sizes, it selects the random stream.
    y
        The law of the sample that dominates under the null. `y(z, rng)` returns one outcome for each entry of the flat
        array z. Entries must be drawn independently, and from the NumPy generator `rng` alone, since z holds the sorted
        rows of many replications.
    x
        The law of the other sample, a function `x(z, rng)` of the same kind.
    at
        The target: a number, "median", a `csd.Quantile`, or a tuple of these.
    covariate
        The law of the covariate. `covariate(size, rng)` returns that many independent draws. The default is Beta(2, 2).
    split
        If true, `at` is the cutoff of a regression discontinuity, and rows exactly at it count as above.
    dominant
        In a split design, the side that `y` describes, which dominates under the null: "above" or "below". The test
        has power when that side is the lower one, so a jump upwards at the cutoff needs "below".

    Examples
    --------
    >>> from csd.simulation import Design, simulate
    >>> lower = Design("lower", y=lambda z, rng: rng.normal(z - 0.5), x=lambda z, rng: rng.normal(z), at=0.5)
    >>> bool(simulate(lower, reps=200, seed=1, n=500)["rejection_rate"][0] > 0.7)
    True
    """

    name: str
    y: Callable[[Floats, Generator], Any]
    x: Callable[[Floats, Generator], Any]
    at: Any = 0.5
    covariate: Callable[[int, Generator], Any] = Beta22()
    split: bool = False
    dominant: Side = "above"

    def __post_init__(self) -> None:
        for role, arguments in (("y", "z, rng"), ("x", "z, rng"), ("covariate", "size, rng")):
            if not callable(getattr(self, role)):
                raise InputError(f"The design's {role} must be a function of ({arguments}).")
        if self.split and not is_real(self.at):
            raise InputError(f"A split design needs one number as its cutoff, but at is {self.at!r}.")
        if check_choice("dominant", self.dominant, SIDES) != "above" and not self.split:
            raise InputError("dominant names a side of a cutoff, so it needs split=True. Without one, y dominates.")


def is_made_of_papers_laws(design: Design) -> bool:
    """Say whether a design's `repr` tells all about it, which no function of a user's does."""
    return all(type(law) in LAWS for law in (design.y, design.x, design.covariate))


def _paper_designs() -> list[Design]:
    z, z2, one, zero = Cubic(z=1), Cubic(z2=1), Cubic(1), Cubic()
    mu = Cubic(0.61, -0.02, 0.06, 0.17)
    two = (0.25, 0.75)
    wide = Beta22(-1.0, 1.0)

    def normal(location: Cubic, scale: Cubic = z2) -> LocationScale:
        return LocationScale(location, scale, "N(0,1)")

    def uniform(location: Cubic, scale: Cubic = z2) -> LocationScale:
        return LocationScale(location, scale, "U[0,1]")

    def censored(scale: Cubic = z2) -> LocationScale:
        return LocationScale(zero, scale, "C-logN")

    return [
        Design("1a", normal(z), normal(z)),
        Design("1b", normal(Cubic(z=1.05)), normal(z)),
        Design("1c", normal(z), normal(z), two),
        Design("1d", normal(Cubic(z=0.95)), normal(z)),
        Design("2a", normal(z), normal(Cubic(0.25, z2=1))),
        Design("2b", normal(Cubic(z=1.05)), normal(Cubic(0.25, 0.5))),
        Design("2c", normal(z), normal(Cubic(-0.1875, 2, -1)), two),  # z - (z - 0.25)(z - 0.75)
        Design("2d", normal(z), normal(Cubic(0.25, 0.6))),
        Design("3a", uniform(z), uniform(z)),
        Design("3b", uniform(Cubic(z=1, z2=0.1), Cubic(z2=0.95)), uniform(z)),
        Design("3c", uniform(z), uniform(z), two),
        Design("3d", uniform(z, Cubic(z2=0.9)), uniform(z)),
        Design("4a", normal(mu, one), normal(mu, one), 0.0, wide, split=True),
        Design("4b", normal(replace(mu, constant=0.71), one), normal(mu, one), 0.0, wide, split=True),
        # Both samples cover (-1, 1): split at 0, neither would reach both target points.
        Design("4c", normal(mu, one), normal(mu, one), (-0.5, 0.5), wide),
        Design("4d", normal(mu, Cubic(0.5, z2=1)), normal(mu, one), 0.0, wide, split=True),
        Design("5a", censored(), censored()),
        Design("5b", censored(Cubic(z2=1.05)), censored()),
        Design("5c", censored(), censored(), two),
        Design("5d", censored(Cubic(z2=0.9)), censored()),
        Design("6a", Logit(0), Logit()),
        Design("6b", Logit(1), Logit()),
        Design("6c", Logit(0), Logit(), two),
        Design("6d", Logit(-0.5), Logit()),
        Design("7a", Binomial(0), Binomial()),
        Design("7b", Binomial(1), Binomial()),
        Design("7c", Binomial(0), Binomial(), two),
        Design("7d", Binomial(-1), Binomial()),
    ]


DESIGNS: Mapping[str, Design] = MappingProxyType({design.name: design for design in _paper_designs()})
