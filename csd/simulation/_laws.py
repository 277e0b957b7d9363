"""The distributions from which the paper's designs are built (Section 6)."""

import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from csd._method.arrays import Floats
from csd._method.jit import compiled, step

CENSORING = math.exp(-0.8416212335729143)  # the 20% quantile of the standard log-normal
THETA = (-0.5, -1.5, -2.0)


@step
def _tail(u: float) -> float:
    return max(min(u, 1 - u), 1e-300)


@compiled
def _beta22_quantiles(u: Floats, lo: float, hi: float) -> Floats:
    """Return the z that solve 3 z^2 - 2 z^3 = u by Newton's method, moved to (lo, hi). The law is symmetric."""
    z = np.empty(u.size)
    for a in range(u.size):
        s = math.sqrt(_tail(u[a]))
        z[a] = s * (0.5773502691896258 + s * (0.09 + s * 0.13))
    for _ in range(3):
        for a in range(u.size):
            z[a] -= (z[a] * z[a] * (3 - 2 * z[a]) - _tail(u[a])) / (6 * z[a] * (1 - z[a]))
    for a in range(u.size):
        z[a] = lo + (hi - lo) * (z[a] if u[a] < 0.5 else 1 - z[a])
    return z


@compiled
def _sorted_uniforms(rows: int, n: int, rng: Generator) -> Floats:
    """Return rows of n sorted uniforms, without sorting: they are normalised sums of n + 1 exponentials."""
    u = np.empty((rows, n))
    for row in range(rows):
        spacings, total = rng.standard_exponential(n + 1), 0.0
        for a in range(n):
            total += spacings[a]
            u[row, a] = total
        scale = 1 / (total + spacings[n])
        for a in range(n):
            u[row, a] *= scale
    return u


@compiled
def _normals(size: int, rng: Generator) -> Floats:
    """Return NumPy's own normal variates, which Numba draws a little faster."""
    return rng.standard_normal(size)


@compiled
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
        """Return the quantiles of a flat array of probabilities."""
        return _beta22_quantiles(u, float(self.lo), float(self.hi))

    def __call__(self, size: int, rng: Generator) -> Floats:
        return self.quantiles(rng.random(size))

    def sorted_rows(self, rows: int, n: int, rng: Generator) -> Floats:
        """Draw samples of n that are already sorted."""
        return self.quantiles(_sorted_uniforms(rows, n, rng).ravel()).reshape(rows, n)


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
        text = ""
        for c, power in zip(self.coefficients, ("", "z", "z²", "z³"), strict=True):
            if c != 0:
                size = "" if abs(c) == 1 and power else f"{abs(c):g}"
                text += f" {'-' if c < 0 else '+'} {size}{power}"
        return re.sub("^ - ", "-", text.removeprefix(" + ")) or "0"


@dataclass(frozen=True)
class LocationScale:
    """mu(z) + sigma(z) U, where U is "N(0,1)", "U[0,1]" or "C-logN", a log-normal censored from below."""

    mu: Cubic
    sigma: Cubic
    noise: str

    def __call__(self, z: Floats, rng: Generator) -> Floats:
        u = rng.random(z.size) if self.noise == "U[0,1]" else _normals(z.size, rng)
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
        first, second, third = (np.exp(theta_k * (1.5 - z)) for theta_k in theta)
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
        coins = rng.integers(2**32, size=z.size, dtype=np.uint32)  # one bit for each toss
        return np.bitwise_count(coins & ((np.uint32(1) << trials) - np.uint32(1))).astype(np.float64)


LAWS = (Beta22, LocationScale, Logit, Binomial)
