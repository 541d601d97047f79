"""Reading grids: the same grid in another form has the same optimum, and faults are named."""

import copy
import os
import warnings
from pathlib import Path

import numpy as np
import pytest

import vsc_setpoint as vs
from tests.support.grids import (
    COAST,
    MMC,
    TOWNS,
    pandapower_net,
    public,
    radial,
    rated,
    tables,
    with_rows,
)
from tests.support.tools import ROOT
from vsc_setpoint.grid.study._site import Site, read

pytest.importorskip("casadi")
pytest.importorskip("scipy")

OF_OTHERS = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
BUS = [1, 0, 0, 0, 0, 1, 1, 0, 400, 1]  # a row after its number: no load
LINE = [0.001, 0.01, 0, 0, 0, 0, 0, 0]  # a row between its buses and its status


def figures(case, bus=8, area=TOWNS):
    best = vs.grid.optimum(case, bus, MMC, area)
    assert best.confirmed
    return best.added_mw / 700, best.p, best.q, best.delta


def same(case=COAST, tolerance=1e-5):
    return pytest.approx(figures(case), abs=tolerance)


def changed(name, row, column, value):
    case = tables()
    case[name][row, column] = value
    return case


@pytest.mark.parametrize("form", ["mpc", "another name", "bare tables"])
def test_mat_files(tmp_path, form):
    from scipy.io import savemat

    savemat(path := tmp_path / "a.MAT", tables() if form == "bare tables" else {form[:7]: tables()})
    assert figures(path) == same()


def test_of_several_cases_in_a_mat_file_only_mpc_is_taken(tmp_path):
    from scipy.io import savemat

    other = changed("bus", 7, 2, 10)
    savemat(path := tmp_path / "a.mat", {"summer": other, "mpc": tables()})
    assert figures(path) == same()
    savemat(path, {"summer": other, "winter": tables()})
    with pytest.raises(ValueError, match=r"several cases \(summer, winter\)"):
        figures(path)


def test_numbers_and_order_of_buses_do_not_matter():
    case = tables()
    case["bus"] = case["bus"][::-1]
    for name, columns in ("bus", [0]), ("gen", [0]), ("branch", [0, 1]):
        case[name][:, columns] = 1000 - 7 * case[name][:, columns]
    assert figures(case, 944, [1000 - 7 * bus for bus in TOWNS]) == same()


def test_what_is_out_of_service_is_left_out():
    case = with_rows(
        tables(),
        bus=[[10, 4, 500, 0, 0, 0, 1, 1, 0, 400, 2], [11, 2, *BUS[1:]]],
        gen=[[11, 900, 0, 500, -500, 1.1, 100, 0], [10, 900, 0, 500, -500, 1.1, 100, 1]],
        branch=[[1, 8, *LINE, 0], [8, 10, *LINE, 1], [8, 11, *LINE, 1]],
    )
    assert figures(case, area="zone:2") == same()


def test_other_islands_are_left_out_with_a_note():
    case = with_rows(
        tables(),
        bus=[[10, 3, *BUS[1:]], [11, 1, 80, 0, 0, 0, 1, 1, 0, 400, 2]],
        gen=[[10, 80, 0, 50, -50, 1, 100, 1]],
        branch=[[10, 11, *LINE, 1]],
    )
    with pytest.warns(UserWarning, match="other islands are left out, .* at bus 10, 11"):
        assert figures(case, area="zone:2") == same()


def test_generators_of_a_bus_add_up():
    case = tables()
    case["gen"][:, 1:5] /= 2
    assert figures(with_rows(case, gen=case["gen"])) == same()


def test_a_generator_at_a_load_bus_or_with_no_range_gives_a_fixed_q():
    at_load_bus = changed("gen", 3, 2, 150)
    at_load_bus["bus"][8, 1] = 1
    with pytest.warns(UserWarning, match="keep their Qg and hold no voltage at bus 9, of type 1"):
        assert figures(at_load_bus) == same(changed("gen", 3, [3, 4], 150))


@pytest.mark.parametrize("shift", [30, 150, -170])
def test_a_vector_group_shifts_only_angles(shift):
    """From a flat start, with a generator behind the transformer."""

    def case(angle):
        moved = changed("gen", 1, 0, 10)
        transformer = [10, 2, 0, 0.005, 0, 0, 0, 0, 1, angle, 1]
        return with_rows(moved, bus=[[10, 2, *BUS[1:]]], branch=[transformer])

    assert figures(case(shift)) == same(case(0))


def test_dc_lines_are_fixed_injections_with_a_note():
    line = [1, 4, 1, 100, 0, 10, 20, 1, 1, 0, 0, 0, 0, 0, 0, 2, 0.03]
    plain = tables()
    plain["bus"][[0, 3], 2:4] += [[100, -10], [-95, -20]]
    with pytest.warns(UserWarning, match="2 DC terminals are fixed|the voltage of bus 1, 4"):
        assert figures(tables() | {"dcline": [line, [2, 5, 0, *line[3:]]]}) == same(plain)


def test_converters_are_fixed_injections_in_any_order_of_columns(tmp_path):
    table = "%column_names% status Q_g P_g busac_i\nmpc.convdc = [1 20 95 4; 0 5 500 5];\n"
    (path := tmp_path / "a.m").write_text(COAST.read_text() + table)
    with pytest.warns(UserWarning, match="1 DC terminal"):
        assert figures(path) == same(changed("bus", 3, [2, 3], [105, 20]))


def test_a_real_hybrid_case():
    if "VSC_CASES" not in os.environ:
        pytest.skip("needs VSC_CASES")
    with pytest.warns(UserWarning, match="3 DC terminals|give 20 MW at bus 3"):
        best = vs.grid.optimum(Path(os.environ["VSC_CASES"], "case5_acdc.m"), 4, rated(50), [4, 5])
    assert best.confirmed and best.added_mw > 100


def test_a_dispatch_that_does_not_balance_is_scaled_with_a_note():
    case = tables()
    case["gen"][:3, 1] /= 2
    with pytest.warns(UserWarning, match="does not balance: .* scheduled at 2100 MW"):
        assert figures(case) == same()


def notes(case, bus=8):
    with warnings.catch_warnings(record=True, action="always") as caught:
        Site(case, bus, MMC)
    return " ".join(str(x.message) for x in caught)


def test_what_counts_as_an_imbalance():
    """The load is 3450 MW, and the lines lose about 50 more."""
    for output in 1300, 1250, 0:  # a reference with no output takes it up
        assert not notes(changed("gen", 0, 1, output))
    for output in 1150, 1450:
        words = f"scheduled at {output + 2200} MW and must give 350"
        assert words in notes(changed("gen", 0, 1, output))
    assert "does not balance" in notes(changed("gen", [0, 1], 1, [0, 2500]))
    assert not notes(public("case14"))  # it loses 5% of its load


@pytest.mark.parametrize(
    ("q_max", "noted"), [(999, True), (999.9, True), (9900, True), (1000, False), (np.inf, True)]
)
def test_a_placeholder_for_a_reactive_limit_gets_a_note(q_max, noted):
    assert ("at bus 9 have reactive limits such as" in notes(changed("gen", 3, 3, q_max))) == noted
    assert ("at bus 1 have" in notes(changed("gen", 0, 3, q_max))) == (noted and q_max < np.inf)


@pytest.mark.parametrize(
    ("curve", "q_max"),
    [
        ([0, 800, -200, 400, -200, 80], 120),  # at 700 MW
        ([0, 350, -200, 400, -200, 300], 200),  # the line goes on beyond Pc2
        ([0, 800, -900, 900, -900, 900], 400),
        ([0, 800, 0, 0, 0, 0], 400),  # not filled in
        ([0, 800, -9, 9], 400),  # a solved case of version 1 has multipliers there
    ],
)
def test_a_capability_curve_narrows_the_limits(curve, q_max):
    case = tables()
    case["gen"] = np.c_[case["gen"], np.outer([0, 0, 0, 1], curve)]
    assert 100 * read(case).q_max[[2, 8]] == pytest.approx([900, q_max])


def test_a_grid_that_exports_through_its_reference_is_studied():
    case = radial(1.0, 0.5) | {"dcline": [[1, 2, 1, 0, *[0] * 11, -500, 0]]}  # 500 MW at bus 2
    case["gen"][0][1] = -150
    with pytest.warns(UserWarning, match="DC terminals"):
        exporting = vs.grid.optimum(case, 2, MMC)
    assert exporting.added_mw == pytest.approx(
        vs.grid.optimum(radial(1.0, 0.5), 2, MMC).added_mw + 500, abs=1
    )


def test_a_grid_that_solves_only_with_the_stations_q_is_studied():
    with pytest.warns(UserWarning, match="without the station"):
        best = vs.grid.optimum(ROOT / "tests/data/cases/short_of_q.m", 3, MMC)
    assert best.confirmed and best.added_mw > 600


def test_areas():
    case = changed("bus", slice(5, 9), 6, 7)
    assert figures(case, area="area:7") == figures(case, area="Zone 2") == same()
    assert figures(case, area=np.array(TOWNS)) == same()
    # A quarter of the 3450 MW: bus 8 has 700 MW, and 9 is the nearest to it.
    assert figures(COAST, area=None) == figures(COAST, area=[8, 9])
    small = rated(60)  # ten ratings are less than that
    assert vs.grid.optimum(COAST, 8, small) == vs.grid.optimum(COAST, 8, small, [8])


@OF_OTHERS
@pytest.mark.slow
def test_pandapower_agrees_on_taps_and_a_phase_shifter_in_a_loop():
    case = changed("branch", 9, [4, 8, 9], [0, 0.97, -8])
    net = pandapower_net(case)
    before = copy.deepcopy(net)
    best = vs.grid.optimum(net, 8, MMC, TOWNS)
    assert net.res_bus.equals(before.res_bus)
    # There the reference generator's output is that of the solved case, and sets its share.
    import pandapower as pp

    pp.runpp(net, numba=False)
    case["gen"][0, 1] = net.res_ext_grid.p_mw[0]
    assert (best.added_mw / 700, best.p, best.q, best.delta) == same(case)
    assert figures(case) != same(changed("branch", 9, [4, 8, 9], [0, 0.97, 8]), 1e-3)


@OF_OTHERS
@pytest.mark.slow
def test_pandapower_switches_static_generators_and_dc_lines():
    import pandapower as pp

    plain, net = pandapower_net(tables()), pandapower_net(tables())
    pp.create_switch(net, 8, twin := pp.create_bus(net, 400), "b")
    pp.create_load(net, pp.create_bus(net, 400, in_service=False), 500)
    pp.create_gen(net, 7, 500, in_service=False)
    pp.create_dcline(net, 4, 5, 100, 0, 0, 1.04, 1.04)
    pp.runpp(net, numba=False, enforce_q_lims=True)
    for bus, end in (4, "from"), (5, "to"):
        drawn = net.res_dcline.loc[0, [f"p_{end}_mw", f"q_{end}_mvar"]]
        pp.create_sgen(plain, bus, *-drawn)
    with pytest.warns(UserWarning, match="fixed injections"):
        assert figures(net, twin) == same(plain)
        study = vs.grid.tune(net, twin, MMC, "zone:2", outages=["5-7"])
    assert (study.area, [case.error for case in study.cases]) == (TOWNS, [None, None])


FAULTS = {
    "there is no bus 77": changed("branch", 2, 1, 77),
    "row 2 of the gen table: there is no bus 2.5": changed("gen", 1, 0, 2.5),
    "row 4 of the bus table: an earlier bus has the same number": changed("bus", 3, 0, 1),
    "bus_i is no whole number": changed("bus", 3, 0, 4.5),
    "type must be 1, 2, 3 or 4": changed("bus", 3, 1, 0),
    "row 3 of the bus table: Pd is no finite number": changed("bus", 2, 2, np.nan),
    "r and x are both zero": changed("branch", 0, [2, 3], 0),
    "row 2 of the gen table: Qmin is over Qmax": changed("gen", 1, 4, 5000),
    "row 4 of the gen table: its capability curve leaves no Q": tables()
    | {"gen": np.c_[tables()["gen"], np.outer([0, 0, 0, 1], [0, 100, -50, 50, -40, 40])]},
    "Vg must be in per unit": changed("gen", 1, 5, 416),
    "has no gen table": tables() | {"gen": []},
    "has no baseMVA": tables() | {"baseMVA": None},
    "baseMVA must be one positive number": tables() | {"baseMVA": -100},
    "the bus table has no column Gs": tables() | {"bus": tables()["bus"][:, :4]},
    "branch must hold real numbers only": tables() | {"branch": [["a"]]},
    "bus 8 is not in the case": changed("bus", 7, 1, 4),
    "bus 8 has no branch in service": changed("branch", [11, 13], 10, 0),
    "the area has no load": changed("bus", slice(5, 9), 2, 0),
    "whole AC grid has 0 MW": changed("bus", slice(0, 9), 2, 0),
    "only the DC side": {"baseMVA": 100, "convdc": [[1]]},
    "no generator outside the area": changed("gen", slice(0, 3), 7, 0),
    "the power flow of the case does not solve": changed("bus", 3, 2, 1e5),
}


@pytest.mark.parametrize("words", FAULTS)
def test_faults_of_a_case(words):
    with pytest.raises(ValueError, match=words):
        figures(FAULTS[words])


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ((7, 8, MMC), TypeError, "case must be the path"),
        ((COAST, 8.0, MMC), TypeError, "bus must be a bus number"),
        ((COAST, 8, "mmc"), TypeError, "must be a Station"),
        ((COAST, 8, MMC, 2), TypeError, "area must be a list"),
        ((COAST, 8, rated(None)), ValueError, "no MVA base"),
        ((COAST, 8, MMC, [8, 12]), ValueError, "the area's bus 12 is not in the case"),
        ((COAST, 8, MMC, []), ValueError, "the area has no load"),
        ((COAST, 8, MMC, "zone:3"), ValueError, "lies in zone 3"),
        ((COAST, 8, MMC, "coast"), ValueError, "area:N or zone:N"),
        ((COAST.with_suffix(".raw"), 8, MMC), ValueError, "shows how to convert"),
    ],
)
def test_faults_of_the_arguments(arguments, error, words):
    with pytest.raises(error, match=words):
        vs.grid.optimum(*arguments)


def test_a_case_that_code_changes_is_refused():
    with pytest.raises(ValueError, match=r"case33bw.m, line \d+: mpc.bus is changed .*savecase"):
        vs.grid.optimum(public("case33bw"), 8, MMC)


@pytest.mark.parametrize("kept", [0, 100, 200, 900])
def test_a_mat_file_that_is_cut_short(tmp_path, kept):
    from scipy.io import savemat

    savemat(path := tmp_path / "a.mat", {"mpc": tables()})
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(ValueError, match=r"a\.mat: this is no whole MATLAB file"):
        figures(path)
