"""Each day's account, from its bins."""

from collections.abc import Collection, Iterator

import numpy as np

from pvassay_performance_ratio.losses.pricing.episodes import Episodes
from pvassay_performance_ratio.losses.pricing.evidence import Evidence
from pvassay_performance_ratio.losses.pricing.waterfall import Block, blocks
from pvassay_shared.arrays import FloatArray
from pvassay_shared.schemas.energy.long_view import DayAccount
from pvassay_shared.schemas.energy.losses import INVERTER_CAUSES, Cause, Level


def day_accounts(
    evidence: Evidence, shown: Collection[Cause], first_day: int = 0
) -> Iterator[DayAccount]:
    """Account for the days from a place in the calendar on. The earlier ones only inform them."""
    history, episodes = evidence.history, Episodes(evidence)
    parasitic = history.daily(lambda own: own.parasitic_kwh)
    delivered = history.by_day(history.bins.output_kwh) - parasitic
    dates, levels = list(history.days), list(_levels(evidence))
    for block in blocks(evidence, first_day):
        reference, days = block.by_day(block.reference_kwh), block.days
        lost = _lost(block, shown, reference - delivered[days], parasitic[days])
        by_inverter = np.stack([block.by_inverter[cause] for cause in INVERTER_CAUSES], axis=1)
        found = episodes.of(block, lost[Cause.UNEXPLAINED])
        sunny_h, available_h = block.availability_h()
        unknown, unclipped = block.by_day(block.unknown_kwh), block.by_day(block.unclipped_kwh)
        for row, day in enumerate(days.tolist()):
            yield DayAccount(
                date=dates[day],
                reference_kwh=reference[row],
                delivered_kwh=delivered[day],
                lost_kwh={cause: lost[cause][row] if cause in lost else None for cause in Cause},
                sunny_h=sunny_h[row],
                available_h=available_h[row],
                level=levels[day],
                inverters_kwh=by_inverter[row],
                episodes=[own for own in found[day] if own.cause in lost],
                unknown_kwh=unknown[row],
                unclipped_kwh=unclipped[row],
            )


def _lost(
    block: Block, shown: Collection[Cause], whole_kwh: FloatArray, parasitic_kwh: FloatArray
) -> dict[Cause, FloatArray]:
    lost = {cause: block.by_day(amounts) for cause, amounts in block.lost.items()}
    lost[Cause.UNDERPERFORMANCE] = block.by_inverter[Cause.UNDERPERFORMANCE].sum(axis=1)
    lost[Cause.PARASITIC] = parasitic_kwh
    lost = {cause: amounts for cause, amounts in lost.items() if cause in shown}
    return lost | {Cause.UNEXPLAINED: whole_kwh - sum(lost.values())}


def _levels(evidence: Evidence) -> Iterator[Level]:
    course = evidence.course
    measured = np.exp(evidence.series.level) / course.new
    columns = measured, course.aged, course.left, course.cleaned
    for own, trend, soiled, cleaned in zip(*(column.tolist() for column in columns), strict=True):
        yield Level(
            measured=None if np.isnan(own) else own, trend=trend, soiled=soiled, cleaned=cleaned
        )
