"""Each adequacy index's name, unit and meaning, for tables on screens and in the terminal."""

from typing import NamedTuple


class Term(NamedTuple):
    name: str
    unit: str  # $ stands for the currency
    meaning: str

    def unit_in(self, currency: str) -> str:
        return self.unit.replace("$", currency)


GENERATION = {
    "lolp": Term("LOLP", "", "The chance that capacity is below the load at any one moment."),
    "lole_hours": Term("LOLE", "h/yr", "The hours in which capacity is below the load."),
    "lole_days": Term("LOLE, daily peaks", "d/yr", "The days whose peak cannot be met."),
    "eens_mwh": Term("EENS", "MWh/yr", "The energy expected not to be supplied."),
    "lolf": Term("LOLF", "/yr", "How often a shortfall begins."),
    "lold_hours": Term("Duration", "h", "The mean length of a shortfall."),
    "iear_per_mwh": Term("IEAR", "$/MWh", "What energy not supplied costs customers."),
    "ecost_per_year": Term("ECOST", "$/yr", "The expected cost of shortfalls."),
}
GRID = {
    "probability": Term("PLC", "", "The chance that some load is curtailed."),
    "curtailments_per_year": Term("Curtailments", "/yr", "How often a state with a curtailment begins."),
    "edlc_hours": Term("EDLC", "h/yr", "The hours of curtailment."),
    "elc_mw": Term("ELC", "MW/yr", "The load curtailed, added up over the curtailments."),
    "eens_mwh": GENERATION["eens_mwh"],
    "bpii": Term("BPII", "MW/MW-yr", "ELC over the peak load."),
    "bpeci": Term("BPECI", "MWh/MW-yr", "EENS over the peak load."),
    "bpaci": Term("BPACI", "MW", "The load curtailed in one disturbance."),
    "mbpeci": Term("MBPECI", "", "BPECI over 8,760 hours."),
    "severity_index": Term(
        "Severity", "system-min", "How long a total blackout at the peak would take to lose the EENS."
    ),
    "ecost_per_year": GENERATION["ecost_per_year"],
}
BUS = {
    "probability": Term("Failure", "chance", "Of a curtailment or a voltage violation."),
    "frequency_per_year": Term("Failures", "/yr", "States with a curtailment or a voltage violation."),
    "voltage_violations_per_year": Term("Voltage", "/yr", "States with the voltage out of limits."),
    **{
        key: GRID[key]
        for key in ("curtailments_per_year", "elc_mw", "eens_mwh", "edlc_hours", "ecost_per_year")
    },
}
