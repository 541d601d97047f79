"""pandapower networks: their outages, limits and notes. test_own_tools.py has their power flow."""

import copy

import pytest

from tests.support.grids import MMC
from vsc_setpoint.grid.cases._pandapower import from_net
from vsc_setpoint.grid.study import _outages, _site

pp = pytest.importorskip("pandapower")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning"),
]


def test_only_loads_rise(net):
    pp.create_motor(net, 1, 4, 0.8)
    pp.create_asymmetric_load(net, 3, 1, 2, 4)
    pp.create_ward(net, 1, 3, 1, 2, 4)
    pp.create_storage(net, 1, 4, 100)
    network = from_net(net)
    assert network.notes == () and 50 * network.load == pytest.approx([0, 4 + 3j, 60 + 20j, 7])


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


def test_the_ext_grid_of_a_grid_that_exports_supplies_the_rise(net):
    pp.create_sgen(net, 1, 90)
    for area in [2], None:
        site = _site.Site(net, 2, MMC, area)
        assert site.network.number[site.loading.sharing == 1].tolist() == [0]


@pytest.mark.parametrize("at", [0, 2])  # the second solves without limits, and so has losses
def test_a_grid_that_solves_only_with_the_station(net, at):
    pp.create_gen(net, at, 0, 1.02, min_q_mvar=-5, max_q_mvar=5)
    pp.create_sgen(net, 1, 8, 2)
    pp.create_xward(net, 0, 3, 1, 0, 4, 1, 30, 1.03)
    pp.create_svc(net, 2, 100, -1000, 1, 160, controllable=False)
    light = from_net(net)
    net.load.p_mw = 420
    heavy = from_net(net)
    for name in "fixed", "shunt", "y", "v_set", "q_max":
        assert getattr(heavy, name) == pytest.approx(getattr(light, name), abs=1e-6, nan_ok=True)
    assert 50 * heavy.load[2] == 420 + 20j
    assert (50 * heavy.p_gen[0] == pytest.approx(420 - 8 + 3)) == (at == 0)
    with pytest.warns(UserWarning, match="without the station"):
        _site.Site(net, 2, MMC, [2])
    pp.create_ssc(net, 1, 0, 500, 1.0, controllable=False)  # its Q is then unknown
    with pytest.raises(ValueError, match="does not solve with enforce_q_lims"):
        from_net(net)


@pytest.mark.parametrize(
    ("set_vm_pu", "limits", "ohms"),
    [(1.1, {}, -2000), (0.8, {}, 2000), (1.1, {"max_angle_degree": 135}, -3141.6)],
)
def test_an_svc_stays_within_its_firing_angles(net, set_vm_pu, limits, ohms):
    """Its reactor conducts fully at 90°, not at all at 180°, and 1/2 − 1/π of that at 135°."""
    pp.create_svc(net, 2, 1000, -2000, set_vm_pu, 140, **limits)
    pp.create_svc(net, 1, 100, -200, 1.0, 140, index=7)  # at a limit only until the other is
    network = from_net(net)
    assert 50 * network.shunt[2] == pytest.approx(110**2 / (1j * ohms), rel=1e-4)
    assert abs(network.v[1]) == pytest.approx(1) and network.fixed == pytest.approx(0, abs=1e-6)
    assert "svc (2 in the case) keeps" in network.notes[0]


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
    pp.control.ConstControl(net, "load", "p_mw", 0)
    pp.set_user_pf_options(net, trafo_model="pi")
    network = from_net(net)
    kinds = ["stored power-flow option", "voltage-dependent load", "controllable sgen"]
    kinds += ["ext_grid with limits on Q", "controller"]
    assert [note.partition(" (1 in the case)")[0] for note in network.notes] == [
        f"each {kind}" for kind in kinds
    ]
    assert 50 * network.fixed[1] == pytest.approx(6 + 2j) and 50 * network.q_max[0] == 80


def test_controlled_devices_and_placeholders_get_a_note(net):
    pp.create_svc(net, 2, 100, -500, 1.0, 140)
    pp.create_line_from_parameters(net, between := pp.create_bus(net, 110), 2, 80, 0.1, 0.4, 0, 1)
    pp.create_tcsc(net, 0, between, 1, -10, -18, 120, controllable=True)
    pp.create_dcline(net, 0, 1, 5, 0, 0, 1.02, 1.01)
    pp.create_gen(net, 1, 0, 1.01, min_q_mvar=-999, max_q_mvar=999)
    pp.create_gen(net, 3, 0, 1.01)
    words = "1 DC lines, VSCs and SSCs are fixed", "at bus 1, 3 have reactive limits such as 999"
    words += "svc (1 in the case) keeps its solved", "tcsc (1 in the case) keeps its solved"
    assert all(x in note for x, note in zip(words, from_net(net).notes, strict=True))
    net.tcsc["max_angle_degree"] = 91.0
    with pytest.raises(ValueError, match="tcsc 0 cannot reach set_p_to_mw within its angles"):
        from_net(net)
