"""Ledger rows added up. A period's ratios come from these sums, never from its days' ratios."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from pvassay_shared.schemas.base import Model
from pvassay_shared.schemas.channel import Side
from pvassay_shared.schemas.ledger import Account, Excluded, LedgerDay, Reason, SensorDay

K = TypeVar("K")
M = TypeVar("M", bound=Model)


@dataclass(frozen=True)
class Totals:
    days: Sequence[LedgerDay]
    hours: float
    daylight_h: float
    lead: Account
    sides: dict[Side, Account]
    sensors: dict[str, SensorDay]

    @classmethod
    def of(cls, days: Sequence[LedgerDay], sides: Sequence[Side]) -> "Totals":
        accounts = [_added(Account, [day.lead for day in days])]
        if len(sides) > 1:
            accounts.append(_added(Account, [day.dc for day in days if day.dc]))
        sensors = _grouped(day.sensors for day in days)
        return cls(
            days,
            hours=sum(day.hours for day in days),
            daylight_h=sum(day.daylight_h for day in days),
            lead=accounts[0],
            sides=dict(zip(sides, accounts, strict=False)),
            sensors={name: _added(SensorDay, records) for name, records in sensors.items()},
        )

    def sensor(self, name: str) -> SensorDay:
        return self.sensors.get(name) or SensorDay()

    @property
    def sensors_kwh_m2(self) -> dict[str, float]:
        """The irradiation accepted from each sensor."""
        return {name: sensor.irradiation_kwh_m2 for name, sensor in self.sensors.items()}


def total_excluded(parts: Iterable[Mapping[Reason, Excluded]]) -> dict[Reason, Excluded]:
    entries = _grouped(parts)
    return {reason: _added(Excluded, entries[reason]) for reason in Reason if reason in entries}


def by_key(parts: Iterable[Mapping[K, float]]) -> dict[K, float]:
    return {key: sum(amounts) for key, amounts in _grouped(parts).items()}


def _added(model: type[M], records: Sequence[M]) -> M:
    """Add records field by field. What none of them measured stays unknown, rather than 0."""
    if len(records) == 1:
        return records[0]
    sums: dict[str, Any] = {}
    for name in model.model_fields if records else ():
        values = [value for record in records if (value := getattr(record, name)) is not None]
        if name == "excluded":
            sums[name] = total_excluded(values)
        elif name != "spans":
            add = by_key if values and isinstance(values[0], dict) else sum
            sums[name] = add(values) if values else None
    return model.model_validate(sums)


def _grouped(parts: Iterable[Mapping[K, Any]]) -> dict[K, list[Any]]:
    groups = defaultdict(list)
    for part in parts:
        for key, value in part.items():
            groups[key].append(value)
    return groups
