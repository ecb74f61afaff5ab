"""Ledger rows added up. A period's ratios come from these sums, never from its days' ratios."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from pvassay_shared.schemas.channel import Side
from pvassay_shared.schemas.ledger import Account, Excluded, LedgerDay, Reason, SensorDay

K = TypeVar("K")

_KEYED = ("channels_kwh", "gaps_kwh_m2")
_AMOUNTS = [name for name in Account.model_fields if name not in (*_KEYED, "excluded", "spans")]


def account_of(day: LedgerDay, side: Side) -> Account:
    return day.dc if day.dc and side is Side.DC else day.lead


def total_account(accounts: Sequence[Account]) -> Account:
    if len(accounts) == 1:
        return accounts[0]
    amounts = {name: measured(getattr(a, name) for a in accounts) for name in _AMOUNTS}
    return Account.model_validate(
        {name: amount for name, amount in amounts.items() if amount is not None}
        | {name: by_key(getattr(a, name) for a in accounts) for name in _KEYED}
        | {"excluded": total_excluded(account.excluded for account in accounts)}
    )


def total_excluded(parts: Iterable[Mapping[Reason, Excluded]]) -> dict[Reason, Excluded]:
    entries = defaultdict(list)
    for part in parts:
        for reason, entry in part.items():
            entries[reason].append(entry)
    return {
        reason: Excluded.model_validate(
            {
                name: measured(getattr(e, name) for e in entries[reason])
                for name in Excluded.model_fields
            }
        )
        for reason in Reason
        if reason in entries
    }


def total_sensor(days: Sequence[LedgerDay], name: str) -> SensorDay:
    records = [day.sensors[name] for day in days if name in day.sensors]
    amounts = (field for field in SensorDay.model_fields if field != "rejected_h")
    return SensorDay(
        rejected_h=by_key(record.rejected_h for record in records),
        **{field: sum(getattr(record, field) for record in records) for field in amounts},
    )


def measured(amounts: Iterable[float | None]) -> float | None:
    """Add what was measured. If nothing was, the sum is unknown rather than 0."""
    known = [amount for amount in amounts if amount is not None]
    return sum(known) if known else None


def by_key(parts: Iterable[Mapping[K, float]]) -> dict[K, float]:
    sums: dict[K, float] = {}
    for part in parts:
        for key, amount in part.items():
            sums[key] = sums.get(key, 0) + amount
    return sums
