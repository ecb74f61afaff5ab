"""The record sheet of the logger checks: a row for each reading that was taken."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from pvassay_shared.errors import InputError
from pvassay_shared.handover.table import Table
from pvassay_shared.schemas.energy.logger_checks import Check, When
from pvassay_shared.schemas.plant.declarations import LoggerCheck
from pvassay_shared.text.toml_files import validate

T = TypeVar("T")

_ENDS: dict[str, When] = {"opening": "opening", "closing": "closing"}
_CHECKS = {check.value: check for check in Check}
_SIGNALS = ("full_scale", "applied", "reading")
_NEEDED = {
    Check.LINEARITY: ("applied", "reading"),
    Check.STABILITY: ("applied", "reading", "hours"),
    Check.INTEGRATION: ("applied", "reading", "hours"),
    Check.ZERO_INTEGRAL: ("reading", "hours"),
}
_NINES = re.compile(r"-\d*999([.,]0*)?")
_MAGNITUDES = (1e-30, 1e30)  # beyond these, products and quotients overflow


@dataclass(frozen=True)
class Trial:
    """One row. What its check does not need may be NaN."""

    check: Check
    applied: float
    reading: float
    hours: float


@dataclass(frozen=True)
class Series:
    """All that was done to one channel at one end of the test."""

    channel: str
    when: When
    full_scale: float
    trials: list[Trial]

    def of(self, check: Check) -> list[Trial]:
        return [trial for trial in self.trials if trial.check is check]


def read_sheet(table: Table) -> list[Series]:
    """Group the rows by channel and end, in the order in which they first come."""
    channels, ends, checks = map(table.texts, ("channel", "when", "check"))
    numbers = {name: _numbers(table, name) for name in (*_SIGNALS, "hours")}
    _require_one_unit(table)
    if not len(table):
        raise InputError(f"{table.name}: no rows under the header. Add a row for each reading.")
    spellings: dict[str, str] = {}
    rows: dict[tuple[str, When], list[int]] = defaultdict(list)
    trials = []
    for row, channel in enumerate(channels):
        place = table.place(row)
        when = _choice(ends[row], _ENDS, "when", place)
        check = _choice(checks[row], _CHECKS, "check", place)
        validate({"channel": channel, "when": when, "passed": True}, LoggerCheck, place)
        trials.append(_trial(check, {name: cells[row] for name, cells in numbers.items()}, place))
        rows[spellings.setdefault(channel.casefold(), channel), when].append(row)
    return [
        Series(*key, _full_scale(table, numbers["full_scale"], own), [trials[row] for row in own])
        for key, own in rows.items()
    ]


def _numbers(table: Table, name: str) -> list[float]:
    """Read a column. Here -999 is no error code: it is a fine reading of -1,000 mV."""
    return [
        float(text.replace(",", ".")) if math.isnan(number) and _NINES.fullmatch(text) else number
        for number, text in zip(table.numbers(name).tolist(), table.texts(name), strict=True)
    ]


def _require_one_unit(table: Table) -> None:
    units = {name: unit for name in _SIGNALS if (unit := table.unit(name))}
    if len(set(units.values())) > 1:
        stated = ", ".join(f'"{name}" is in {unit}' for name, unit in units.items())
        raise InputError(f"{table.name}: {stated}. Convert them to one unit.")
    unit = table.unit("hours")
    if unit and unit.casefold() not in ("h", "hr", "hrs", "hour", "hours"):
        raise InputError(f'{table.name}: "hours" is in {unit}. Convert it to hours.')


def _choice(text: str, choices: Mapping[str, T], column: str, place: str) -> T:
    word = re.sub(r"[\s_–-]+", "-", text.casefold())
    if word not in choices:
        raise InputError(f'{place}: "{column}" is "{text:.80}". Use one of {", ".join(choices)}.')
    return choices[word]


def _trial(check: Check, cells: dict[str, float], place: str) -> Trial:
    for name in _NEEDED[check]:
        if math.isnan(cells[name]):
            raise InputError(f'{place}: the {check} check needs a number under "{name}". Add it.')
    smallest, largest = _MAGNITUDES
    for name, value in cells.items():
        if abs(value) > largest or 0 < abs(value) < smallest:
            raise InputError(f'{place}: {value:g} under "{name}" cannot be right. Correct it.')
    if cells["hours"] < 0:
        raise InputError(f'{place}: "hours" is negative. Count from the start of the check.')
    if check is Check.INTEGRATION and cells["applied"] * cells["hours"] == 0:
        raise InputError(
            f'{place}: the wave has no area. Give its height under "applied", and its length '
            'under "hours".'
        )
    return Trial(check, cells["applied"], cells["reading"], cells["hours"])


def _full_scale(table: Table, cells: list[float], rows: list[int]) -> float:
    """Find a series' full scale, which need be written only once."""
    stated = [row for row in rows if not math.isnan(cells[row])] or rows
    full_scale = cells[stated[0]]
    if not full_scale > 0:
        raise InputError(
            f'{table.place(stated[0])}: "full_scale" must be over 0. Give the top of the '
            "channel's range."
        )
    for row in stated:
        if cells[row] != full_scale:
            raise InputError(
                f'{table.place(row)}: "full_scale" is {cells[row]:g}, but {full_scale:g} in the '
                "channel's earlier rows. Make them agree."
            )
    return full_scale
