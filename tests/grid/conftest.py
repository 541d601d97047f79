import warnings

import pytest


@pytest.fixture(autouse=True)
def _known_notes():
    """Many cases here were never solved, or come through pandapower's converter. The tests of the
    readers check these two notes."""
    warnings.filterwarnings("ignore", "the dispatch .*does not balance|each ext_grid", UserWarning)
