"""Each kind of pandapower's elements, against pandapower's own power flow at another load."""

import copy

import numpy as np
import pytest

from tests.support.grids import MMC
from vsc_setpoint.grid.cases._pandapower import from_net
from vsc_setpoint.grid.study import _outages, _site

pp = pytest.importorskip("pandapower")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning"),
]


@pytest.fixture
def net():
    """A ring of four buses, fed at bus 0, with a load at bus 2."""
    net = pp.create_empty_network(sn_mva=50)
    pp.create_buses(net, 4, 110)
    pp.create_ext_grid(net, 0, 1.02)
    pp.create_lines_from_parameters(net, [0, 1, 2, 3], [1, 2, 3, 0], 40, 0.1, 0.4, 10, 1)
    pp.create_load(net, 2, 60, 20)
    return net


def test_models_hold_at_another_load(net):
    low, middle, spare = pp.create_bus(net, 10), pp.create_bus(net, 20), pp.create_bus(net, 110)
    pp.create_transformer3w(net, 1, middle, low, "63/25/38 MVA 110/20/10 kV", tap_pos=2)
    pp.create_transformer(net, 3, pp.create_bus(net, 20), "40 MVA 110/20 kV", tap_pos=-3)
    pp.create_impedance(net, 0, 2, 0.02, 0.3, 100, rtf_pu=0.03, xtf_pu=0.35)
    pp.create_switch(net, 2, spare, "b", z_ohm=2)
    pp.create_tcsc(net, 1, 3, 10, -100, 0, 160, controllable=False)
    pp.create_tcsc(net, 0, 2, 10, -100, 0, 160, controllable=False, in_service=False)
    pp.create_svc(net, 2, 100, -1000, 1, 160, controllable=False)
    pp.create_shunt(net, 3, -5, 1)
    pp.create_ward(net, 1, 3, 1, 2, 4)
    pp.create_xward(net, 1, 9, 9, 9, 9, 1, 30, 1, in_service=False)
    pp.create_xward(net, 2, 3, 1, 2, 4, 1, 30, 1.03)
    pp.create_sgen(net, middle, 8, 2)
    pp.create_asymmetric_sgen(net, 3, 1, 2, 3)
    pp.create_storage(net, low, 4, 100)
    pp.create_motor(net, spare, 4, 0.8)
    pp.create_asymmetric_load(net, 3, 1, 2, 4)
    network = from_net(net)
    assert network.notes == ()
    assert 50 * network.load.sum() == pytest.approx(60 + 20j + 4 + 3j + 7)

    net.load.scaling = 2.0
    later = from_net(net)  # only its voltages are used, which are pandapower's
    mismatch = later.v * (network.admittance() @ later.v).conj() - network.fixed + network.load
    mismatch[2] += (60 + 20j) / 50
    held = np.isfinite(network.v_set)
    assert abs(later.v[2]) < abs(network.v[2]) - 0.02
    assert network.v_set[held] == pytest.approx([1.02, 1.03])
    assert list(network.q_max[held]) == list(-network.q_min[held]) == [np.inf, np.inf]
    assert np.r_[mismatch[~held], mismatch[1:].real] == pytest.approx(0, abs=1e-6)


def test_parallel_circuits_are_lost_one_at_a_time(net):
    low, kind = pp.create_bus(net, 20), "40 MVA 110/20 kV"
    pp.create_load(net, low, 30, 5)
    pp.create_transformer(net, 3, low, kind)
    by_rows = copy.deepcopy(net)
    pp.create_lines_from_parameters(by_rows, [1, 1], [2, 2], 40, 0.1, 0.4, 10, 1)
    pp.create_transformer(by_rows, 3, low, kind)
    net.line.loc[1, "parallel"], net.trafo["parallel"] = 3, 2
    networks = from_net(net), from_net(by_rows)
    for name in "1-2", "1-2:3", "3-4:2":
        one, other = (x.admittance(_outages.named(x, name)[0].branch) for x in networks)
        assert one.toarray() == pytest.approx(other.toarray())


def test_the_source_of_an_extended_ward_is_no_outage(net):
    pp.create_xward(net, 2, 3, 1, 2, 4, 1, 30, 1.03)
    network = from_net(net)
    names = [_outages.name(network, outage) for outage in _outages.every(network)]
    assert names == ["0-1", "1-2", "2-3", "3-0", "gen:0"]


def test_a_grid_that_only_exports_is_refused_for_that(net):
    pp.create_sgen(net, 1, 90)
    with pytest.raises(ValueError, match="no generator has any output"):
        _site.Site(net, 2, MMC, [2])


def test_what_its_export_to_matpower_loses_gets_a_note(net, tmp_path):
    from pandapower.converter.matpower import to_mpc

    def notes():
        to_mpc(net, str(tmp_path / "a.mat"), init="flat")
        return " ".join(_site.read(tmp_path / "a.mat").notes)

    assert "reference generator at bus 1 has Qmin = Qmax" in notes()
    assert "not read" not in notes()
    pp.create_svc(net, 2, 100, -1000, 1, 160, controllable=False)
    assert "not read: svc" in notes()


def test_a_bus_behind_a_tcsc_is_connected(net):
    pp.create_load(net, far := pp.create_bus(net, 110), 10)
    pp.create_tcsc(net, 2, far, 10, -100, 0, 160, controllable=False)
    network = from_net(net)
    assert network.branch_name(4) == "2-4" and not network.islands().any()
    assert network.fixed == pytest.approx(0, abs=1e-6)


def test_a_capability_curve_overrides_the_columns(net):
    import pandas as pd
    from pandapower.control.util import auxiliary

    (create,) = (name for name in dir(auxiliary) if name.startswith("create_q_capability"))
    table = create.removeprefix("create_").removesuffix("s_object")  # it differs between versions
    curve = {f"id_{table}": 0, "curve_style": "straightLineYValues"}
    limits = {"min_q_mvar": -99, "max_q_mvar": 99}
    pp.create_gen(net, 1, 50, 1, scaling=0.5, reactive_capability_curve=True, **curve, **limits)
    pp.create_gen(net, 3, 5, 1, **limits)
    with pytest.raises(ValueError, match=f"curve of gen 0 is missing: .* {create} makes it"):
        from_net(net)
    rows = {"p_mw": [0, 100], "q_min_mvar": [-20, 0], "q_max_mvar": [50, 10]}
    net["q_capability_curve_table"] = pd.DataFrame({"id_q_capability_curve": 0} | rows)
    getattr(auxiliary, create)(net)
    network = from_net(net)
    assert 50 * network.q_min[[1, 3]] == pytest.approx([-15, -99])
    assert 50 * network.q_max[[1, 3]] == pytest.approx([40, 99])


def test_what_is_not_modelled_gets_a_note(net):
    net.ext_grid["max_q_mvar"] = 80.0
    net.load[[name for name in net.load if name.startswith("const_z")]] = 30.0
    pp.create_sgen(net, 1, 5, 2, controllable=True, min_q_mvar=-9, max_q_mvar=9)
    pp.create_sgen(net, 1, 5, 2, controllable=True, in_service=False)
    pp.create_sgen(net, 1, 1)
    pp.create_ssc(net, 2, 0, 5, 1.0)
    pp.control.ConstControl(net, "load", "p_mw", 0)
    network = from_net(net)
    kinds = ["voltage-dependent load", "controllable sgen", "ext_grid with limits on Q", "ssc"]
    assert [note.partition(" (1 in the case)")[0] for note in network.notes] == [
        f"each {kind}" for kind in [*kinds, "controller"]
    ]
    assert 50 * network.fixed[1] == pytest.approx(6 + 2j) and 50 * network.q_max[0] == 80


def test_controlled_devices_keep_their_solved_state(net):
    pp.create_svc(net, 2, 100, -500, 1.0, 140)
    pp.create_line_from_parameters(net, between := pp.create_bus(net, 110), 2, 80, 0.1, 0.4, 0, 1)
    pp.create_tcsc(net, 0, between, 1, -10, -18, 120, controllable=True)
    network = from_net(net)
    assert network.notes == (
        "each controllable svc (1 in the case) keeps its solved susceptance",
        "each controllable tcsc (1 in the case) keeps its solved reactance",
    )
    v = network.v[network.ends[-1]]
    assert 50 * (v * (network.y[-1] @ v).conj()).real == pytest.approx([18, -18], abs=1e-4)
    assert abs(network.v[2]) == pytest.approx(1) and network.fixed == pytest.approx(0, abs=1e-6)


def test_converters_are_fixed_injections(net):
    ends = pp.create_bus_dc(net, 150), pp.create_bus_dc(net, 150)
    pp.create_line_dc_from_parameters(net, *ends, 10, 0.01, 1)
    for bus, end, mode, value in (1, ends[0], "vm_pu", 1.0), (2, ends[1], "p_mw", 10):
        control = {"control_mode_dc": mode, "control_value_dc": value}
        pp.create_vsc(net, bus, end, 0, 5, 0.1, control_mode_ac="q_mvar", **control)
    network = from_net(net)
    [note] = network.notes
    assert "2 DC lines and converters are fixed injections" in note
    assert sorted(50 * network.fixed.real[[1, 2]]) == pytest.approx([-10, 10], abs=0.05)
