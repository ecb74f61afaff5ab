"""The tutorial's files: a month of a simulated solar park, as its portal would export it."""

from dataclasses import replace
from datetime import date

import pandas as pd

from pvassay.demo.utility import NO_CHANCE_TROUBLES
from pvassay.simulator.utility import (
    Instruments,
    Spell,
    Trouble,
    UtilityDesign,
    UtilitySimulation,
    simulate_utility,
)
from pvassay.simulator.utility.design import SITE
from pvassay_shared.schemas.plant.channel import Labelling

_DESIGN = UtilityDesign(
    site=replace(SITE, latitude=37.9, longitude=32.5, timezone="Europe/Istanbul", cloudiness=0.15),
    ratings_w=(250_000,) * 12,
    dc_ac_ratio=1.35,
    troubles=NO_CHANCE_TROUBLES,
    instruments=Instruments(readings=Labelling.MEAN_ENDING, set_point=False, gaps=0),
)
_SPELLS = (
    Spell(Trouble.OUTAGE, 9 * 24 + 10, 148, inverter=6),
    Spell(Trouble.LOST_SIGNAL, 19 * 24 + 9, 54, inverter=2),
    Spell(Trouble.DEAD_STRING, 7 * 24, 600, inverter=10, share=0.12),
    Spell(Trouble.GRID_OUTAGE, 24 * 24 + 11, 4),
)
_STATION = {
    "poa_1": "POA 1 (W/m2)",
    "poa_2": "POA 2 (W/m2)",
    "module": "Module temp (degC)",
    "air": "Ambient temp (degC)",
    "rain": "Rain (mm)",
    "meter": "Grid meter (kW)",
}


def simulate_park() -> UtilitySimulation:
    return simulate_utility(_DESIGN, first=date(2024, 6, 1), days=30, spells=_SPELLS)


def exported_files() -> dict[str, bytes]:
    """Give each file by its name. There is no plant file: the tutorial drafts it."""
    sim = simulate_park()
    log = sim.log.set_index(sim.log["timestamp"].dt.strftime("%d.%m.%Y %H:%M").rename("Time"))
    station = log[list(_STATION)].rename(columns=_STATION)
    return {
        "inverters.csv": _as_exported(_row_for_each_inverter(log)),
        "station.csv": _as_exported(station),
        "logbook.csv": sim.logbook.to_csv(index=False, lineterminator="\n").encode(),
    }


def _row_for_each_inverter(log: pd.DataFrame) -> pd.DataFrame:
    """An inverter that is not heard has no row."""
    names = {f"{name}/AC": name.upper() for name in _DESIGN.ids}
    power = log[list(names)].rename(columns=names).rename_axis(columns="Inverter").stack()
    return pd.DataFrame({"AC power (kW)": power}).dropna()


def _as_exported(table: pd.DataFrame) -> bytes:
    return table.round(1).to_csv(sep=";", decimal=",", lineterminator="\n").encode()
