"""Totals under bare dates. Each belongs to that day or month, and never to the one before."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import tzinfo

import numpy as np

from pvassay_ingest.logs.spill_to_disk import Spill
from pvassay_ingest.logs.track import Track
from pvassay_ingest.times.zones import date_at, offsets_at
from pvassay_shared.arrays import DAY_MS, FloatArray, IntArray
from pvassay_shared.handover.readings import Series
from pvassay_shared.schemas.base import Notice
from pvassay_shared.schemas.plant.channel import Channel, Labelling
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.timeline.civil_time import Days


class BareDates:
    """Stamps one table's totals at the end of their days that the channel's labelling expects."""

    def __init__(
        self, plant: Plant, place: str, spill: Spill, *, spelled_bare: bool | None, in_months: bool
    ) -> None:
        """`spelled_bare` is None for typed stamps, in which a date and its midnight are one."""
        self._plant, self._place, self._spill = plant, place, spill
        self._spelled_bare, self._in_months = spelled_bare, in_months
        self.warnings: list[Notice] = []

    def restamp(self, track: Track, zone: tzinfo) -> list[Track]:
        extents = list(track.extents())
        found = (
            [*track.between(min(extents).first_ms, max(x.last_ms for x in extents))]
            if extents
            else []
        )
        made = []
        for feed, series in found:
            days = (
                series.time_ms
                + offsets_at(series.time_ms.astype(float), zone).astype(np.int64)
                + DAY_MS // 2
            ) // DAY_MS
            if self._is_a_total(feed.channel, len(days)):
                made.append(
                    Track.of(
                        self._spill,
                        replace(feed),
                        self._on_its_days(feed.channel, days, series.values),
                    )
                )
                feed.in_use = False
        return made

    def _is_a_total(self, channel: Channel, count: int) -> bool:
        labelling = self._plant.labelling(channel)
        if not channel.counter and labelling in (Labelling.INSTANT, Labelling.ON_CHANGE):
            return False
        if self._spelled_bare:
            return (
                channel.readings not in (Labelling.INSTANT, Labelling.MEAN_BEGINNING)
                or not channel.counter
            )
        declared = (channel.readings or self._plant.log.readings) is not Labelling.INSTANT
        if channel.counter or declared or count < 2:
            return labelling is Labelling.MEAN_BEGINNING and not channel.counter and count > 1
        typed = self._spelled_bare is None
        self._warn(
            "daily-stamps",
            "every row is stamped at midnight, and each total was taken as that of the day "
            f"{'that it starts' if typed else 'before'}. To be sure of it, set `readings` to "
            '"mean-beginning" for the day that it starts, or "mean-ending" for the day before.',
        )
        return typed

    def _on_its_days(
        self, channel: Channel, days: IntArray, values: FloatArray
    ) -> Iterator[Series]:
        months = days.astype("datetime64[D]").astype("datetime64[M]")
        firsts, nexts = (
            (months + later).astype("datetime64[D]").astype(np.int64) for later in (0, 1)
        )
        monthly = self._in_months or (
            len(days) > 1 and ((days == firsts).all() or (days + 1 == nexts).all())
        )
        if monthly and channel.counter:
            days = nexts - 1 if self._in_months else days - (days == firsts)
        elif monthly:
            lengths = nexts - firsts
            values = np.repeat(values / lengths if channel.is_per_interval else values, lengths)
            days = np.repeat(firsts - np.cumsum(lengths) + lengths, lengths) + np.arange(
                lengths.sum()
            )
            self._warn(
                "monthly-totals",
                "each month's total was shared evenly among its days. Only the figures of whole "
                "months are measured ones.",
            )
        edges_ms = Days(
            date_at(days[0] * DAY_MS), date_at(days[-1] * DAY_MS), self._plant.zone
        ).edges_ms
        starts_ms, ends_ms = edges_ms[days - days[0]], edges_ms[days - days[0] + 1]
        if channel.counter:
            yield Series(ends_ms, values)
            return
        ending = self._plant.labelling(channel) is Labelling.MEAN_ENDING
        yield Series(ends_ms if ending else starts_ms, values)
        # A blank at its other end gives a lone day its length. It erases no neighbour's total.
        lone = (np.diff(days, prepend=days[0] - 2) > 1) & (np.diff(days, append=days[-1] + 2) > 1)
        yield Series((starts_ms if ending else ends_ms)[lone], np.full(lone.sum(), np.nan))

    def _warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=f"{self._place}: {message}"))
