"""The demo's made-up contracts, and the month of a plant that misses one."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import tomli_w

from pvassay.demo.sending import finish, send, write_files
from pvassay.demo.utility import NO_CHANCE_TROUBLES
from pvassay.remote.client import Client
from pvassay.simulator.utility import (
    Instruments,
    Spell,
    Trouble,
    UtilityDesign,
    simulate_utility,
)
from pvassay.simulator.utility.design import SITE
from pvassay_shared.schemas.contracts.contract_file import Contract
from pvassay_shared.schemas.plant.plant_file import Plant

PLANT_ID = "under-contract"
UNDER_CONTRACT = ("demo-campina", "demo-alentejo")
"""Those of the demo fleet whose sun the budget fits."""

# In the plane of a southward array in the south of Iberia, from January.
_IRRADIATION_KWH_M2 = (128, 140, 186, 194, 208, 212, 228, 226, 195, 166, 132, 120)
_RATIOS = (0.86, 0.85, 0.84, 0.82, 0.81, 0.80, 0.79, 0.79, 0.80, 0.82, 0.84, 0.86)

_DESIGN = UtilityDesign(
    site=replace(SITE, cloudiness=0.2),
    ratings_w=(250_000,) * 4,
    dc_ac_ratio=1.2,
    instruments=Instruments(gaps=0),
    troubles=NO_CHANCE_TROUBLES,
)
_SPELLS = (
    Spell(Trouble.OUTAGE, 9 * 24 + 9, 4 * 24, inverter=2),
    Spell(Trouble.GRID_OUTAGE, 20 * 24 + 11, 4),
    Spell(Trouble.CURTAILMENT, 24 * 24 + 11, 4, share=0.6),
)


def contract_for(plant: Plant) -> Contract:
    rated_kw = (plant.rated_power_w or 0) / 1000
    months = zip(_IRRADIATION_KWH_M2, _RATIOS, strict=True)
    terms = {
        "name": "A made-up contract",
        "price_per_kwh": 0.05,
        "currency": "EUR",
        "budget": {
            "energy_kwh": [round(rated_kw * sun * ratio) for sun, ratio in months],
            "irradiation_kwh_m2": _IRRADIATION_KWH_M2,
        },
        "guarantees": [
            {"metric": "performance_ratio", "at_least": 0.7, "per": "month", "rule": "guarded"},
            {"metric": "energy_availability_pct", "at_least": 99.5},
        ],
    }
    return Contract.model_validate(terms)


def june_statement(client: Client, folder: Path) -> bytes:
    """Write the plant's files and its contract in the folder, and give the statement's PDF."""
    sim = simulate_utility(_DESIGN, first=date(2024, 6, 1), days=30, seed=3, spells=_SPELLS)
    files, contract = write_files(sim, folder / PLANT_ID), contract_for(sim.plant)
    terms = tomli_w.dumps(contract.model_dump(exclude_defaults=True))
    files.plant.with_name("contract.toml").write_text(terms, encoding="utf-8")
    client.put_plant(PLANT_ID, sim.plant)
    finish(client, send(client, PLANT_ID, files.log, sim.logbook))
    client.put_contract(PLANT_ID, contract)
    return client.report({"plant": PLANT_ID, "kind": "statement"})
