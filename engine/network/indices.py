"""From interruptions, hours and cost per load to the load-point and system indices."""

from collections import defaultdict
from typing import Any

import numpy as np

from engine.economics.damage import DamageFunction, load_damage
from engine.model.schema import NetworkModel
from engine.network.results import CAUSES, Indices
from engine.units import HOURS_PER_YEAR, Floats, Integers

# Totals are arrays shaped (..., quantity, cause, load), a year's worth, with these quantities.
COUNT, HOURS, COST = range(3)
PLANNED = CAUSES.index("maintenance")

IndexArrays = dict[str, Floats]


def ratio(top: Floats, bottom: Floats | float) -> Floats:
    """Zero where there is nothing to divide by."""
    divisor = np.asarray(bottom)
    return np.where(divisor > 0, top / np.where(divisor > 0, divisor, 1.0), 0.0)


class LoadTable:
    """The loads' sizes and damage functions as arrays."""

    def __init__(self, model: NetworkModel, use_peak: bool = True) -> None:
        self.ids = [load.id for load in model.loads]
        self.customers = np.array([float(load.customers) for load in model.loads])
        self.customer_share = self.customers / max(self.customers.sum(), 1)
        self.average_kw = np.array([load.average_kw for load in model.loads])
        self.critical = np.array([float(load.critical) for load in model.loads])
        self.damages = [load_damage(model, load, use_peak) for load in model.loads]
        # Per damage function, the kW of the loads that use it and zero for the others.
        self.kw_by_function: dict[DamageFunction, Floats] = defaultdict(lambda: np.zeros(len(self.ids)))
        for number, damage in enumerate(self.damages):
            self.kw_by_function[damage.function][number] = damage.kw
        self.kw_by_function = dict(self.kw_by_function)

    def costs_of(self, loads: Integers, hours: Floats) -> Floats:
        """What each of these interruptions costs, by its own load and duration."""
        return np.asarray(sum(kw[loads] * function(hours) for function, kw in self.kw_by_function.items()))

    def per_customer(self, per_load: Floats) -> Floats:
        return np.asarray(per_load @ self.customer_share)

    def never_supplied(self, loads: list[int]) -> Floats:
        """The totals of loads that a study's own premise keeps off: one planned interruption, all year long."""
        totals = np.zeros((3, len(CAUSES), len(self.ids)))
        for load in loads:
            totals[:, PLANNED, load] = 1, HOURS_PER_YEAR, self.damages[load].cost(HOURS_PER_YEAR)
        return totals


def index_arrays(table: LoadTable, totals: Floats, affected: Floats) -> tuple[IndexArrays, IndexArrays]:
    """The load and the system indices. `affected` marks the loads that can be interrupted at all."""
    count, hours, cost = np.moveaxis(totals.sum(axis=-2), -2, 0)
    forced_count, forced_hours, forced_cost = np.moveaxis(totals[..., :PLANNED, :].sum(axis=-2), -2, 0)
    energy_kwh = hours * table.average_kw
    loads = {
        "frequency_per_year": count,
        "duration_hours": ratio(hours, count),
        "unavailability_hours_per_year": hours,
        "availability": 1 - hours / HOURS_PER_YEAR,
        "eens_kwh_per_year": energy_kwh,
        "epns_kw": energy_kwh / HOURS_PER_YEAR,
        "ecost_per_year": cost,
        "ier_per_kwh": ratio(cost, energy_kwh),
    }
    saifi, saidi = table.per_customer(count), table.per_customer(hours)
    affected_customers = float(affected @ table.customers)
    ens_kwh, ecost = energy_kwh.sum(axis=-1), cost.sum(axis=-1)
    system = {
        "saifi": saifi,
        "saidi": saidi,
        "caifi": ratio(count @ table.customers, affected_customers),
        "caidi": ratio(saidi, saifi),
        "asai": 1 - saidi / HOURS_PER_YEAR,
        "asui": saidi / HOURS_PER_YEAR,
        "ens_kwh_per_year": ens_kwh,
        "aens": ratio(ens_kwh, table.customers.sum()),
        "acci": ratio(ens_kwh, affected_customers),
        "ecost_per_year": ecost,
        "ier_per_kwh": ratio(ecost, ens_kwh),
        "forced_saifi": table.per_customer(forced_count),
        "forced_saidi": table.per_customer(forced_hours),
        "forced_ecost_per_year": forced_cost.sum(axis=-1),
    }
    return loads, system


def as_indices(table: LoadTable, loads: IndexArrays, system: IndexArrays, totals: Floats) -> Indices:
    names = ("frequency_per_year", "unavailability_hours_per_year", "ecost_per_year")
    columns = {name: values.tolist() for name, values in loads.items()}
    by_load: dict[str, Any] = {}
    for number, by_cause in enumerate(totals.T.tolist()):
        by_load[table.ids[number]] = {name: column[number] for name, column in columns.items()} | {
            "by_cause": {
                c: dict(zip(names, own, strict=True)) for c, own in zip(CAUSES, by_cause, strict=True)
            }
        }
    return Indices.model_validate({"loads": by_load, "system": {k: float(v) for k, v in system.items()}})


def affected_loads(totals: Floats) -> Floats:
    return np.asarray(totals[COUNT].sum(axis=0) > 0, dtype=float)


def indices_of(table: LoadTable, totals: Floats) -> Indices:
    return as_indices(table, *index_arrays(table, totals, affected_loads(totals)), totals)
