"""Converts a PSS/E RAW file or a CGMES archive to a case for `vsc-setpoint study`.

    python powsybl_to_mat.py grid.raw grid.mat [power factor of the line-commutated converters]

PowSyBl solves the grid and exports it as MATPOWER's tables. This script then restores what that
export loses, and prints the number, area and zone that each bus has been given.
"""

import re
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pypowsybl
import scipy.io

# Columns of MATPOWER's bus and gen tables, counted from 0.
PD, QD, GS, BS, AREA, VM, VA, ZONE = 2, 3, 4, 5, 6, 7, 8, 10
VG = 5
# The start of a bus record in a RAW file: its number, name, kV, type, area and zone.
BUS_RECORD = r"""(?m)^\s*(\d+)[ ,]+(?:'[^']*'|"[^"]*")[ ,]+[^ ,]+[ ,]+[1-4][ ,]+(\d+)[ ,]+(\d+)"""
# A field of a RAW record, which may be empty, and the line that ends a section of records.
FIELD = r"""\s*('[^']*'|"[^"]*"|[^\s,/]*)\s*(?:/.*|,)?"""
SECTION_END = r"(?m)^[ \t]*0[ \t]*(?:/.*)?$"


def mend_loads(network, source):
    """PowSyBl adds a RAW file's YQ to the load, but PSS/E counts it positive if capacitive."""
    text = source.read_text("latin-1")
    sections = re.split(SECTION_END, text.split("\n", 3)[3])
    buses = next(k for k, x in enumerate(sections) if re.search(BUS_RECORD, x))
    ids = {name.replace(" ", ""): name for name in network.get_loads().index}
    for record in re.findall(r"(?m)^ *\d.*", sections[buses + 1]):
        bus, name, *values = re.findall(FIELD, record) + [""] * 10
        ql, iq, yq = (float(x or 0) for x in values[4:9:2])
        if yq:
            name = re.sub("['\" ]", "", name) or "1"
            network.update_loads(id=ids[f"B{int(bus)}-L{name}"], q0=ql + iq - yq)


def set_power_factor(network, source, power_factor):
    """Of the line-commutated converters. PowSyBl does not solve their taps and angles."""
    stations = network.get_lcc_converter_stations().query("connected")
    if power_factor is not None:
        network.update_lcc_converter_stations(stations[[]].assign(power_factor=power_factor))
    elif len(stations) and source.suffix.lower() == ".raw":
        warnings.warn(
            "PowSyBl assumes an overlap of 60 degrees in line-commutated converters, so their "
            f"power factor is as low as {stations.power_factor.min():.2f}, and they may draw twice "
            "their real Q: give the real power factor, often near 0.9, as a third argument",
            stacklevel=1,
        )


def solve(network):
    """Within the reactive limits. The generators then keep their solved P."""
    result = pypowsybl.loadflow.run_ac(network)[0]
    if result.status.name != "CONVERGED":
        sys.exit(f"PowSyBl's power flow does not solve: {result.status_text}")
    p = network.get_generators().p.dropna()
    network.update_generators(id=p.index, target_p=-p)


def regions(network, source):
    """The area and zone of each voltage level. In CGMES, they number its country and region."""
    levels = network.get_voltage_levels()
    if source.suffix.lower() == ".raw":
        records = re.findall(BUS_RECORD, source.read_text("latin-1"))[::-1]  # the first counts
        found = {int(bus): (int(area), int(zone)) for bus, area, zone in records}
        rows = [found[int(re.search(r"\d+", level)[0])] for level in levels.index]
        return pd.DataFrame(rows, levels.index, ["area", "zone"])
    places = levels.join(network.get_substations()[["country", "geo_tags"]], "substation_id")
    area, zone = (pd.factorize(places[x])[0] + 1 for x in ("country", "geo_tags"))
    return places[["country", "geo_tags"]].assign(area=area, zone=zone)


def export(network, target):
    """The main synchronous area, without its HVDC links."""
    network.remove_elements(list(network.get_hvdc_lines().index))
    network.save(target, "MATPOWER")
    case = scipy.io.loadmat(target, simplify_cells=True)["mpc"]
    return case | {"gen": np.atleast_2d(case["gen"])}


def lost_shunts(network):
    """Per unit, by bus. The export has no conductance, and halves a line's susceptance."""
    network.per_unit = True
    shunts = pd.concat([network.get_shunt_compensators(), network.get_boundary_lines()])
    lines, transformers = network.get_lines(), network.get_2_windings_transformers()
    lines = lines[lines.connected1 & lines.connected2]
    uneven = 0.5j * (lines.b1 - lines.b2)
    values = np.r_[shunts.g, transformers.g, lines.g1 + uneven, lines.g2 - uneven]
    network.per_unit = False
    return pd.Series(
        values, np.r_[shunts.bus_id, transformers.bus1_id, lines.bus1_id, lines.bus2_id]
    )


def convert(source, target, power_factor=None):
    network = pypowsybl.network.load(source)
    if source.suffix.lower() == ".raw":
        mend_loads(network, source)
    set_power_factor(network, source, power_factor)
    solve(network)
    terminals = network.get_injections().query("type == 'HVDC_CONVERTER_STATION'").fillna(0)
    case = export(network, target)
    bus, gen = case["bus"], case["gen"]
    buses = network.get_buses().query("synchronous_component == 0")
    buses = buses.join(regions(network, source), "voltage_level_id")
    # The export keeps their order, and then adds star points and boundary nodes.
    if not np.allclose(bus[: len(buses), VA], buses.v_angle):
        sys.exit("this version of pypowsybl exports the buses in another order")
    ids = [*buses.index, *[None] * (len(bus) - len(buses))]

    def at_buses(values):
        return values.groupby(level=0).sum().reindex(ids, fill_value=0).to_numpy()

    # Only loads may rise. HVDC terminals, and whatever else the export counts as load, become
    # rows of a converter table, which the study takes as fixed injections.
    loads, terminals = network.get_loads().set_index("bus_id"), terminals.set_index("bus_id")
    load = at_buses(loads.p0 + 1j * loads.q0)
    fixed = load - bus[:, PD] - 1j * bus[:, QD] - at_buses(terminals.p + 1j * terminals.q)
    bus[:, PD], bus[:, QD] = load.real, load.imag
    table = np.zeros((len(bus), 22))
    table[:, 1], table[:, 4], table[:, 5] = bus[:, 0], fixed.real, fixed.imag
    table[:, [2, 3, 21]] = 1  # constant P, constant Q, in service
    case["convdc"] = table[abs(fixed) > 1e-6]

    shunt = at_buses(lost_shunts(network)) * network.nominal_apparent_power
    bus[:, GS] += shunt.real
    bus[:, BS] += shunt.imag

    # A source that holds the voltage of another bus now holds its own, at the solved value.
    sources = network.get_generators, network.get_static_var_compensators
    sources = pd.concat(get(attributes=["bus_id", "regulated_bus_id"]) for get in sources)
    remote = np.isin(ids, sources.query("bus_id != regulated_bus_id").bus_id)
    for number, voltage in bus[remote][:, [0, VM]]:
        gen[gen[:, 0] == number, VG] = voltage

    bus[:, [AREA, ZONE]] = buses[["area", "zone"]].reindex(ids, fill_value=0)
    scipy.io.savemat(target, {"mpc": case})
    buses["bus"] = bus[: len(buses), 0].astype(int)
    return buses.filter(["bus", "name", "area", "zone", "country", "geo_tags"])


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4) or not sys.argv[2].endswith(".mat"):
        sys.exit(__doc__)
    # pypowsybl does not follow a change of the working directory, so it gets whole paths.
    paths = (Path(name).resolve() for name in sys.argv[1:3])
    print(convert(*paths, *map(float, sys.argv[3:])).to_string())
