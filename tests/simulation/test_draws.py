import numpy as np
import pytest

from csd.simulation._laws import _normals, _sorted_uniforms


@pytest.mark.parametrize("source", [np.random.SFC64, np.random.PCG64])
def test_compiled_draws_are_numpys_and_leave_its_stream_where_it_would(source):
    ours, numpys = (np.random.Generator(source(1)) for _ in range(2))
    for size in (200_000, 7):  # the first reaches both tails
        assert np.array_equal(_normals(size, ours), numpys.standard_normal(size))
        sums = numpys.standard_exponential((2, size + 1)).cumsum(axis=1)
        assert np.array_equal(_sorted_uniforms(2, size, ours), sums[:, :-1] * (1 / sums[:, -1:]))
    assert ours.random() == numpys.random()
