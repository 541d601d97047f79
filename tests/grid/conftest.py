import warnings

import pytest


@pytest.fixture(autouse=True)
def _known_notes():
    """Many cases here were never solved, have placeholders, or come through pandapower's
    converter. The tests of the readers check these notes."""
    known = "the dispatch does not balance|each ext_grid|.* such as 999"
    warnings.filterwarnings("ignore", known, UserWarning)
