"""Each inverter's and each array's figures over a period, from settled rows."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from pvassay_performance_ratio.inverters.history import History
from pvassay_performance_ratio.inverters.meter_balance import meter_balance
from pvassay_shared.arrays import BoolArray, FloatArray
from pvassay_shared.schemas.energy.inverter_rows import Verdict, Witness
from pvassay_shared.schemas.energy.inverters import (
    MOST_SPELLS,
    ArrayFigures,
    InverterFigures,
    Resource,
    Spell,
)
from pvassay_shared.schemas.energy.ledger import Account, LedgerDay
from pvassay_shared.schemas.plant.layout import Plane
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.timeline.civil_time import to_datetime

TELLING_YIELD_H = 0.1  # ours: kWh for each kW, under which a day's comparison is only noise


def resource_of(planes: Sequence[Plane]) -> Resource | None:
    if any(plane.is_modelled for plane in planes):
        return Resource.MODELLED
    return Resource.MEASURED if any(plane.sensors for plane in planes) else None


class Table(History):
    """Sums over the period, each with one entry for each inverter."""

    def __init__(self, plant: Plant, days: Sequence[LedgerDay]) -> None:
        super().__init__(plant, days)
        self._period = days
        self.down = self.spells.verdict == Verdict.DOWN
        self._found_down = self.down & self.spells.silent

    def total(self, name: str) -> FloatArray:
        return np.asarray(self.column(name).sum(axis=0))

    def spell_total(self, amounts: FloatArray, chosen: BoolArray) -> FloatArray:
        return np.bincount(self.spells.inverter, amounts * chosen, len(self.ids)).astype(float)

    def hours(self, verdict: Verdict) -> FloatArray:
        return self.spell_total(self.spells.daylight_h, self.spells.verdict == verdict)

    @cached_property
    def energy_kwh(self) -> FloatArray:
        return self.total("energy_kwh") + self.total("recovered_kwh")

    @cached_property
    def reference_kwh(self) -> FloatArray:
        down_kwh_m2 = self.spell_total(self.spells.irradiation_kwh_m2, self._found_down)
        return self.rating_kw * (self.total("irradiation_kwh_m2") + down_kwh_m2)

    @cached_property
    def efficiency(self) -> FloatArray:
        return _over(self.total("ac_with_dc_kwh"), self.total("dc_kwh"))

    @cached_property
    def meter_kwh(self) -> tuple[FloatArray, FloatArray] | None:
        """The meter's and the inverters' energy of each day, while they were heard together."""
        balance = meter_balance(self)
        return balance.daily_kwh(len(self.rows)) if balance and balance.whole.any() else None

    @property
    def meter_over_inverters(self) -> float | None:
        return self.meter_kwh and float(self.meter_kwh[0].sum() / self.meter_kwh[1].sum())

    def inverters(self) -> list[InverterFigures]:
        if not self.plant.layout.logs_inverters:
            return []
        spells, planes = self.spells, self.plant.layout.planes
        settled = spells.silent & (spells.verdict != Verdict.UNKNOWN)
        sunny_h = self.total("sunny_h") + self.spell_total(spells.sunny_h, settled)
        counted_h = self.total("counted_daylight_h")
        counted_h += self.spell_total(spells.countable_h, self._found_down)
        daylight_h = np.full(len(self.ids), sum(day.daylight_h for day in self._period))
        columns = {
            "energy_kwh": self.energy_kwh,
            "unheard_kwh": self.total("recovered_kwh"),
            "performance_ratio": _over(self.total("counted_kwh"), self.reference_kwh),
            "relative_yield": _over(self.total("compared_kwh"), self.total("peers_kwh")),
            "availability_pct": _percent(
                sunny_h - self.spell_total(spells.sunny_h, self.down), sunny_h
            ),
            "coverage_pct": _percent(counted_h, daylight_h),
            "efficiency_pct": 100 * self.efficiency,
            "limit_w": self._limits_w(),
            "clipped_hours": self.total("clipped_h"),
            "curtailed_hours": self.total("curtailed_h"),
            "down_hours": self.hours(Verdict.DOWN),
            "unheard_hours": self.hours(Verdict.UNHEARD),
            "unknown_hours": self.hours(Verdict.UNKNOWN),
        }
        listed = {name: _listed(values) for name, values in columns.items()}
        daily, longest = _listed(self._daily_yields().T.round(3)), self._longest_spells()
        return [
            InverterFigures(
                id=inverter.id,
                array=planes[inverter.plane].id or None,
                rated_power_w=inverter.rated_power_w,
                **{name: values[row] for name, values in listed.items()},
                daily_yield=daily[row],
                spells=longest[row],
            )
            for row, inverter in enumerate(self.plant.layout.inverters)
        ]

    def arrays(self, lead: Account) -> list[ArrayFigures]:
        layout, found = self.plant.layout, []
        plane_of = np.array([inverter.plane for inverter in layout.inverters])
        for place, plane in enumerate(layout.planes if self.plant.arrays else ()):
            own = plane_of == place
            measured = layout.logs_inverters and own.any()
            reference_kwh = self.reference_kwh[own].sum()
            ratio = self.total("counted_kwh")[own].sum() / reference_kwh if reference_kwh else None
            light = lead.arrays_kwh_m2.get(plane.id, lead.irradiation_kwh_m2)
            found.append(
                ArrayFigures(
                    id=plane.id,
                    rated_power_w=plane.rated_power_w,
                    resource=resource_of([plane]),
                    irradiation_kwh_m2=light if plane.sensors and lead.counted_h else None,
                    energy_kwh=self.energy_kwh[own].sum() if measured else None,
                    performance_ratio=ratio,
                )
            )
        return found

    def _limits_w(self) -> FloatArray:
        """Give the median of each inverter's days that have a limit."""
        limits = np.sort(self.column("limit_w"), axis=0)
        count = np.isfinite(limits).sum(axis=0)
        limits = np.vstack([limits, np.full(len(self.ids), np.nan)])
        return np.asarray(limits[np.where(count, count // 2, -1), np.arange(len(self.ids))])

    def _daily_yields(self) -> FloatArray:
        """Give each day's standing among the peers, less the share that downtime took."""
        spells, least_kwh = self.spells, TELLING_YIELD_H * self.rating_kw
        energy, peers = self.column("energy_kwh").clip(0), self.column("peers_kwh")
        lost = self.of_spells(spells.expected_kwh, self.down)
        unseen = self.of_spells(spells.expected_kwh, ~self.down)
        standing = np.where(peers > least_kwh, _over(self.column("compared_kwh"), peers), 1)
        yields = standing * _over(energy, energy + lost)
        yields[energy + lost <= np.maximum(unseen, least_kwh)] = np.nan
        places = {day.date: place for place, day in enumerate(self._period)}
        whole = np.full((len(places), len(self.ids)), np.nan)
        whole[[places[day.date] for day in self.days]] = yields
        return whole

    def _longest_spells(self) -> dict[int, list[Spell]]:
        spells, zone = self.spells, self.plant.zone
        chains = self.chains(spells.verdict)[self.order]
        own = spells[self.order]
        first = np.flatnonzero(np.diff(chains, prepend=-1))
        last = np.append(first, len(own))[1:] - 1
        hours, expected = (np.bincount(chains, v) for v in (own.daylight_h, own.expected_kwh))
        inverter = own.inverter[first]
        ranked = np.lexsort((-hours.round(6), inverter))
        ranked = ranked[np.arange(len(ranked)) - inverter.searchsorted(inverter) < MOST_SPELLS]
        found = defaultdict(list)
        kept = np.sort(ranked[hours[ranked] > 0])
        starts = own[first[kept]]
        columns: list[Any] = [starts.inverter, starts.verdict, starts.witness, starts.start_ms]
        columns += [own.end_ms[last[kept]], hours[kept], expected[kept]]
        moment = cache(partial(to_datetime, zone=zone))  # a lost signal is often everyone's
        for row, verdict, witness, start_ms, end_ms, daylight_h, kwh in zip(
            *(column.tolist() for column in columns), strict=True
        ):
            found[row].append(
                Spell(
                    state=Verdict(verdict).name.lower(),
                    start=moment(start_ms),
                    end=moment(end_ms),
                    daylight_hours=daylight_h,
                    expected_kwh=kwh,
                    settled_by=Witness(witness).name.lower() if witness else None,
                )
            )
        return found


def _over(amounts: FloatArray, bases: FloatArray) -> FloatArray:
    return amounts / np.where(bases > 0, bases, np.nan)


def _percent(parts: FloatArray, wholes: FloatArray) -> FloatArray:
    return (100 * _over(parts, wholes)).round(9).clip(0, 100)


def _listed(values: FloatArray) -> list[Any]:
    """Give plain numbers, and None for NaN."""
    plain = values.astype(object)
    plain[np.isnan(values)] = None
    return list(plain.tolist())
