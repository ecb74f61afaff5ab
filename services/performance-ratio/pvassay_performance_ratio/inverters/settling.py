"""Whether a silent inverter was down or only unheard: by the logbook, its counter, or the meter.

This takes a longer view than a ledger row has, since a counter may be heard again weeks later.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pvassay_performance_ratio.inverters.by_counter import by_counter
from pvassay_performance_ratio.inverters.by_meter import by_meter
from pvassay_performance_ratio.inverters.history import History
from pvassay_performance_ratio.inverters.meter_balance import meter_balance
from pvassay_shared.arrays import FloatArray, sums_by
from pvassay_shared.schemas.energy.inverter_rows import InverterDay, Verdict, Witness
from pvassay_shared.schemas.energy.ledger import Account, Excluded, LedgerDay, Reason
from pvassay_shared.schemas.plant.channel import Flow
from pvassay_shared.schemas.plant.plant_file import Plant

_ROUNDING = 1e-9


def settled(plant: Plant, days: Sequence[LedgerDay]) -> list[LedgerDay]:
    """Give the rising rows with their spells' last verdicts, and the accounts that follow.

    Availability is then weighted by rating. With no meter, an inverter found down counts, at 0.
    """
    if all(day.inverters is None or day.inverters.is_settled for day in days):
        return list(days)
    history = History(plant, days)
    spells = history.spells
    counted, recovered_kwh = by_counter(history)
    verdicts = np.where(spells.verdict == Verdict.UNKNOWN, counted, spells.verdict)
    witness = np.where(verdicts == spells.verdict, spells.witness, Witness.COUNTER)
    if balance := meter_balance(history):
        before, verdicts = verdicts, by_meter(history, balance, verdicts)
        witness[verdicts != before] = Witness.METER
    cuts = history.day_of.searchsorted(np.arange(len(history.rows) + 1))
    weight, changed = history.rating_kw / history.rating_kw.sum(), {}
    shares, is_down = weight[spells.inverter], verdicts == Verdict.DOWN
    # One that was unheard was available. What is unknown is left out.
    settled_h, down_h = (
        sums_by(history.day_of, shares * spells.sunny_h * chosen, len(history.rows)).tolist()
        for chosen in (spells.silent & (verdicts != Verdict.UNKNOWN), is_down)
    )
    found_down = shares * (spells.silent & is_down)
    for place, (day, row) in enumerate(zip(history.days, history.rows, strict=True)):
        if row.is_settled:
            continue
        own, lead = slice(cuts[place], cuts[place + 1]), day.lead
        found = row.spells.model_copy(update={"verdict": verdicts[own], "witness": witness[own]})
        final = row.model_copy(update={"spells": found, "recovered_kwh": recovered_kwh[place]})
        if plant.sums_inverters:
            lead = _with_downtime(lead, final, found_down[own])
        if sunny_h := float(weight @ row.sunny_h) + settled_h[place]:  # else only a meter can tell
            delivering_h = max(sunny_h - down_h[place], 0)
            lead = lead.model_copy(update={"sunny_h": sunny_h, "delivering_h": delivering_h})
        changed[day.date] = day.model_copy(update={"inverters": final, "lead": lead})
    return [changed.get(day.date, day) for day in days]


def _with_downtime(account: Account, row: InverterDay, share: FloatArray) -> Account:
    """Move the inverters found down from the power gap into the counted time.

    `share` is each spell's of the rating, and 0 unless it was silent and found down.
    """
    spells = row.spells
    hours, light = float(share @ spells.countable_h), float(share @ spells.irradiation_kwh_m2)
    recovered_kwh = float(row.recovered_kwh.sum()) if row.recovered_kwh is not None else 0
    if not (hours or recovered_kwh):
        return account
    excluded = dict(account.excluded)
    reason = Reason.POWER_GAP if hours or Reason.POWER_GAP in excluded else Reason.NO_DATA
    moved = Excluded(
        hours=-hours,
        daylight_hours=-hours,
        irradiation_kwh_m2=-light or None,
        energy_kwh=recovered_kwh or None,
    )
    left = excluded[reason].plus(moved) if reason in excluded else moved
    excluded[reason], spans = left, account.spans
    if left.hours < _ROUNDING and hours:
        spans = [span for span in spans if span.reason is not reason]
        nothing = {"hours": 0, "daylight_hours": 0, "irradiation_kwh_m2": None}
        excluded[reason] = left.model_copy(update=nothing)
        if not left.energy_kwh:
            del excluded[reason]
    omitted_h = sum(entry.daylight_hours for entry in account.excluded.values())
    more: dict[str, Any] = {
        "counted_h": hours,
        "counted_daylight_h": hours,
        "gross_h": hours,
        "irradiation_kwh_m2": light,
        "front_kwh_m2": float(share @ spells.front_kwh_m2),
        "irradiation_at_25c_kwh_m2": float(share @ spells.irradiation_at_25c_kwh_m2),
        "omitted_clear_sky_kwh_m2": -account.omitted_clear_sky_kwh_m2
        * hours
        / max(omitted_h, hours, _ROUNDING),
    }
    sums = {name: own + more[name] for name in more if (own := getattr(account, name)) is not None}
    metered_h = account.metered_h | {Flow.GROSS: account.metered_h.get(Flow.GROSS, 0) + hours}
    return account.model_copy(
        update=sums | {"excluded": excluded, "spans": spans, "metered_h": metered_h}
    )
