"""Our power flow of each imported case, against that of its own tool within the reactive limits."""

import copy
import dataclasses
import os
import runpy
from pathlib import Path

import numpy as np
import pytest

import vsc_setpoint as vs
from tests.support.grids import COAST, MMC, public, tables
from tests.support.tools import ROOT
from vsc_setpoint.grid.power_flow._newton import DAMPED, PowerFlow
from vsc_setpoint.grid.power_flow._station_control import at_rest
from vsc_setpoint.grid.study._site import Site, read
from vsc_setpoint.io._matlab import Script

pytest.importorskip("scipy")
pytestmark = pytest.mark.filterwarnings(
    "ignore::UserWarning", "ignore::FutureWarning", "ignore::DeprecationWarning"
)

CASES = ROOT / "tests" / "data" / "cases"


def ours(case, buses, added_mw=0):
    """The voltages of `buses` from a flat start, and the MW and Mvar of their fixed injections.

    Angles count from the first, whose load rises. The reference takes up the balance."""
    network = read(case)
    site = Site(dataclasses.replace(network, v=np.ones(len(network))), buses[0], MMC, buses[:1])
    net = site.network
    sharing = net.slack / net.slack.sum() if net.slack.any() else site.loading.sharing
    flow = PowerFlow(dataclasses.replace(site.loading, sharing=sharing))
    point = flow.solve(site.base._replace(added=added_mw / net.base_mva), at_rest(MMC), DAMPED)
    at = [net.position(bus) for bus in buses]
    return (point.u * np.exp(1j * point.theta))[at], net.fixed[at] * net.base_mva


def phasors(magnitudes, degrees, tolerance=1e-5):
    angles = np.radians(np.asarray(degrees) - np.asarray(degrees)[0])
    return pytest.approx(np.asarray(magnitudes) * np.exp(1j * angles), abs=tolerance)


def test_matpower():
    """The file holds MATPOWER's solution. Generators are at both of their limits."""
    solved = tables(path := CASES / "every_element.m")["bus"][[7, 0, 1, 2, 3, 4, 5, 6, 8, 9]]
    v, fixed = ours(path, solved[:, 0].astype(int))
    assert v == phasors(solved[:, 7], solved[:, 8])
    _, _, _, sent, received, q_from, q_to = Script(path.read_text()).matrix("dcline")[0, :7]
    assert fixed[[1, 7]] == pytest.approx([-sent + 1j * q_from, received + 1j * q_to])


def test_matpowers_capability_curves():
    """In this solution of MATPOWER's optimal power flow, generators lie on their curves."""
    from scipy.io import loadmat

    solved = loadmat(public("case9").parents[1] / "lib" / "t" / "soln9_opf_PQcap.mat")
    case = {name: solved[f"{name}_soln"] for name in ("bus", "gen", "branch")}
    network, gen = read(case | {"baseMVA": 100}), case["gen"]
    at = [network.position(bus) for bus in gen[:, 0]]
    assert (gen[1:3, 4] + 1 < gen[1:3, 2]).all() and (gen[1:3, 2] < gen[1:3, 3] - 1).all()
    limits = [network.q_min[at[1]], network.q_max[at[2]]]
    assert 100 * np.array(limits) == pytest.approx(gen[1:3, 2], abs=1e-3)


def models(pp, net):
    """Every element whose model the study keeps, and which must hold at another load too."""
    low, middle, spare = pp.create_bus(net, 10), pp.create_bus(net, 20), pp.create_bus(net, 110)
    pp.create_transformer3w(net, 1, middle, low, "63/25/38 MVA 110/20/10 kV", tap_pos=2)
    beyond = pp.create_bus(net, 20)
    pp.create_transformer(net, 3, beyond, "40 MVA 110/20 kV", tap_pos=-3, parallel=2)
    pp.create_impedance(net, 0, 2, 0.02, 0.3, 100, rtf_pu=0.03, xtf_pu=0.35)
    pp.create_switch(net, 2, spare, "b", z_ohm=2)
    pp.create_switch(net, 3, twin := pp.create_bus(net, 110), "b")
    pp.create_switch(net, 1, pp.create_line(net, 1, 3, 30, "149-AL1/24-ST1A 110.0"), "l", False)
    pp.create_tcsc(net, 1, 3, 10, -100, 0, 160, controllable=False)
    pp.create_tcsc(net, 0, 2, 10, -100, 0, 160, controllable=False, in_service=False)
    pp.create_svc(net, 2, 100, -1000, 1, 160, controllable=False)
    pp.create_shunt(net, twin, -5, 1)
    pp.create_ward(net, 1, 3, 1, 2, 4)
    pp.create_xward(net, 1, 9, 9, 9, 9, 1, 30, 1, in_service=False)
    pp.create_xward(net, 2, 3, 1, 2, 4, 1, 30, 1.03)
    pp.create_gen(net, beyond, 10, 1.08, min_q_mvar=-5, max_q_mvar=5)
    pp.create_gen(net, 1, 10, 1.0, min_q_mvar=-90, max_q_mvar=90)
    pp.create_sgen(net, middle, 8, 2)
    pp.create_asymmetric_sgen(net, 3, 1, 2, 3)
    pp.create_storage(net, low, 4, 100)
    pp.create_motor(net, spare, 4, 0.8)
    pp.create_asymmetric_load(net, 3, 1, 2, 4)


def exporting(pp, net):
    pp.create_sgen(net, 1, 120)


def dcline(pp, net):
    limits = {"min_q_from_mvar": -5, "max_q_from_mvar": 5, "min_q_to_mvar": -5, "max_q_to_mvar": 5}
    pp.create_dcline(net, 1, 3, 20, 1, 0.5, 1.03, 1.04, **limits)


def vsc(pp, net):
    ends = pp.create_bus_dc(net, 150), pp.create_bus_dc(net, 150)
    pp.create_line_dc_from_parameters(net, *ends, 10, 0.01, 1)
    for bus, end, mode, value in (1, ends[0], "vm_pu", 1.0), (3, ends[1], "p_mw", 10):
        control = {"control_mode_dc": mode, "control_value_dc": value}
        pp.create_vsc(net, bus, end, 0, 5, 0.1, control_mode_ac="q_mvar", **control)


def svc(pp, net):
    pp.create_gen(net, 3, 10, 1.05, min_q_mvar=-5, max_q_mvar=5)
    pp.create_svc(net, 2, 100, -500, 1.0, 140)


def ssc(pp, net):
    pp.create_gen(net, 3, 10, 1.05, min_q_mvar=-5, max_q_mvar=5)
    pp.create_ssc(net, 1, 0, 5, 1.0)


def tcsc(pp, net):
    pp.create_line_from_parameters(net, between := pp.create_bus(net, 110), 2, 80, 0.1, 0.4, 0, 1)
    pp.create_tcsc(net, 0, between, 1, -10, -18, 120, controllable=True)


def voltage_dependent_load(pp, net):
    net.load[[name for name in net.load if name.startswith("const_z")]] = 60.0


@pytest.mark.slow
@pytest.mark.parametrize(
    "add", [models, exporting, dcline, vsc, svc, ssc, tcsc, voltage_dependent_load]
)
def test_pandapower(net, add):
    import pandapower as pp

    add(pp, net)
    given = copy.deepcopy(net)
    pp.set_user_pf_options(given, ac=False, enforce_q_lims=False, trafo_model="pi")
    network, buses = read(given), [2, *net.bus.index.drop(2)]
    for added_mw in [0, 30] if add in (models, exporting) else [0]:
        net.load.loc[0, "scaling"] = 1 + added_mw / 60
        pp.runpp(net, enforce_q_lims=True, numba=False, init="dc" if add is models else "auto")
        v, fixed = ours(network, buses, added_mw)
        assert v == phasors(net.res_bus.vm_pu[buses], net.res_bus.va_degree[buses])
    drawn = {
        dcline: lambda: net.res_dcline[["p_from_mw", "q_from_mvar", "p_to_mw", "q_to_mvar"]],
        vsc: lambda: net.res_vsc[["p_mw", "q_mvar"]],
    }
    if add in drawn:
        assert -fixed[2:4].view(float) == pytest.approx(np.ravel(drawn[add]()), abs=1e-4)


def test_powermodelsacdcs_equations():
    """A meshed DC grid with each type of converter and each part of a station, in the variables
    of `solve_acdcpf`: the voltages of the filters, the converters and the DC buses."""
    from scipy.optimize import fsolve

    z_tf, b_f, z_c, tap, base_ka = 0.001 + 0.02j, 0.5, 0.0005 + 0.03j, 1.02, 100 / (3**0.5 * 400)
    own = {"busdc_i": [1, 2, 3, 4], "busac_i": [1, 3, 7, 8], "type_dc": [1, 2, 3, 4]}
    own |= {"P_g": [-300, 7, 7, 7], "Q_g": [50, -80, 0, 120], "Vdcset": [1, 1.01, 1.002, 0.995]}
    same = {"rtf": 0.001, "xtf": 0.02, "bf": b_f, "rc": 0.0005, "xc": 0.03, "tm": tap, "status": 1}
    same |= {"LossA": 1.1, "LossB": 0.9, "LossCinv": 2.9, "LossCrec": 7, "basekVac": 400}
    same |= {"droop": 0.02, "Pdcset": 150, "Pacset": -200}
    lines = {"fbusdc": [1, 2, 3, 4, 1], "tbusdc": [2, 3, 4, 1, 3], "r": [0.01, 0.02] * 2 + [0.03]}
    dc = {"convdc": own | {name: [x] * 4 for name, x in same.items()}, "branchdc": lines}
    dc |= {"busdc": {"busdc_i": [1, 2, 3, 4], "Pdc": [0, 0, 40, 0]}}

    def flows(x):
        u_f, u_c, v = x[:4] + 1j * x[4:8], x[8:12] + 1j * x[12:16], x[16:]
        i_tf, i_c = (1 / tap - u_f) / z_tf, (u_f - u_c) / z_c  # towards the converter
        s_grid, p_ac = i_tf.conj() / tap, (u_c * i_c.conj()).real
        p_dc = (1.1 + 0.9 * abs(i_c) * base_ka + 2.9 * (abs(i_c) * base_ka) ** 2) / 100 - p_ac
        balance = p_dc + np.array([0, 0, 0.4, 0])
        for a, b, r in zip(*lines.values(), strict=True):
            balance[[a - 1, b - 1]] += 2 / r * (v[a - 1] - v[b - 1]) * v[[a - 1, b - 1]] * [1, -1]
        droop = (v - own["Vdcset"]) / 0.02
        control = s_grid[0].real - 3, v[1] - 1.01, p_dc[2] - 1.5 + droop[2], p_ac[3] + 2 + droop[3]
        at_filter, q = i_tf - i_c - 1j * b_f * u_f, s_grid.imag + np.divide(own["Q_g"], 100)
        return np.r_[at_filter.real, at_filter.imag, q, balance, control], -100 * s_grid

    solution = fsolve(lambda x: flows(x)[0], np.repeat([1.0, 0, 1, 0, 1], 4), xtol=1e-11)
    fixed = 100 * read(tables() | dc).fixed[[0, 2, 6, 7]]
    assert fixed == pytest.approx(flows(solution)[1], abs=1e-3)


@pytest.mark.parametrize(
    ("type_dc", "v_dc"), [(3, [1.0079, 0.999987, 0.997813]), (4, [1.003738, 1.00062, 1.000096])]
)
def test_powermodelsacdcs_published_droops(type_dc, v_dc):
    """Its tests give the DC voltages of the five-bus case with each kind of droop."""
    case, v_dc = five_buses(), np.array(v_dc)
    case["convdc"] |= {"type_dc": [type_dc] * 3, "Pacset": case["convdc"]["P_g"]}
    g = 2 / np.array([[np.inf, 0.052, 0.073], [0.052, np.inf, 0.052], [0.073, 0.052, np.inf]])
    from_dc = 100 * v_dc * (g @ v_dc - g.sum(axis=1) * v_dc)
    losses = from_dc - 100 * read(case).fixed.real[[1, 2, 4]]
    assert ((losses > 1.1) & (losses < 2.3)).all()  # LossA is 1.1 MW, and full load adds 1.1


def test_powermodelsacdcs_published_power_flow():
    """To the tolerance of its own tests, since we take the stations' losses at 1 per unit."""
    v, fixed = ours(five_buses(), [3, 1, 2])
    assert abs(v) == pytest.approx([0.995, 1.06, 1], abs=2e-3)
    assert fixed[0] / 100 == pytest.approx(0.1954, abs=2e-3)


def five_buses():
    if "VSC_CASES" not in os.environ:
        pytest.skip("needs VSC_CASES")
    script = Script((path := Path(os.environ["VSC_CASES"], "case5_acdc.m")).read_text())
    converters = dict(zip(script.table("convdc").names, script.matrix("convdc").T, strict=True))
    return tables(path) | {"convdc": converters, "branchdc": script.matrix("branchdc")}


@pytest.fixture(scope="module")
def convert():
    pytest.importorskip("pypowsybl")
    return runpy.run_path(COAST.with_name("powsybl_to_mat.py"))["convert"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "tolerance"),
    [
        ("export_link.raw", 1e-5),  # line-commutated converters
        ("ireg.raw", 1e-5),  # remote voltage control
        ("reactor.raw", 1e-5),  # at one end of a line
        ("four_substations_node_breaker_network.zip", 1e-5),  # CGMES, with a VSC and an SVC
        ("micro_grid_be_network.xiidm", 2e-3),  # boundary lines, and a three-winding transformer
    ],
)
def test_powsybl(tmp_path, convert, name, tolerance):
    import pandas as pd
    import pypowsybl

    source = tmp_path / name
    if name == "reactor.raw":
        text = (CASES / "ireg.raw").read_text()
        source.write_text(text.replace("1.2,0,0,0,0,0,0,0,1", "1.2,0,0,0,0.1,-1.5,0,0,1"))
    elif source.suffix == ".raw":
        source = CASES / name
    else:
        example = getattr(pypowsybl.network, f"create_{source.stem}")()
        example.save(source, "CGMES" if source.suffix == ".zip" else "XIIDM")
    buses = convert(source, tmp_path / "grid.mat").bus[::-1]
    network = pypowsybl.network.load(source)
    pypowsybl.loadflow.run_ac(network)
    idle = network.get_generators().query("~voltage_regulator_on").assign(p=0.0)  # their Q is fixed
    terminals = network.get_injections().query("type == 'HVDC_CONVERTER_STATION'")
    terminals = pd.concat([terminals, idle] if len(idle) else [terminals])
    drawn = terminals.groupby("bus_id")[["p", "q"]].sum().reindex(buses.index, fill_value=0)
    network.per_unit = True
    loaded = network.get_loads().bus_id
    order = buses.index[np.argsort(~buses.index.isin(loaded), kind="stable")]
    solved = network.get_buses().loc[order]
    v, fixed = ours(tmp_path / "grid.mat", buses[order].tolist())
    assert v == phasors(solved.v_mag, np.degrees(solved.v_angle), tolerance)
    assert -fixed == pytest.approx(np.array(drawn.p[order] + 1j * drawn.q[order]), abs=1e-3)


@pytest.mark.slow
def test_a_raw_file_keeps_its_zones_and_its_rectifier_does_not_rise(tmp_path, convert):
    pytest.importorskip("casadi")
    convert(CASES / "export_link.raw", converted := tmp_path / "grid.mat")
    cases = (converted, "zone:2"), (converted, "area:2"), (CASES / "export_link_dcline.m", [3, 4])
    added = [vs.grid.optimum(case, 4, MMC, area).added_mw for case, area in cases]
    assert added == pytest.approx([721] * 3, abs=0.5)


@pytest.mark.slow
@pytest.mark.parametrize("load", ["'1',1,1,1,100,5,0,5,0,-8", " 'A ' ,1,,,100,5,,5,,-8 / x"])
def test_an_inductive_yq_is_load_and_a_rectifiers_q_can_be_given(tmp_path, convert, load):
    text = (CASES / "export_link.raw").read_text()
    source, target = tmp_path / "grid.raw", tmp_path / "grid.mat"
    source.write_text(text.replace("'1',1,1,1,100.0,20.0,0.0,0.0,0.0,0.0,1,1", load))
    with pytest.warns(UserWarning, match="power factor is as low as 0.70"):
        convert(source, target)
    convert(source, target, 0.8)
    assert 100 * read(target).load[1] == pytest.approx(100 + 18j)
    assert 100 * read(target).fixed[3] == pytest.approx(-200 - 150j, abs=1e-3)
