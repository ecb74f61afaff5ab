"""What the readings must show. An instrument counts only for the time in which it worked."""

from collections.abc import Callable, Iterator
from functools import wraps
from math import floor

from pvassay_performance_ratio.conformity.findings import (
    FAIL,
    NOT_ASSESSED,
    PASS,
    Evidence,
    Findings,
    met_if,
    names,
)
from pvassay_performance_ratio.conformity.instruments import (
    THROUGHOUT,
    is_averaged,
    sampling_limit_s,
)
from pvassay_shared.schemas.energy.ledger import RECOMPUTE, LedgerDay
from pvassay_shared.schemas.plant.channel import Channel, Flow, Quantity

# All ours.
WORKING_SHARE = 0.9  # of the test's time, for an instrument to count
COMPARED_SHARE = 0.5  # of the daylight, for a suspicious share to mean anything
_DAY_H = 24
_TELLING_DAY_H = 1  # a few stray readings do not show how a day was sampled


def _needs_current_rows(check: Callable[[Evidence], Findings]) -> Callable[[Evidence], Findings]:
    """Give no verdict from rows that lack the sums, unless the clause has nothing to judge."""

    @wraps(check)
    def guarded(test: Evidence) -> Findings:
        findings = list(check(test))
        if findings and (outdated := sum(day.outdated for day in test.days)):
            reason = f"An earlier release stored {outdated:,} of the days, without this evidence."
            findings = [(NOT_ASSESSED, f"{reason} {RECOMPUTE}")]
        yield from findings

    return guarded


@_needs_current_rows
def parasitic(test: Evidence) -> Findings:
    if not test.plant.sides or len(test.flows(side := test.plant.sides[0])) < 2:
        return
    account = test.totals.lead
    if silent := _loads_at_zero(test):
        yield FAIL, f"{names(silent)} showed no consumption, by day or by night."
        return
    declared_kw = test.plant.unmetered_w(side) / 1000
    if (account.parasitic_kwh or 0) <= declared_kw * (account.parasitic_h or 0) * (1 + 1e-9):
        yield FAIL, "The meters show no parasitic consumption."
        return
    share = _share(_metered_h(test, lambda day: day.lead.parasitic_h), account.counted_h)
    yield met_if(share >= WORKING_SHARE), f"The meters read it for {_pct(share)} of the time."
    if share >= WORKING_SHARE:
        yield from _parasitic_at_night(test)


def _parasitic_at_night(test: Evidence) -> Findings:
    account, totals = test.totals.lead, test.totals
    if round(totals.hours - totals.daylight_h, 6) == 0:
        if totals.hours < _DAY_H:  # under the midnight sun there is no night to measure
            yield NOT_ASSESSED, "The test holds no night."
        return
    night_h = account.counted_h - account.counted_daylight_h
    share = _share(_metered_h(test, lambda day: day.lead.parasitic_night_h), night_h)
    if share < WORKING_SHARE:
        yield FAIL, f"The meters read it for only {_pct(share)} of the counted night."
    elif account.parasitic_night_kwh <= 0:
        yield NOT_ASSESSED, "It read 0 every night, as a meter that is switched off would."


@_needs_current_rows
def power(test: Evidence) -> Findings:
    if not test.plant.sides or len(flows := test.flows(test.plant.sides[0])) < 2:
        return
    counted_h = test.totals.lead.counted_h
    shares = {flow: _share(sum(_flow_h(test, flow)), counted_h) for flow in flows}
    second = sorted(shares.values())[-2]
    each = ", ".join(f"{flow} for {_pct(share)}" for flow, share in shares.items())
    yield met_if(second >= WORKING_SHARE), f"Of the counted time, working meters read {each}."


@_needs_current_rows
def sampling(test: Evidence) -> Findings:
    """Look at every day, and at the steps that were logged where the plant file states others."""
    plant = test.plant
    for channel in plant.layout.instruments:
        limit = sampling_limit_s(channel)
        steps = (_step_s(day, channel) for day in test.days)
        if not (slow := [step for step in steps if step > limit]):
            continue
        found = f"every {max(slow):g} s, of at most {limit}, on {len(slow):,} of the days"
        if not is_averaged(plant, channel):
            yield FAIL, f'"{channel.id}" was read {found}.'
        elif not plant.log.sampling_s:
            yield NOT_ASSESSED, f'"{channel.id}" was stored {found}.'
    if plant.log.interval_s or any(channel.interval_s for channel in plant.channels):
        yield PASS, "The logged steps bear out the declared interval."


def pyrheliometers(test: Evidence) -> Findings:
    return _pairs(Quantity.DNI)(test)


def pyranometers(test: Evidence) -> Findings:
    if test.plant.is_low_concentration:
        yield from _pairs(Quantity.POA_GLOBAL)(test)


def air_temperature(test: Evidence) -> Findings:
    return _plausible(Quantity.AMBIENT_TEMPERATURE, WORKING_SHARE)(test)


def wind(test: Evidence) -> Findings:
    return _plausible(Quantity.WIND_SPEED, WORKING_SHARE)(test)


def cold_source(test: Evidence) -> Findings:
    if test.plant.cooling:
        yield from _plausible(Quantity.COLD_SOURCE_TEMPERATURE, THROUGHOUT)(test)


@_needs_current_rows
def comparison(test: Evidence) -> Findings:
    if test.suspicious_pct is None:
        return
    pairs = [own for day in test.days for own in day.working.pairs.values()]
    compared_h = sum(own.paired_h for own in pairs) + sum(day.suspicious_h for day in test.days)
    share = min(_share(compared_h, sum(own.paired_h + own.unpaired_h for own in pairs)), 1)
    verdict = PASS if share >= COMPARED_SHARE else NOT_ASSESSED
    yield verdict, f"Two sensors could be compared for {_pct(share)} of the daylight."


def _pairs(quantity: Quantity) -> Callable[[Evidence], Findings]:
    @_needs_current_rows
    def check(test: Evidence) -> Findings:
        if len(test.measuring(quantity)) < 2:
            return
        days = [own for day in test.days if (own := day.working.pairs.get(quantity))]
        paired_h, unpaired_h = sum(d.paired_h for d in days), sum(d.unpaired_h for d in days)
        if not paired_h + unpaired_h:
            yield (
                NOT_ASSESSED,
                "There was never enough light on two sensors to show that they work.",
            )
            return
        share = paired_h / (paired_h + unpaired_h)
        yield (
            met_if(share >= WORKING_SHARE),
            f"Two sensors worked for {_pct(share)} of the daylight, leaving aside shade and dim "
            "light.",
        )

    return check


def _plausible(quantity: Quantity, least_share: float) -> Callable[[Evidence], Findings]:
    @_needs_current_rows
    def check(test: Evidence) -> Findings:
        if not (channels := test.measuring(quantity)):
            return
        logged_h = sum(max(day.logged_h.values(), default=0) for day in test.days)
        plausible_h = sum(
            max(day.working.plausible_h.get(channel.id, 0) for channel in channels)
            for day in test.days
        )
        share = _share(plausible_h, logged_h)
        yield (
            met_if(share >= least_share),
            f"Readings were plausible for {_pct(share)} of the time.",
        )

    return check


def _loads(test: Evidence) -> list[Channel]:
    return test.measuring(Quantity.of(Flow.PARASITIC, test.plant.sides[0]))


def _loads_at_zero(test: Evidence) -> list[Channel]:
    return [load for load in _loads(test) if test.totals.lead.channels_kwh.get(load.id, 0) <= 0]


def _idle(test: Evidence, day: LedgerDay, meter: Channel) -> bool:
    """Tell whether a meter read nothing on a day of output. A register may be too coarse."""
    if test.totals.lead.channels_kwh.get(meter.id, 0) == 0:
        return True
    if day.lead.channels_kwh.get(meter.id) or meter.is_meter:
        return False
    return any(kwh > 0 for kwh in day.lead.channels_kwh.values())


def _metered_h(test: Evidence, hours: Callable[[LedgerDay], float | None]) -> float:
    """Add up the days on which any parasitic meter moved. One load may well rest for a day."""
    loads = _loads(test)
    return sum(
        hours(day) or 0
        for day in test.days
        if not (loads and all(_idle(test, day, load) for load in loads))
    )


def _flow_h(test: Evidence, flow: Flow) -> Iterator[float]:
    meters = test.measuring(Quantity.of(flow, test.plant.sides[0]))
    for day in test.days:
        # A plant may deliver nothing all day, but not while its other meter shows output.
        is_due = flow is Flow.PARASITIC or day.lead.delivering_h > 0
        if not (is_due and all(_idle(test, day, meter) for meter in meters)):
            yield day.lead.metered_h.get(flow, 0)


def _step_s(day: LedgerDay, channel: Channel) -> float:
    if channel.id in day.working.steps_s:
        return day.working.steps_s[channel.id] if day.hours >= _TELLING_DAY_H else 0
    return day.intervals_s[channel.id] if day.logged_h.get(channel.id, 0) >= _TELLING_DAY_H else 0


def _share(part: float, whole: float) -> float:
    return round(part / whole, 9) if whole > 0 else 0


def _pct(share: float) -> str:
    """Round down, so that a shortfall never reads as the limit."""
    return f"{floor(round(1000 * share, 6)) / 10:.1f} %"
