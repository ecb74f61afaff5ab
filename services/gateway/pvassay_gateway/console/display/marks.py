"""The marked times of a day: what was excluded, rejected or entered in the logbook."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass
from enum import StrEnum

from pvassay_gateway.console.display import vocabulary
from pvassay_gateway.fleet.performance import DayView, RejectedSpan
from pvassay_shared.schemas.energy.evaluation import Exclusion
from pvassay_shared.schemas.plant.logbook import EXCUSED_KINDS, Event
from pvassay_shared.text.wording import label
from pvassay_shared.timeline.civil_time import ONE_DAY, midnight_ms, to_datetime


class Effect(StrEnum):
    EXCLUDED = "Excluded"
    REJECTED = "Rejected"
    NOTED = "Logbook"


@dataclass(frozen=True)
class Mark:
    """All of a day's spans that have one cause."""

    effect: Effect
    name: str
    spans: list[tuple[dt.datetime, dt.datetime]]

    @property
    def seconds(self) -> float:
        return sum((end - start).total_seconds() for start, end in self.spans)


def marks_of(view: DayView, zone: dt.tzinfo) -> list[Mark]:
    found: list[tuple[Effect, str, Exclusion | RejectedSpan | Event]] = [
        *((Effect.EXCLUDED, label(x.reason).lower(), x) for x in view.exclusions),
        *(
            (Effect.REJECTED, f"{name} {vocabulary.REJECTIONS[span.reason]}", span)
            for name, sensor in view.sensors_w_m2.items()
            for span in sensor.rejected
        ),
        *(
            (Effect.NOTED, label(event.kind).lower(), event)
            for event in view.events
            if event.kind not in EXCUSED_KINDS  # these are among the exclusions
        ),
    ]
    begins, ends = (
        to_datetime(midnight_ms(d, zone), zone) for d in (view.date, view.date + ONE_DAY)
    )
    spans = defaultdict(list)
    for effect, name, span in found:
        spans[effect, name].append((max(span.start, begins), min(span.end, ends)))
    return [Mark(effect, name, own) for (effect, name), own in spans.items()]
