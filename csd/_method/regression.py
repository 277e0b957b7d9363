"""Weighted least squares near a target: what covariates do to a set of weights, and how much a weighted sum varies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from csd._method.arrays import Floats, Ints

REDUNDANT = 1e-10  # the share of a column's variation that other columns leave unexplained
MOST_LEVERAGE = 0.9
AT_A_TIME = 2**15  # normal draws


def _inverse(columns: Floats, kernel: Floats) -> Floats:
    """Return an inverse of the columns' weighted cross products, in which a redundant column counts for nothing."""
    products = columns.T @ (kernel[:, None] * columns)
    size = np.sqrt(products.diagonal())
    size = np.where(size > REDUNDANT * np.sqrt(kernel.sum()), size, np.inf)
    sizes = np.outer(size, size)
    return np.linalg.pinv(products / sizes, REDUNDANT, hermitian=True) / sizes


def balanced(w: Floats, kernel: Floats, lines: Floats, covariates: Floats) -> Floats:
    """Return signed weights whose sum with any outcome is its jump, less the covariates' jumps times their slopes.

    Those slopes come from regressing that outcome on the `lines` and the covariates, as by Calonico, Cattaneo, Farrell
    and Titiunik (2019). They are linear in the outcome, and so only change its weights. `w` has a row for each set.
    """
    residuals = covariates - lines @ (_inverse(lines, kernel) @ ((lines.T * kernel) @ covariates))
    return w - kernel * (w @ covariates @ _inverse(residuals, kernel) @ residuals.T)


@dataclass(frozen=True, eq=False)
class Residuals:
    """The clusters' terms in a sum with the weights w: their sums of w times the residual from a regression.

    A cluster pulls the regression towards itself, so its term is divided by the root of 1 less its leverage (HC2).
    """

    w: Floats
    columns: Floats
    kernel: Floats
    cluster: Ints

    @cached_property
    def _solver(self) -> Floats:
        """The weights that give each coefficient, a row for each."""
        return _inverse(self.columns, self.kernel) @ (self.columns.T * self.kernel)

    @cached_property
    def _raised(self) -> Floats:
        leverage = np.bincount(self.cluster, np.einsum("ij,ji->i", self.columns, self._solver))
        return self.w / np.sqrt(1 - leverage.clip(0, MOST_LEVERAGE))[self.cluster]

    def terms(self, values: Floats) -> Floats:
        """Return each cluster's term for some values."""
        residuals = values - self.columns @ (self._solver @ values)
        return np.bincount(self.cluster, self._raised * residuals).astype(float)

    def covariance(self, cell: Ints, cells: int) -> Floats:
        """Return the covariance of the sums of 1{cell <= k}, for each k but the last.

        Each term is a combination of a cluster's sums by cell and by column, so no table of rows by cells is needed.
        """
        from scipy.sparse import csr_array  # here, so that `import csd` stays light

        rows = np.arange(cell.size + 1)
        in_cell = csr_array((np.ones(cell.size), cell, rows), (cell.size, cells))
        add_up = csr_array((self._raised, self.cluster, rows)).T
        by_cell, by_column = add_up @ in_cell, add_up @ self.columns
        coefficients = self._solver @ in_cell
        mixed = (by_cell.T @ by_column) @ coefficients
        fitted = coefficients.T @ (by_column.T @ by_column) @ coefficients
        return ((by_cell.T @ by_cell).toarray() - mixed - mixed.T + fitted).cumsum(0).cumsum(1)[:-1, :-1]


def square_root(covariance: Floats) -> Floats:
    """Return the symmetric root, which unlike the others moves little when rounding moves the covariance."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.where(values > 1e-12 * values.max(initial=0), values, 0)) @ vectors.T


def normal_maxima(covariance: Floats, draws: int, seed: int) -> Floats:
    """Return draws of the largest of some normal variables, or of 0 if that is larger. Each is used with both signs."""
    rng, root, pairs, maxima = np.random.default_rng(seed), square_root(covariance), (draws + 1) // 2, []
    for done in range(0, pairs, AT_A_TIME):
        gaps = root @ rng.standard_normal((len(root), min(AT_A_TIME, pairs - done)))
        maxima += [gaps.max(axis=0, initial=0), -gaps.min(axis=0, initial=0)]
    return np.concatenate(maxima)[:draws]
