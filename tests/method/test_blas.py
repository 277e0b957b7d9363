import pytest
from conftest import python

SEARCH_DURING_AN_IMPORT = """
import faulthandler, threading
from csd._method.blas import thread_pools

faulthandler.dump_traceback_later(120, exit=True)  # it needs no GIL, so it ends a deadlock too
thread_pools()
importer = threading.Thread(target=__import__, args=["numba"])
importer.start()
while importer.is_alive():
    thread_pools.cache_clear()
    thread_pools()
"""


@pytest.mark.slow
def test_looking_for_blas_while_another_thread_imports_numba_does_not_deadlock():
    """The threads of a new Dask worker do both at once."""
    run = python("-c", SEARCH_DURING_AN_IMPORT)
    assert run.returncode == 0, run.stderr
