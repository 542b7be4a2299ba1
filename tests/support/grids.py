"""Small generating systems and grids, and a grid as pandapower sees it."""

import random
import warnings

import numpy as np

from engine import build_model


def generation(units, **load):
    named = [{"id": f"G{number}"} | unit for number, unit in enumerate(units, 1)]
    return build_model({"kind": "generation", "units": named, "load": load}, "island")


def random_units(chance, count):
    units = []
    for _ in range(count):
        unit = {
            "capacity_mw": chance.choice([10, 20, 12.5, 7.313, 33.3]),
            "failures_per_year": chance.uniform(5, 60),
            "repair_hours": chance.uniform(10, 80),
        }
        derated = {
            "derated_mw": 3.5,
            "derates_per_year": chance.uniform(5, 40),
            "derate_hours": chance.uniform(5, 50),
        }
        units.append(unit | (derated if chance.random() < 0.4 else {}))
    return units


def random_grid(seed, buses=5, **study):
    chance = random.Random(seed)
    ends = [(chance.randrange(bus), bus) for bus in range(1, buses)] + [
        chance.sample(range(buses), 2) for _ in range(2)
    ]
    line = {"r_pu": 0.01, "b_pu": 0.02, "failures_per_year": 20, "repair_hours": 20}
    return build_model(
        {
            "kind": "composite",
            "buses": [
                {
                    "id": bus,
                    "load_mw": chance.choice([0, 8, 15]) if bus else 10,
                    "load_mvar": 2,
                    "priority": bus,
                }
                for bus in range(buses)
            ],
            "units": [
                {"id": f"G{n}", "bus": chance.randrange(buses), "mvar_max": 8, "mvar_min": -8} | unit
                for n, unit in enumerate(random_units(chance, 3))
            ],
            "branches": [
                line
                | {
                    "id": f"L{n}",
                    "from_bus": one,
                    "to_bus": other,
                    "x_pu": chance.uniform(0.05, 0.3),
                    "rating_mva": chance.choice([6, 12, 40]),
                }
                for n, (one, other) in enumerate(ends)
            ],
            "common_modes": [
                {"id": "tower", "components": ["L0", "L1"], "failures_per_year": 9, "repair_hours": 30}
            ],
            "study": study,
        },
        "grid",
    )


def as_pandapower(model):
    """With one generator for each bus that has units."""
    import pandapower

    net = pandapower.create_empty_network(sn_mva=model.base_mva)
    at = {bus.id: pandapower.create_bus(net, 100) for bus in model.buses}
    for bus in model.buses:
        pandapower.create_load(net, at[bus.id], bus.load_mw, bus.load_mvar)
        if units := [unit for unit in model.units if unit.bus == bus.id]:
            limits = {
                "min_q_mvar": sum(unit.mvar_min for unit in units),
                "max_q_mvar": sum(unit.mvar_max for unit in units),
            }
            pandapower.create_gen(
                net,
                at[bus.id],
                bus.scheduled_mw or 0,
                bus.voltage_pu,
                slack=bus.slack,
                **{} if bus.slack else limits,
            )
    for shunt in model.shunts:
        pandapower.create_shunt(net, at[shunt.bus], -shunt.mvar, shunt.mw)
    ohms = 100**2 / model.base_mva
    for own in model.branches:
        ends = at[own.from_bus], at[own.to_bus]
        if own.tap == 1:
            nanofarads = own.b_pu / ohms / (2 * np.pi * net.f_hz) * 1e9
            pandapower.create_line_from_parameters(
                net, *ends, 1, own.r_pu * ohms, own.x_pu * ohms, nanofarads, 1, name=own.id
            )
        else:
            percents = 100 * own.r_pu, 100 * abs(complex(own.r_pu, own.x_pu))
            pandapower.create_transformer_from_parameters(
                net, *ends, model.base_mva, 100 * own.tap, 100, *percents, 0, 0, name=own.id
            )
    return net


def run_pandapower(net, **options):
    """Whether it converged."""
    import pandapower

    with warnings.catch_warnings(action="ignore"):
        try:
            pandapower.runpp(net, enforce_q_lims=True, **options)
        except pandapower.LoadflowNotConverged:
            return False
    return True
