import copy

import pytest


@pytest.fixture(scope="module")
def _ring():
    pp = pytest.importorskip("pandapower")
    net = pp.create_empty_network(sn_mva=50)
    pp.create_buses(net, 4, 110)
    pp.create_ext_grid(net, 0, 1.02)
    pp.create_lines_from_parameters(net, [0, 1, 2, 3], [1, 2, 3, 0], 40, 0.1, 0.4, 10, 1)
    pp.create_load(net, 2, 60, 20)
    return net


@pytest.fixture
def net(_ring):
    """A pandapower network: a ring of four buses, fed at bus 0, with a load at bus 2."""
    return copy.deepcopy(_ring)
