"""The distributions from which the paper's designs are built (Section 6)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from csd._method.arrays import Floats
from csd._method.jit import kernel
from csd.simulation._variates import exponentials, normals, words

CENSORING = math.exp(-0.8416212335729143)  # the 20% quantile of the standard log-normal
THETA = (-0.5, -1.5, -2.0)


@kernel
def _beta22_quantiles(u: Floats, lo: float, hi: float) -> None:
    """Overwrite u with the z that solve 3 z^2 - 2 z^3 = u, moved to (lo, hi). Newton's method vectorises."""
    for a in range(u.size):
        tail = max(min(u[a], 1 - u[a]), 1e-300)
        s = math.sqrt(tail)
        z = s * (0.5773502691896258 + s * (0.09 + s * 0.13))
        for _ in range(3):
            z -= (z * z * (3 - 2 * z) - tail) / (6 * z * (1 - z))
        u[a] = lo + (hi - lo) * (z if u[a] < 0.5 else 1 - z)


@kernel
def _sorted_uniforms(spacings: Floats, u: Floats) -> None:
    """Fill each row of u with n sorted uniforms, without sorting: they are normalised sums of n + 1 exponentials."""
    n = u.shape[1]
    for row in range(u.shape[0]):
        total = 0.0
        for a in range(n):
            total += spacings[row, a]
            u[row, a] = total
        scale = 1 / (total + spacings[row, n])
        for a in range(n):
            u[row, a] *= scale


@kernel
def _locate_and_scale(u: Floats, z: Floats, mu: tuple[float, ...], sigma: tuple[float, ...]) -> None:
    """Overwrite u with mu(z) + sigma(z) u, for two cubics."""
    for a in range(u.size):
        location = mu[0] + z[a] * (mu[1] + z[a] * (mu[2] + z[a] * mu[3]))
        u[a] = location + u[a] * (sigma[0] + z[a] * (sigma[1] + z[a] * (sigma[2] + z[a] * sigma[3])))


@dataclass(frozen=True)
class Beta22:
    """A Beta(2, 2) covariate on (lo, hi)."""

    lo: float = 0.0
    hi: float = 1.0

    def quantiles(self, u: Floats) -> Floats:
        """Overwrite a flat array of probabilities with their quantiles, and return it."""
        _beta22_quantiles(u, float(self.lo), float(self.hi))
        return u

    def __call__(self, size: int, rng: Generator) -> Floats:
        return self.quantiles(rng.random(size))

    def sorted_rows(self, rows: int, n: int, rng: Generator) -> Floats:
        """Draw samples of n that are already sorted."""
        u = np.empty((rows, n))
        _sorted_uniforms(exponentials(rng, rows * (n + 1)).reshape(rows, n + 1), u)
        return self.quantiles(u.ravel()).reshape(rows, n)


@dataclass(frozen=True)
class Cubic:
    """A polynomial in z."""

    constant: float = 0.0
    z: float = 0.0
    z2: float = 0.0
    z3: float = 0.0

    @property
    def coefficients(self) -> tuple[float, ...]:
        """The coefficients, from the constant up."""
        return float(self.constant), float(self.z), float(self.z2), float(self.z3)

    def __str__(self) -> str:
        terms = [
            ("- " if c < 0 else "+ ") + ("" if abs(c) == 1 and power else f"{abs(c):g}") + power
            for c, power in zip(self.coefficients, ("", "z", "z²", "z³"), strict=True)
            if c
        ]
        return " ".join(terms).removeprefix("+ ").replace("- ", "-", self.constant < 0) or "0"


@dataclass(frozen=True)
class LocationScale:
    """mu(z) + sigma(z) U, where U is "N(0,1)", "U[0,1]" or "C-logN", a log-normal censored from below."""

    mu: Cubic
    sigma: Cubic
    noise: str

    def __call__(self, z: Floats, rng: Generator) -> Floats:
        u = rng.random(z.size) if self.noise == "U[0,1]" else normals(rng, z.size)
        if self.noise == "C-logN":
            np.maximum(np.exp(u, out=u), CENSORING, out=u)
        _locate_and_scale(u, z, self.mu.coefficients, self.sigma.coefficients)
        return u


@dataclass(frozen=True)
class Logit:
    """Three categories with odds exp(theta_k (3/2 - z)); mu moves weight from the first to the second."""

    mu: float = 0.0
    noise = "discrete"

    def cdf(self, z: Floats) -> tuple[Floats, Floats]:
        """Return P(W <= 1 | z) and P(W <= 2 | z)."""
        theta = THETA[0] - self.mu, THETA[1] + self.mu, THETA[2]
        first, second, third = (np.exp(each * (1.5 - z)) for each in theta)
        total = first + second + third
        return first / total, (first + second) / total

    def __call__(self, z: Floats, rng: Generator) -> Floats:
        u = rng.random(z.size)
        first, second = self.cdf(z)
        return 1.0 + (u > first) + (u > second)


@dataclass(frozen=True)
class Binomial:
    """Heads in [25 z] + mu fair coin tosses, or in none if that is negative."""

    mu: int = 0
    noise = "Binomial"

    def __call__(self, z: Floats, rng: Generator) -> Floats:
        trials = np.maximum(np.rint(25 * z) + self.mu, 0).astype(np.uint32)
        coins = words(rng, z.size)  # one bit for each toss
        return np.bitwise_count(coins & ((np.uint32(1) << trials) - np.uint32(1))).astype(np.float64)
