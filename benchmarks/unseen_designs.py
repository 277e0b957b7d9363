"""Ten simulation designs for regression-discontinuity tests.

A language model wrote these designs without sight of the code under test. They are stylised versions of common
applications, not fits to data.

Each ``draw(rng, n, jump)`` returns ``(outcome, running)`` for ``n`` independent rows. The cutoff is 0, and rows with
``running >= 0`` are above it. ``jump`` raises the standard noise term of those rows by that many standard deviations,
before any transformation. With ``jump = 0`` the conditional distribution of the outcome is continuous at the cutoff;
where the running variable is discrete, this holds for the curves evaluated at its values.
"""

from collections.abc import Callable

import numpy as np

Sample = tuple[np.ndarray, np.ndarray]


def _noise(rng: np.random.Generator, running: np.ndarray, jump: float) -> np.ndarray:
    """Standard normal noise, raised by ``jump`` above the cutoff."""
    return rng.standard_normal(running.size) + jump * (running >= 0)


def close_elections(rng: np.random.Generator, n: int, jump: float) -> Sample:
    """Next vote share by margin of victory: an S-shaped curve, noisier in lopsided races."""
    x = 2 * rng.beta(3.2, 2.6, n) - 1
    mean = 0.48 + 0.12 * x + 0.13 * np.tanh(3 * x) + np.where(x >= 0, 0.05, 0.08) * x**2
    return mean + (0.09 + 0.06 * x**2) * _noise(rng, x, jump), x


def county_poverty(rng: np.random.Generator, n: int, jump: float) -> Sample:
    """Mortality by poverty rate: about a tenth of counties lie above the cutoff, and poorer ones are noisier."""
    x = 100 * rng.beta(3.4, 5.8, n) - 59
    mean = 9.0 + 0.09 * x + np.where(x >= 0, -0.003, 0.0008) * x**2
    return mean + 2.0 * np.exp(0.012 * x) * _noise(rng, x, jump), x


def class_size(rng: np.random.Generator, n: int, jump: float) -> Sample:
    """Mean test result by enrolment in a small sample: 60 whole values, a concave curve, small schools noisier."""
    values = np.arange(-30.0, 30.0)
    weights = np.exp(-0.5 * ((values - 8) / 25) ** 2)
    x = rng.choice(values, size=n, p=weights / weights.sum())
    enrolment = x + 41
    mean = 70 + 4.5 * np.log(enrolment / 41)
    return mean + np.sqrt(30 + 700 / enrolment) * _noise(rng, x, jump), x


def retirement_age(rng: np.random.Generator, n: int, jump: float) -> Sample:
    """Health index by age in whole years: 30 values, thinner cohorts at older ages, a decline that steepens."""
    values = np.arange(-15.0, 15.0)
    weights = np.exp(-0.03 * values)
    x = rng.choice(values, size=n, p=weights / weights.sum())
    mean = 50 - 0.30 * x - np.where(x >= 0, 0.016, 0.005) * x**2
    return mean + (9.0 + 0.08 * x) * _noise(rng, x, jump), x


def school_entry(rng: np.random.Generator, n: int, jump: float) -> Sample:
    """Test result by birth date in years from the entry date: uniform births, a trend and a seasonal wave."""
    x = rng.uniform(-1, 1, n)
    mean = -0.20 * x + 0.08 * np.sin(2 * np.pi * x + 0.9)
    return mean + _noise(rng, x, jump), x


def academic_probation(rng: np.random.Generator, n: int, jump: float) -> Sample:
    """Next grade average by first-year average: a steep kinked curve, most rows above, weak students noisier."""
    x = 4.3 * rng.beta(3.5, 2.6, n) - 1.6
    mean = 1.9 + np.where(x >= 0, 0.62 * x + 0.05 * x**2, 0.85 * x + 0.10 * x**2)
    return mean + (0.70 - 0.13 * x) * _noise(rng, x, jump), x


def municipal_spending(rng: np.random.Generator, n: int, jump: float) -> Sample:
    """Log-normal spending per head by population in thousands: a long right tail and U-shaped costs."""
    log_size = rng.normal(-0.35, 0.85, n)
    x = 10 * np.expm1(log_size)
    log_median = 6.5 - 0.18 * log_size + 0.09 * log_size**2
    return np.exp(log_median + (0.40 - 0.08 * np.tanh(log_size)) * _noise(rng, x, jump)), x


def admission_earnings(rng: np.random.Generator, n: int, jump: float) -> Sample:
    """Log-normal earnings by entrance score: a bell-shaped score, a selective cutoff and a steeper return above it."""
    x = rng.normal(-0.6, 1.0, n)
    log_median = 10.4 + np.where(x >= 0, 0.26 * x - 0.02 * x**2, 0.16 * x + 0.015 * x**2)
    return np.exp(log_median + (0.75 + 0.08 * np.tanh(x)) * _noise(rng, x, jump)), x


def loan_default(rng: np.random.Generator, n: int, jump: float) -> Sample:
    """Binary default by debt-to-income ratio: a probit with a 12% rate at the cutoff and a kink there."""
    x = 80 * rng.beta(5.0, 6.5, n) - 43
    index = -1.175 + np.where(x >= 0, 0.032 * x - 0.0003 * x**2, 0.020 * x + 0.0001 * x**2)
    return (index + _noise(rng, x, jump) > 0).astype(float), x


def hospital_days(rng: np.random.Generator, n: int, jump: float) -> Sample:
    """Days in hospital by income relative to an eligibility line: an overdispersed count, about half of it zeros."""
    x = rng.gamma(2.5, 0.6, n) - 1
    index = 0.05 - 0.55 * np.tanh(0.8 * x) + 0.12 * np.tanh(np.maximum(x, 0))
    return np.floor(np.exp(index + 1.2 * _noise(rng, x, jump))), x


DESIGNS: dict[str, tuple[int, Callable[[np.random.Generator, int, float], tuple[np.ndarray, np.ndarray]]]] = {
    "close elections": (6_500, close_elections),
    "county poverty": (2_800, county_poverty),
    "class size": (500, class_size),
    "retirement age": (12_000, retirement_age),
    "school entry": (4_000, school_entry),
    "academic probation": (20_000, academic_probation),
    "municipal spending": (1_200, municipal_spending),
    "admission earnings": (8_000, admission_earnings),
    "loan default": (15_000, loan_default),
    "hospital days": (3_000, hospital_days),
}

# The outcome is a curve plus normal noise, whose spread may vary with the running variable.
NORMAL: tuple[str, ...] = (
    "close elections",
    "county poverty",
    "class size",
    "retirement age",
    "school entry",
    "academic probation",
)

# The logarithm of the outcome is a curve plus normal noise.
LOG_NORMAL: tuple[str, ...] = ("municipal spending", "admission earnings")
