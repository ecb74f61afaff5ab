"""Every plant's weather-adjusted budget over a period, from one pass over the ledger."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from sqlalchemy import Connection, extract, func, select

from pvassay_gateway.fleet.plants import MOST_IDS_LISTED
from pvassay_gateway.fleet.totals.sums import Sums, within
from pvassay_performance_ratio.contracts.budget import budget_of
from pvassay_shared.schemas.contracts.contract_file import Contract
from pvassay_shared.store.records.contracts import IN_FORCE
from pvassay_shared.store.tables import contracts, ledger

_parse = lru_cache(maxsize=4096)(Contract.model_validate_json)


def add_budgets(
    db: Connection, fleet: Sequence[Sums], first: dt.date | None, last: dt.date | None
) -> None:
    """Fill in `weather_adjusted_kwh` for the plants whose contract has a budget."""
    plants = {own.id: own for own in fleet}
    chosen = (
        IN_FORCE
        if len(plants) > MOST_IDS_LISTED
        else IN_FORCE.where(contracts.c.plant_id.in_(plants))
    )
    terms = {
        row.plant_id: _parse(row.document) for row in db.execute(chosen) if row.plant_id in plants
    }
    budgeted = {plant_id: contract for plant_id, contract in terms.items() if contract.budget}
    if not budgeted:
        return
    # A kWh/m² is worth the same throughout a month, unless a contract year begins within it.
    latest, date = chosen.subquery(), ledger.c.date
    months = (
        select(
            ledger.c.plant_id,
            func.min(date),
            func.sum(func.coalesce(ledger.c.front_kwh_m2, ledger.c.irradiation_kwh_m2)),
        )
        .join(latest, latest.c.plant_id == ledger.c.plant_id)
        .where(*within(first, last))
        .group_by(
            ledger.c.plant_id,
            extract("year", date),
            extract("month", date),
            extract("day", date) >= latest.c.start_day,
        )
    )
    adjusted_kwh: defaultdict[str, float] = defaultdict(float)
    for plant_id, day, irradiation in db.execute(months):
        if plant_id in budgeted:
            adjusted_kwh[plant_id] += budget_of(budgeted[plant_id], day).adjusted_kwh(irradiation)
    for plant_id, kwh in adjusted_kwh.items():
        plants[plant_id].weather_adjusted_kwh = kwh
