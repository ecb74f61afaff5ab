"""Drafting a plant file: which of the guessed channels to use, and how they are logged."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pvassay_ingest.drafting.guesses import Confidence, Guess, guess_channel, words_of
from pvassay_ingest.drafting.inspection import Contents, read_contents
from pvassay_ingest.drafting.inverters import Family, alike, families, folded
from pvassay_ingest.drafting.profiles import Profile, as_series
from pvassay_ingest.faults import abridged
from pvassay_ingest.logs.log_reader import Progress
from pvassay_ingest.times.zones import offset_name
from pvassay_ingest.unpacking.book import Readable
from pvassay_shared.errors import InputError
from pvassay_shared.schemas.inspection import DecimalMark, Draft, DraftChannel
from pvassay_shared.schemas.plant.channel import Flow, Labelling, Quantity
from pvassay_shared.schemas.plant.log_settings import DateOrder
from pvassay_shared.schemas.plant.plant_file import Technology
from pvassay_shared.text.units import Dimension

_NEEDS = {Quantity.POA_REAR: " It counts only with the modules' `bifaciality`."}
_NEARLY_ALL = 0.9  # a total is preferred to its parts, unless they add up to clearly more


def draft_plant(
    origins: Sequence[Readable],
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    progress: Progress = lambda share: None,
) -> Draft:
    return draft_of(read_contents(origins, date_order, decimal, progress), date_order, decimal)


def draft_of(
    read: Sequence[Contents], date_order: DateOrder | None, decimal: DecimalMark | None
) -> Draft:
    for log in read:
        if not log.stamps:
            raise InputError(
                f"{log.name}: no rows with dates and times, such as 2024-06-30 14:00, so "
                "it is not a log. `pvassay inspect` shows how it was read."
            )
    profiles = as_series((profile for log in read for profile in log.profiles), loosely=True)
    several, alone = families(profiles)
    stated = [guess for x in alone if x.heading.unit and (guess := guess_channel(x))]
    clue_w = _peak_power_w([guess for guess in stated if guess.confidence])
    guessed = [(profile, guess_channel(profile, clue_w)) for profile in alone]
    guessed += [each for family in several for each in _guess_family(family, clue_w)]
    guesses = [guess for _, guess in guessed if guess]
    technology = _technology(guesses)
    chosen = _choose(guesses, technology)
    by_template = {family.template: family for family in several}
    peaks_w = _inverter_peaks_w(chosen, by_template)
    chosen = [
        x
        for x in chosen
        if not x.quantity.is_inverter or peaks_w.keys() & by_template[x.name].members
    ]
    orders = {found.date_order for log in read for found in log.formats} - {None}
    averaged = any(map(_is_averaged, chosen))
    return Draft(
        logs=tuple(log.name for log in read),
        technology=technology,
        timezone=_only_offset(read),
        readings=Labelling.MEAN_ENDING if averaged else Labelling.INSTANT,
        date_order=date_order or next((x for x in ("dmy", "mdy") if orders == {x}), None),
        decimal=decimal,
        peak_power_w=_peak_power_w(chosen) or sum(peaks_w.values()) or None,
        inverters=tuple(alike(peaks_w)) if peaks_w else (),
        channels=tuple(_channels(guesses, chosen, by_template, peaks_w)),
        other_columns=tuple(x.heading.name for x, guess in guessed if x.count and not guess),
        warnings=tuple(abridged((x for log in read for x in log.warnings), "The logs")),
    )


def _guess_family(family: Family, output_w: float | None) -> list[tuple[Profile, Guess | None]]:
    """Take several devices' output as inverters', and their sensors one by one."""
    whole = family.together()
    guess = guess_channel(whole, output_w and output_w / len(family.members))
    if guess and guess.quantity.flow in (Flow.GROSS, Flow.NET):
        side = guess.quantity.side
        why = f"{len(family.members):,} devices have it. {guess.why}"
        why = re.sub(
            r"It looks like .*?\.",
            f"It looks like each inverter's {str(side).upper()} power or energy.",
            why,
        )
        confidence = (
            guess.confidence
            if guess.quantity.flow is Flow.GROSS
            else min(guess.confidence, Confidence.PLAUSIBLE)
        )
        return [
            (
                whole,
                guess._replace(
                    quantity=Quantity(f"inverter_{side}"), why=why, confidence=confidence
                ),
            )
        ]
    if guess is None:
        return [(whole, None)]
    if family.is_repeated and not guess.quantity.is_electrical:
        own = [replace(whole, heading=whole.heading._replace(name=family.column))]
    else:
        own = list(family.members.values())
    return [(profile, guess_channel(profile, output_w)) for profile in own]


def _inverter_peaks_w(
    chosen: Sequence[Guess], by_template: Mapping[str, Family]
) -> dict[str, float]:
    """List the inverters, each with its highest power, or 0 if only its energy is logged."""
    lead = next((x for x in chosen if x.quantity is Quantity.INVERTER_AC), None)
    if lead is None:
        return {}
    is_power = lead.unit.dimension is Dimension.POWER
    members = by_template[lead.name].members
    return {
        name: max(0.0, _peak(lead._replace(profile=x))) * is_power for name, x in members.items()
    }


def _is_averaged(guess: Guess) -> bool:
    """Only light and power count: loggers average the wind even where they sample the rest."""
    heading = guess.profile.heading
    words = words_of(" ".join((heading.name, *heading.aliases)))
    integrated = guess.quantity.is_irradiance or _is_output(guess)
    return integrated and bool(re.search(r"\b(avg|mean)\b", words))


def _technology(guesses: Sequence[Guess]) -> Technology:
    """Only a concentrator is tested on direct light alone, or with two sensors for it."""
    clear = [guess.quantity for guess in guesses if guess.confidence is Confidence.CLEAR]
    direct = clear.count(Quantity.DNI)
    whole_sky = Quantity.GHI in clear and Quantity.DHI in clear
    cpv = direct > 1 or (direct and Quantity.POA_GLOBAL not in clear and not whole_sky)
    return Technology.CPV if cpv else Technology.FLAT_PLATE


def _choose(guesses: Sequence[Guess], technology: Technology) -> list[Guess]:
    """Choose one family of columns for each quantity, so that no energy is counted twice.

    A family's names differ only in their numbers, as `inverter_1` and `inverter_2` do.
    """
    offered: dict[Quantity, dict[object, list[Guess]]] = defaultdict(lambda: defaultdict(list))
    for guess in guesses:
        if guess.confidence:
            offered[guess.quantity][_family(guess)].append(guess)
    if technology is Technology.CPV:
        sensors = {Quantity.DNI}
    elif Quantity.POA_GLOBAL in offered:
        sensors = {Quantity.POA_GLOBAL}
    else:
        sensors = {Quantity.GHI, Quantity.DHI, Quantity.DNI} if Quantity.GHI in offered else set()
    chosen = [
        guess
        for quantity, rivals in offered.items()
        if quantity in sensors or not quantity.is_irradiance
        for guess in max(rivals.values(), key=_merit)
    ]
    return chosen + _inverter_counter(guesses, chosen)


def _inverter_counter(guesses: Sequence[Guess], chosen: Sequence[Guess]) -> list[Guess]:
    """Beside an inverter's power, its lifetime counter tells an outage from a lost signal."""
    if not any(
        x.quantity is Quantity.INVERTER_AC and x.unit.dimension is Dimension.POWER for x in chosen
    ):
        return []
    counters = [
        x
        for x in guesses
        if x.quantity is Quantity.INVERTER_AC
        and x.counter
        and x.confidence
        and x.profile.heading.unit
        and x.profile.rises
    ]
    return [max(counters, key=lambda x: x.profile.high * x.unit.factor)] if counters else []


def _is_output(guess: Guess) -> bool:
    return guess.quantity.is_electrical or guess.quantity.is_inverter


def _family(guess: Guess) -> object:
    """Sensors of one kind go together if their plane is clear. Any other may face elsewhere."""
    name = guess.profile.heading.name
    if guess.quantity.is_inverter or guess.quantity is Quantity.POWER_LIMIT:
        return name
    if guess.quantity.is_irradiance:
        return (
            (_is_reference_cell(guess), guess.unit.dimension)
            if guess.confidence is Confidence.CLEAR
            else name
        )
    return re.sub(r" [a-e]\b", "", words_of(name)), guess.unit


def _is_reference_cell(guess: Guess) -> bool:
    """It sees only part of the spectrum, so it is no second opinion on a pyranometer."""
    return bool(re.search(r"\bref(erence)? ?cell", words_of(guess.profile.heading.name)))


def _merit(family: Sequence[Guess]) -> tuple[float, ...]:
    first = family[0]
    moves = any(guess.profile.high > guess.profile.low for guess in family)
    is_power = first.unit.dimension in (Dimension.POWER, Dimension.IRRADIANCE)
    size = sum(map(_peak, family)) if _is_output(first) else 0
    size *= 1 if len(family) == 1 else _NEARLY_ALL
    return moves, first.confidence, not _is_reference_cell(first), is_power, size


def _peak(guess: Guess) -> float:
    return max(value * guess.scale for value in guess.profile.usual_range) * guess.unit.factor


def _peak_power_w(chosen: Sequence[Guess]) -> float | None:
    totals: dict[Quantity, float] = defaultdict(float)
    for guess in chosen:
        if guess.unit.dimension is Dimension.POWER and guess.quantity.flow in (
            Flow.GROSS,
            Flow.NET,
        ):
            totals[guess.quantity] += _peak(guess)
    return max(totals.values(), default=None)


def _only_offset(read: Sequence[Contents]) -> str | None:
    """UTC is no clue, since loggers use it all over the world."""
    stamps = (stamps for log in read for stamps in log.stamps)
    offsets = np.unique(np.concatenate([np.unique(x.offset_ms) for x in stamps]))
    return offset_name(offsets[0]) if len(offsets) == 1 and abs(offsets[0]) > 0 else None


def _channels(
    guesses: Sequence[Guess],
    chosen: Sequence[Guess],
    by_template: Mapping[str, Family],
    inverters: Collection[str],
) -> Iterator[DraftChannel]:
    used, rivals = {id(guess) for guess in chosen}, {x.quantity: x for x in reversed(chosen)}
    for guess in guesses:
        why, rival = guess.why, rivals.get(guess.quantity)
        if id(guess) not in used and guess.confidence:
            if rival and _is_output(guess):
                why += f' It may repeat "{rival.name}", to which it would be added.'
            why += _NEEDS.get(guess.quantity, "")
        own = (
            [x for x in by_template[guess.name].members if x in inverters]
            if guess.quantity.is_inverter
            else inverters
        )
        yield DraftChannel(
            column=guess.name,
            quantity=guess.quantity,
            unit=guess.unit,
            counter=guess.counter,
            scale=guess.scale,
            inverters=folded(own) if len(own) < len(inverters) else (),
            chosen=id(guess) in used,
            why=why,
        )
