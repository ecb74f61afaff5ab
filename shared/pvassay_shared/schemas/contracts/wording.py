"""The figures and sentences that the terminal, the console and the PDFs all give alike."""

from collections.abc import Iterator
from typing import NamedTuple

from pvassay_shared.schemas.contracts.capacity_test import CapacityTest, Conditions
from pvassay_shared.schemas.contracts.contract_file import Span
from pvassay_shared.schemas.contracts.decision import Outcome
from pvassay_shared.schemas.contracts.statement import Settlement, Statement, Step, StepCause
from pvassay_shared.schemas.energy.losses import Cause, Incident
from pvassay_shared.text.wording import NOTHING, label, number

AS_BUILT = (
    "A budget allows for usual losses, such as clipping and soiling. “Plant as built” gives that "
    "allowance back, so it offsets those steps where the plant does as designed."
)

_MOST_MORE_DECIMALS = 4
_SMALL_KWH = 1000
_FAULTS = (Cause.DOWNTIME, Cause.UNDERPERFORMANCE)
_WHOLE_PCT = 99.5


class Shown(NamedTuple):
    """A settlement's figures, as text."""

    level: str
    measured: str
    uncertainty: str
    probability: str


def shown(settlement: Settlement) -> Shown:
    """Use as many decimals as it takes for a near miss not to look like the level itself."""
    metric, level, measured = settlement.metric, settlement.at_least, settlement.measured
    apart = (
        n for n in range(_MOST_MORE_DECIMALS) if metric.shown(level, n) != metric.shown(measured, n)
    )
    more = next(apart, 0)
    spread = settlement.expanded_uncertainty
    is_assessed = settlement.verdict is not Outcome.NOT_ASSESSED
    return Shown(
        metric.shown(level, more),
        metric.shown(measured, more),
        f"± {metric.shown(spread, more, like=measured)}" if spread else "",
        probability(settlement.probability_pct if is_assessed else None),
    )


def verdict(outcome: Outcome) -> str:
    return label(outcome)


def probability(pct: float | None) -> str:
    """Claim no certainty: the tails of an error's distribution are not known that well."""
    if pct is None:
        return NOTHING
    return "over 99.9 %" if pct > 99.9 else "under 0.1 %" if pct < 0.1 else f"{pct:.1f} %"


def money(amount: float | None, currency: str | None = None, signed: bool = False) -> str:
    if amount is None:
        return NOTHING
    return f"{number(amount, 2, signed)} {currency or ''}".rstrip()


def energy(result: Statement, kwh: float | None, signed: bool = False) -> str:
    """Write kWh, with decimals only in the statement of a small plant."""
    largest = max(abs(result.delivered_kwh), result.budget.energy_kwh if result.budget else 0)
    return NOTHING if kwh is None else number(kwh, 2 * (largest < _SMALL_KWH), signed)


def terms(result: Statement) -> str:
    """Name the contract, so that nobody can mistake which terms were used."""
    used = result.contract
    version = f"version {used.version}" if used.version else f"terms {used.sha256[:12]}"
    return f"{used.name or 'Contract'}, {version}"


def tally(result: Statement) -> str:
    verdicts = [each.verdict for each in result.guarantees]
    counts = (f"{verdicts.count(v)} {verdict(v).lower()}" for v in Outcome if v in verdicts)
    return ", ".join(counts)


def is_provisional(result: Statement) -> bool:
    return any(each.damages and not each.final for each in result.guarantees)


def span(settlement: Settlement) -> str:
    """Say what a settlement is of, and whether it is all of that."""
    if settlement.per is Span.PERIOD:
        return "this period"
    year = f"contract year {settlement.contract_year}" if settlement.contract_year else "a year"
    whole = year if settlement.per is Span.YEAR else settlement.first.isoformat()[:7]
    if settlement.final and whole == "a year":
        return "this period"
    return whole if settlement.final else f"part of {whole}"


def visible_steps(result: Statement) -> list[Step]:
    """Leave out the steps that are unknown, or that round to nothing."""
    return [s for s in result.bridge if s.energy_kwh and energy(result, s.energy_kwh).strip("−0.")]


def story(result: Statement) -> str:
    """Tell a statement to a reader who is no engineer: a paragraph of energy, and one of money."""
    return "\n".join(filter(None, [" ".join(_delivery(result)), _outcome(result)]))


def has_gaps(result: Statement) -> bool:
    """Tell whether so much time lacks readings that the plant may have delivered much more."""
    return result.measured_pct is not None and result.measured_pct < _WHOLE_PCT


def _delivery(result: Statement) -> Iterator[str]:
    delivered, budget = energy(result, result.delivered_kwh), result.budget
    if has_gaps(result):
        share = f"{result.measured_pct:.1f} % of the daylight"
        yield f"Valid readings cover {share}. In that time the plant delivered {delivered} kWh."
    elif budget and budget.energy_kwh:
        change_pct = 100 * (result.delivered_kwh / budget.energy_kwh - 1)
        side = "under" if change_pct < 0 else "over"
        yield f"The plant delivered {delivered} kWh, {abs(change_pct):.1f} % {side} its budget."
    else:
        yield f"The plant delivered {delivered} kWh."
    if result.unplaced_kwh > (1 - _WHOLE_PCT / 100) * abs(result.delivered_kwh):
        yield f"Another {energy(result, result.unplaced_kwh)} kWh was metered outside that time."
    steps = {step.cause: step.energy_kwh for step in visible_steps(result)}
    if kwh := steps.get(StepCause.WEATHER):
        yield f"The weather {'added' if kwh > 0 else 'took away'} {energy(result, abs(kwh))} kWh."
    if budget and (index := budget.performance_index):
        yield f"For the sunshine that it had, the plant gave {100 * index:.1f} % of its budget."
    # Not the largest loss, which the budget may allow for, or the grid may have caused.
    for worst in [each for each in incidents(result) if each.cause in _FAULTS][:1]:
        yield (
            f"Its costliest fault was {worst.cause.label.lower()} at {place(worst)}, which lost "
            f"{energy(result, worst.lost_kwh)} kWh from {worst.start.date()}."
        )


def incidents(result: Statement) -> list[Incident]:
    found = result.losses.incidents if result.losses else []
    return [each for each in found if each.cause is not Cause.CLIPPING]


def place(incident: Incident) -> str:
    several = f"{len(incident.inverters):,} inverters" if incident.inverters else "the plant"
    return incident.inverter or several


def conditions(at: Conditions | None) -> str:
    if at is None:
        return NOTHING
    parts = [
        (at.irradiance_w_m2, 1, "W/m²"),
        (at.air_temperature_c, 2, "°C"),
        (at.wind_speed_m_s, 2, "m/s"),
    ]
    return ", ".join(f"{number(x, n)} {unit}" for x, n, unit in parts if x is not None)


def capacity_story(result: CapacityTest) -> str:
    if result.verdict is Outcome.NOT_ASSESSED or result.ratio is None:
        return " ".join(["The test is not assessed.", *result.reasons])
    ratio, level = result.ratio.value, result.at_least
    decimals = next((n for n in range(1, 5) if round(100 * ratio, n) != round(100 * level, n)), 1)
    outcome = {
        Outcome.MET: "so the test is passed",
        Outcome.MISSED: "so the test is failed",
        Outcome.INCONCLUSIVE: "and the result is too close to that to tell",
    }[result.verdict]
    if result.verdict is Outcome.MET and ratio < level:
        outcome = "which is within the uncertainty, so the test is passed"
    return (
        f"In the same weather, the plant gives {100 * ratio:.{decimals}f} % of the power that its "
        f"model promises. It must give {100 * level:g} %, {outcome}. Given the instruments’ "
        f"uncertainty, the probability that it truly does is {probability(result.probability_pct)}."
    )


def _outcome(result: Statement) -> str:
    if not result.guarantees:
        return ""
    text = f"Guarantees: {tally(result)}."
    if result.damages:
        owed = money(result.damages, result.currency)
        so_far = (
            " so far. That may change until the guaranteed time has run out"
            if is_provisional(result)
            else ""
        )
        return f"{text} Damages come to {owed}{so_far}."
    verdicts = {each.verdict for each in result.guarantees}
    return f"{text} Nothing is owed." if verdicts == {Outcome.MET} else text
