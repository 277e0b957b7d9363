import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from csd._method.quantiles import pooled_quantile


@given(st.integers(0, 10**6), st.floats(0, 1), st.sampled_from([0, 9]), st.integers(1, 12), st.integers(0, 12))
def test_pooled_quantiles_equal_numpys(seed, p, digits, m, n):
    rng = np.random.default_rng(seed)
    a, b = (np.sort(rng.normal(size=size).round(digits)) for size in (m, n))
    expected = np.quantile(np.r_[a, b], p)
    assert pooled_quantile(a, b, p) == pooled_quantile(b, a, p) == pytest.approx(expected, abs=1e-12)
