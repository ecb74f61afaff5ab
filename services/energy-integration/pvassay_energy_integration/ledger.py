"""The daily ledger: every moment counted, or excluded with one reason."""

from collections.abc import Iterator, Sequence

from pvassay_energy_integration.accounting.accounts import daily_accounts
from pvassay_energy_integration.accounting.reasons import COUNTED
from pvassay_energy_integration.channels.presence import meter_days, presence
from pvassay_energy_integration.channels.working import working
from pvassay_energy_integration.inverters.rows import Rows
from pvassay_energy_integration.laid_out import LaidOut, lay_out
from pvassay_energy_integration.loss_sums.rows import loss_sums
from pvassay_energy_integration.set_up_signs.lag import daily_lags_min
from pvassay_energy_integration.set_up_signs.output_range import LIT_W_M2, output_signs
from pvassay_energy_integration.slices import daily_slices
from pvassay_shared.arrays import HOUR_MS, SECOND_MS
from pvassay_shared.handover.readings import Readings
from pvassay_shared.handover.screened import Screened
from pvassay_shared.schemas.energy.inverter_rows import InverterDay
from pvassay_shared.schemas.energy.ledger import Account, LedgerDay, Reason, Signs
from pvassay_shared.schemas.plant.channel import Flow, Quantity, Side
from pvassay_shared.schemas.plant.layout import SUM_OF_INVERTERS
from pvassay_shared.schemas.plant.logbook import Event
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.timeline.spans import NEVER, Spans


def integrate(
    plant: Plant,
    readings: Readings,
    screened: Screened,
    logbook: Sequence[Event],
    for_losses: bool = True,
) -> list[LedgerDay]:
    """Write the ledger rows of the screened days. A day with no reading gets none.

    An evaluation alone is quicker without the sums `for_losses`.
    """
    parts = lay_out(plant, readings, screened, logbook)
    return [day for laid in parts for day in ledger_rows(laid, for_losses)]


def ledger_rows(laid: LaidOut, for_losses: bool = True) -> Iterator[LedgerDay]:
    plant, screened, sky, edges = laid.plant, laid.screened, laid.sky, laid.days.edges_ms
    accounts = [_side(laid, side) for side in plant.sides] or [_station(laid)]
    signs, inverters = _signs(laid, accounts[0]), _inverters(laid)
    slices = daily_slices(laid) if for_losses else [None] * len(laid.days)
    meters = {power.channel.id: meter_days(power, edges) for power in laid.powers if power.steps}
    daylight_h = sky.daylight.hours_between(edges).tolist()
    clear_sky = sky.clear_sky_kwh_m2(edges[:-1], edges[1:]).tolist()
    heard = laid.cells.spans(laid.inverters_logged) if plant.layout.logs_inverters else NEVER
    found = presence(laid.sampled, laid.powers, heard, edges)
    instruments = working(plant, laid.sampled, screened.sensors, laid.logbook, sky.daylight, edges)
    losses = loss_sums(laid) if for_losses else [None] * len(laid.days)
    midnights = laid.days.with_neighbours().edges_ms[1:-1]
    for index, (date, present) in enumerate(zip(laid.days, found, strict=True)):
        if present is None:
            continue
        screening = screened.days[index]
        ends = slice(index, index + 2)
        yield LedgerDay(
            date=date,
            part_ms=edges[ends].tolist() if (edges[ends] != midnights[ends]).any() else None,
            hours=(edges[index + 1] - edges[index]) / HOUR_MS,
            daylight_h=daylight_h[index],
            clear_sky_kwh_m2=clear_sky[index],
            first_reading_ms=present.first_ms,
            last_reading_ms=present.last_ms,
            lead=accounts[0][index],
            dc=accounts[1][index] if len(accounts) > 1 else None,
            sensors=screening.sensors,
            suspicious_h=screening.suspicious_h,
            off_sun_h=screening.off_sun_h,
            intervals_s={
                name: _interval_ms(laid, name, midnights[index]) / SECOND_MS
                for name in present.logged_h
            },
            logged_h=present.logged_h,
            meters={name: day for name, days in meters.items() if (day := days[index])},
            signs=signs[index],
            inverters=inverters[index],
            losses=losses[index],
            slices=slices[index],
            working=instruments[index],
        )


def _interval_ms(laid: LaidOut, name: str, midnight_ms: int) -> int:
    if name == SUM_OF_INVERTERS and laid.grid_ms is not None:
        return int(laid.grid_ms[laid.grid_ms.searchsorted(midnight_ms) + 1] - midnight_ms)
    return laid.screened.stretch.cadences[name].regular_ms


def _side(laid: LaidOut, side: Side) -> list[Account]:
    conditions, codes = laid.counted_conditions(side), laid.codes[side]
    accounts = daily_accounts(laid.plant, laid.cells, conditions, laid.flows[side], codes)
    if laid.summed and side is Side.AC:
        return laid.summed.with_those_left_out(accounts, codes == COUNTED)
    return accounts


def _station(laid: LaidOut) -> list[Account]:
    return daily_accounts(laid.plant, laid.cells, laid.conditions, None, laid.station_codes)


def _inverters(laid: LaidOut) -> Sequence[InverterDay | None]:
    plant, cells = laid.plant, laid.cells
    if not (plant.layout.logs_inverters and laid.operation):
        return [None] * len(laid.days)
    rows = Rows(
        plant,
        laid.operation,
        laid.conditions,
        laid.entries,
        excused=cells.within(Spans.union(laid.excused.values())),
        blind=cells.within(laid.blind[Side.AC]),
        logged=laid.logged,
        meter_w=None if laid.summed else laid.flows[Side.AC].output,
    )
    dc = laid.heard(Quantity.INVERTER_DC) if plant.channels_of(Quantity.INVERTER_DC) else None
    return list(rows.days(laid.inverters, dc, laid.days.with_neighbours().edges_ms))


def _signs(laid: LaidOut, accounts: list[Account]) -> list[Signs]:
    plant, cells, resource = laid.plant, laid.cells, laid.conditions.resource
    clock = [day.clock_offset_min for day in laid.screened.days]
    if not (plant.sides and plant.resource_quantities):
        return [Signs(clock_offset_min=offset) for offset in clock]
    lead = laid.flows[plant.sides[0]]
    step_ms = max(
        min(timing.regular_ms for timing in laid.sensors),
        *(power.raw.timing.regular_ms for power in lead.basis),
    )
    lags = daily_lags_min(cells, resource, lead.output, step_ms)
    lit = cells.spans(resource > LIT_W_M2)
    blind = (account.excluded.get(Reason.SENSORS_BLIND) for account in accounts)
    blind_h = [entry.hours if entry else 0 for entry in blind]
    outputs = {
        power.channel.id: output_signs(
            plant, power, laid.screened.resource, lit, blind_h, laid.days.edges_ms
        )
        for flows in laid.flows.values()
        for power in flows.powers
        if power.channel.quantity.flow is not Flow.PARASITIC
    }
    return [
        Signs(
            clock_offset_min=offset,
            lag_min=lags[index],
            outputs={name: days[index] for name, days in outputs.items()},
        )
        for index, offset in enumerate(clock)
    ]
