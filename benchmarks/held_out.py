"""Designs on which the design's checks were not tuned. A model wrote them without seeing the code.

Each returns an outcome and a running variable. The cutoff is 0, and there is no effect.
"""

import numpy as np
from numpy.random import Generator

Rows = tuple[np.ndarray, np.ndarray]

# Sound designs


def town_budgets(rng: Generator) -> Rows:
    """Town sizes, skewed, with spending per head."""
    people = np.ceil(rng.lognormal(7.6, 1.1, 4500))
    spending = 900 * (people / 5000) ** 0.1 * rng.lognormal(0, 0.35, 4500)
    return spending.round(2), people - 5000


def doctor_visits(rng: Generator) -> Rows:
    """Age in whole years, with counts of doctor visits."""
    age = np.floor(18 + 80 * rng.beta(1.7, 2.3, 5000))
    visits = rng.poisson(np.exp(0.5 + 0.012 * age) * rng.gamma(1.2, 1 / 1.2, 5000))
    return visits.astype(float), age - 65


def job_tenure(rng: Generator) -> Rows:
    """Tenure in whole months, with zero-inflated pay."""
    months = np.floor(rng.gamma(1.4, 35, 3500))
    works = rng.random(3500) < 0.55 + 0.15 * np.tanh(months / 80)
    return works * rng.lognormal(7.4 + 0.002 * months, 0.6).round(), months - 36


def entrance_exam(rng: Generator) -> Rows:
    """Rounded exam scores, with graduation (yes or no)."""
    score = np.round(100 * rng.beta(6, 3.5, 2200))
    graduates = rng.random(2200) < 1 / (1 + np.exp(-(score - 60) / 18))
    return graduates.astype(float), score - 75


def safe_seats(rng: Generator) -> Rows:
    """Vote margins, bimodal, with curved turnout."""
    margin = 100 * np.tanh(rng.choice([-0.28, 0.33], 2600, p=[0.55, 0.45]) + rng.normal(0, 0.19, 2600))
    turnout = 58 + 0.04 * margin - 0.003 * margin**2 + rng.normal(0, 7, 2600)
    return turnout.round(1), margin


def school_poverty(rng: Generator) -> Rows:
    """Poverty rates, sloped, with heavy-tailed gains."""
    poverty = rng.triangular(0, 8, 100, 700)
    return 3 - 0.015 * poverty + 2 * rng.standard_t(3, 700), poverty - 40


def household_survey(rng: Generator) -> Rows:
    """Asset index, with food spending missing at random."""
    index, rural = rng.gumbel(-0.6, 1, 3000), rng.random(3000) < 0.4
    food = np.round(rng.lognormal(4 + 0.2 * index - 0.3 * rural, 0.5))
    return np.where(rng.random(3000) < 0.15 + 0.2 * rural, np.nan, food), index


def student_survey(rng: Generator) -> Rows:
    """Grade averages, with ratings missing at random."""
    gpa = np.round(4 * rng.beta(5, 2.2, 4000), 2)
    rating = np.clip(np.round(2.4 + 0.35 * gpa + rng.normal(0, 1, 4000)), 1, 5)
    return np.where(rng.random(4000) < 0.6 - 0.1 * gpa, np.nan, rating), gpa - 2


# Faulty designs: in each pair the first is moderate and the second gross


def regraded_exams(rng: Generator) -> Rows:
    """Teachers lift able near-misses over the pass mark."""
    score, promise = np.round(rng.normal(8, 16, 2400)), rng.normal(0, 1, 2400)
    later = 50 + 0.1 * score + 8 * promise + rng.normal(0, 5, 2400)
    lifted = (score < 0) & (score >= -3) & (promise > 0) & (rng.random(2400) < 0.27)
    return later.round(1), np.where(lifted, rng.integers(0, 3, 2400), score)


def loan_deposits(rng: Generator) -> Rows:
    """Wealthy buyers top up deposits to exactly 20%."""
    deposit, wealth = 100 * rng.beta(2.5, 10, 3000), rng.normal(0, 1, 3000)
    credit = np.round(690 + 0.5 * deposit + 30 * wealth + rng.normal(0, 35, 3000))
    tops_up = (deposit > 15) & (deposit < 20) & (wealth + rng.normal(0, 1, 3000) > 0.8)
    return credit, np.where(tops_up, 20, deposit.round(1)) - 20


def daily_pollution(rng: Generator) -> Rows:
    """Daily pollution, with weather that lingers."""
    day = np.arange(-730.0, 730.0)
    weather = np.convolve(rng.normal(0, 0.35, 1460 + 29), 0.55 ** np.arange(30), "valid")
    return np.exp(3 + weather + 0.08 * (day % 7 < 5) + rng.normal(0, 0.1, 1460)).round(1), day


def store_panel(rng: Generator) -> Rows:
    """Weekly sales of 20 stores, with common shocks."""
    week, store = np.divmod(np.arange(104 * 20), 20)
    shock = np.convolve(rng.normal(0, 0.15, 104 + 3), [1, 0.6, 0.3, 0.1], "valid")
    sales = rng.poisson(np.exp(5 + rng.normal(0, 0.12, 20)[store] + shock[week] + rng.normal(0, 0.1, 2080)))
    return sales.astype(float), week - 52.0


def tracer_survey(rng: Generator) -> Rows:
    """Low earners above the cutoff skip the follow-up."""
    score, luck = rng.normal(0.3, 1, 2500), rng.normal(0, 1, 2500)
    wage = np.round(np.exp(2.9 + 0.1 * score + 0.45 * luck), 2)
    lost = rng.random(2500) < 0.12 + 0.35 * ((score >= 0) & (luck < -0.25))
    return np.where(lost, np.nan, wage), score


def tax_records(rng: Generator) -> Rows:
    """Top incomes are withheld from files below the cutoff."""
    months = rng.integers(-60, 60, 1800).astype(float)
    income = np.round(rng.lognormal(10.3 + 0.001 * months, 0.6), -2)
    return np.where((rng.random(1800) < 0.04) | ((months < 0) & (income > 35000)), np.nan, income), months


def minimum_wage(rng: Generator) -> Rows:
    """Wages below the cutoff were stored as float32."""
    days = rng.integers(-900, 900, 2000).astype(float)
    wage = np.maximum(10.15, np.round(rng.lognormal(2.7, 0.4, 2000), 2))
    return np.where(days < 0, wage.astype(np.float32), wage), days


def replacement_rates(rng: Generator) -> Rows:
    """Rates are typed below the cutoff, summed above it."""
    age, children = rng.uniform(-10, 10, 1200), np.minimum(rng.poisson(1.1, 1200), 4)
    summed = 0.55 + 0.05 * children
    return np.where(age < 0, summed.round(2), summed), age


SOUND = [
    town_budgets,
    doctor_visits,
    job_tenure,
    entrance_exam,
    safe_seats,
    school_poverty,
    household_survey,
    student_survey,
]

FAULTY = {
    "density": [regraded_exams, loan_deposits],
    "dependence": [daily_pollution, store_panel],
    "missing": [tracer_survey, tax_records],
    "rounding": [minimum_wage, replacement_rates],
}
