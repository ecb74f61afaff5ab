"""The fleet: a row for each plant, and their totals."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import StrEnum
from functools import lru_cache

from pydantic import TypeAdapter
from sqlalchemy import Connection, select

from pvassay_gateway.access.permissions import Caller
from pvassay_gateway.fleet.dates import check_period
from pvassay_gateway.fleet.plants import documents
from pvassay_gateway.fleet.totals import sums
from pvassay_gateway.fleet.totals.budgets import add_budgets
from pvassay_gateway.fleet.totals.sums import Sums, share
from pvassay_gateway.http.paging import FIRST_PAGE, Page, Paging
from pvassay_performance_ratio.figures.uncertainty import Errors, ratio_rse_pct
from pvassay_shared.schemas.base import Model
from pvassay_shared.schemas.energy.evaluation import Estimate
from pvassay_shared.schemas.plant.channel import Side
from pvassay_shared.store import Store
from pvassay_shared.store.records.revisions import PLANTS_KEPT, parse_plant
from pvassay_shared.store.tables import ledger
from pvassay_shared.timeline.civil_time import ONE_DAY, to_datetime

TREND_DAYS = 30
DIM_KWH_M2 = 1.0  # under this, a day's ratio tells more of its parasitic load than of the plant

_BY_TEXT = TypeAdapter(tuple[bool, str, str])
_BY_FIGURE = TypeAdapter(tuple[bool, float, str])


class Sort(StrEnum):
    ID = "id"
    NAME = "name"
    RATED_POWER = "rated_power_w"
    PERFORMANCE_RATIO = "performance_ratio"
    PERFORMANCE_INDEX = "performance_index"
    NET_ENERGY = "net_kwh"
    IRRADIATION = "irradiation_kwh_m2"
    COVERAGE = "coverage_pct"
    AVAILABILITY = "availability_pct"
    LAST_READING = "last_reading"


class FleetQuery(Model):
    first: dt.date | None = None
    last: dt.date | None = None
    search: str = ""
    """Text that a plant's id or name must hold, whatever the case."""
    sort: Sort = Sort.ID
    descending: bool = False


class FleetRow(Model):
    id: str
    name: str
    rated_power_w: float | None
    side: Side | None
    """The side that the figures are of: AC where it is measured."""
    performance_ratio: Estimate | None
    net_kwh: float | None
    expected_kwh: float | None
    """The rating times the reference yield: the plant's weight in the fleet's ratio."""
    irradiation_kwh_m2: float | None
    coverage_pct: float | None
    availability_pct: float | None
    first_day: dt.date | None
    last_day: dt.date | None
    """The period's last day with data."""
    last_reading: dt.datetime | None
    """The plant's latest, whatever the period."""
    daily_ratios: list[float | None]
    """The trend: up to 30 days, of which the last is `last_day`. A dim day's is null."""
    weather_adjusted_kwh: float | None
    """The contract's budget for the counted irradiation. Null for a plant with no budget."""
    performance_index: float | None
    """The net energy over that."""


class Totals(Model):
    """Over all the plants that match, on every page."""

    plants: int
    plants_with_data: int
    rated_power_w: float
    net_kwh: float | None
    expected_kwh: float | None
    performance_ratio: float | None
    """Net over expected energy, so that each plant weighs by its expected energy."""
    coverage_pct: float | None
    availability_pct: float | None


class Fleet(Page[FleetRow]):
    totals: Totals


def page(store: Store, caller: Caller, query: FleetQuery, paging: Paging = FIRST_PAGE) -> Fleet:
    check_period(query.first, query.last)
    search = query.search.strip().casefold()
    with store.connect() as db:
        matching = [
            plant
            for plant in sums.read(db, caller, query.first, query.last)
            if search in plant.id.casefold() or search in plant.name.casefold()
        ]
        if query.sort is Sort.PERFORMANCE_INDEX:
            add_budgets(db, matching, query.first, query.last)
        shown, cursor = _cut(matching, query, paging)
        if query.sort is not Sort.PERFORMANCE_INDEX:
            add_budgets(db, shown, query.first, query.last)
        return Fleet(items=_rows(db, shown), next=cursor, totals=totals(matching))


def totals(fleet: Sequence[Sums]) -> Totals:
    generating = [plant for plant in fleet if plant.net_kwh is not None]
    net_kwh = _sum(plant.net_kwh for plant in generating)
    expected_kwh = _sum(plant.expected_kwh for plant in generating)
    sensed_kwh = _sum(plant.net_kwh for plant in generating if plant.expected_kwh is not None)
    counted_h = _sum(plant.counted_daylight_h for plant in fleet)
    delivering_h = _sum(plant.delivering_h for plant in generating)
    return Totals(
        plants=len(fleet),
        plants_with_data=sum(plant.days is not None for plant in fleet),
        rated_power_w=_sum(plant.rated_power_w for plant in fleet) or 0,
        net_kwh=net_kwh,
        expected_kwh=expected_kwh,
        performance_ratio=share(sensed_kwh, expected_kwh),
        coverage_pct=share(counted_h, _sum(plant.daylight_h for plant in fleet), 100),
        availability_pct=share(delivering_h, _sum(plant.sunny_h for plant in generating), 100),
    )


def flattened(row: FleetRow) -> dict[str, object]:
    """Give a row as the CSV export has it."""
    ratio = row.performance_ratio
    budget = {"weather_adjusted_kwh", "performance_index"}  # last, so that no column moves
    return row.model_dump(mode="json", exclude={"daily_ratios", "performance_ratio", *budget}) | {
        "performance_ratio": ratio and ratio.value,
        "performance_ratio_rse_pct": ratio and ratio.rse_pct,
        **row.model_dump(include=budget),
    }


def _sum(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) if known else None


def _cut(fleet: list[Sums], query: FleetQuery, paging: Paging) -> tuple[list[Sums], str | None]:
    """Sort and page. Whichever the direction, the plants with no such figure come last."""
    is_text = query.sort in (Sort.ID, Sort.NAME)
    name = "last_reading_ms" if query.sort is Sort.LAST_READING else query.sort.value

    def position(plant: Sums) -> tuple[bool, str | float, str]:
        value = getattr(plant, name)
        group = (value is None) != query.descending
        return group, value.casefold() if is_text else value or 0, plant.id

    return paging.cut_sorted(fleet, position, _BY_TEXT if is_text else _BY_FIGURE, query.descending)


def _rows(db: Connection, shown: Sequence[Sums]) -> list[FleetRow]:
    """Add what only the plants on the page need: the uncertainty, and the trend."""
    stored, trends = documents(db, {own.id for own in shown}), _trends(db, shown)
    return [_row(own, *_instruments(stored[own.id]), trends.get(own.id, [])) for own in shown]


@lru_cache(maxsize=PLANTS_KEPT)
def _instruments(document: str) -> tuple[Errors, Side | None]:
    plant = parse_plant(document)
    return Errors(plant), next(iter(plant.sides), None)


def _row(own: Sums, errors: Errors, side: Side | None, trend: list[float | None]) -> FleetRow:
    plant, ratio, last_ms = errors.plant, own.performance_ratio, own.last_reading_ms
    counted_h = 24 * (own.days or 0) * (own.coverage_pct or 0) / 100  # for declared loads alone
    rse_pct = ratio_rse_pct(plant, own.net_kwh, own.gross_kwh, own.parasitic_kwh, errors, counted_h)
    return FleetRow(
        id=own.id,
        name=own.name,
        rated_power_w=own.rated_power_w,
        side=side,
        performance_ratio=None if ratio is None else Estimate(value=ratio, rse_pct=rse_pct),
        net_kwh=own.net_kwh,
        expected_kwh=own.expected_kwh,
        irradiation_kwh_m2=own.irradiation_kwh_m2,
        coverage_pct=own.coverage_pct,
        availability_pct=own.availability_pct,
        first_day=own.first_day,
        last_day=own.last_day,
        last_reading=None if last_ms is None else to_datetime(last_ms, plant.zone),
        daily_ratios=trend,
        weather_adjusted_kwh=own.weather_adjusted_kwh,
        performance_index=own.performance_index,
    )


def _trends(db: Connection, shown: Sequence[Sums]) -> dict[str, list[float | None]]:
    windows: defaultdict[tuple[dt.date, dt.date], dict[str, float]] = defaultdict(dict)
    for plant in shown:
        if plant.first_day and plant.last_day and plant.rated_power_w:
            first = max(plant.first_day, plant.last_day - (TREND_DAYS - 1) * ONE_DAY)
            windows[first, plant.last_day][plant.id] = plant.rated_power_w / 1000
    trends: dict[str, list[float | None]] = {}
    for (first, last), rated_kw in windows.items():  # a fleet that is up to date has one window
        trends |= {plant_id: [None] * ((last - first).days + 1) for plant_id in rated_kw}
        days = select(*ledger.c["plant_id", "date", "net_kwh", "irradiation_kwh_m2"]).where(
            ledger.c.plant_id.in_(rated_kw),
            ledger.c.irradiation_kwh_m2 >= DIM_KWH_M2,
            *sums.within(first, last),
        )
        for plant_id, date, net_kwh, irradiation in db.execute(days).all():
            trends[plant_id][(date - first).days] = share(net_kwh, rated_kw[plant_id] * irradiation)
    return trends
