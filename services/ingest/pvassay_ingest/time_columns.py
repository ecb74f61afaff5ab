"""Finding the columns that hold a table's time, and joining them into stamps."""

import re
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import pyarrow as pa

from pvassay_ingest.cells import Kind, kind_of, names_a_time
from pvassay_ingest.columnar import as_text
from pvassay_ingest.sheet import Sheet
from pvassay_ingest.spelling import parse_stamp
from pvassay_ingest.stamps import DayOf, Stamps, read_stamps, within_living_memory
from pvassay_shared.arrays import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, FloatArray
from pvassay_shared.arrow import to_arrow, to_mask, to_numpy


class Role(Enum):
    """What a column gives to a stamp."""

    STAMP = auto()
    """A date, with or without a time."""
    CLOCK = auto()
    SERIAL = auto()
    """A spreadsheet's count of days."""
    EPOCH_S = auto()
    EPOCH_MS = auto()
    EPOCH_US = auto()
    EPOCH_NS = auto()
    YEAR = auto()
    MONTH = auto()
    DAY = auto()
    DAY_OF_YEAR = auto()
    HHMM = auto()
    DAY_FRACTION = auto()
    HOUR = auto()
    MINUTE = auto()
    SECOND = auto()


_SERIAL_OF_1970 = 25_569
_COUNTS = {  # the values that suggest each (1973 to 2100), and the milliseconds in one
    Role.SERIAL: (26_700, 73_000, DAY_MS),
    Role.EPOCH_S: (1e8, 4.1e9, 1e3),
    Role.EPOCH_MS: (1e11, 4.1e12, 1),
    Role.EPOCH_US: (1e14, 4.1e15, 1e-3),
    Role.EPOCH_NS: (1e17, 4.1e18, 1e-6),
}
_SPANS = {  # the largest value, and the milliseconds in one
    Role.DAY_FRACTION: (1, DAY_MS),
    Role.HOUR: (24, HOUR_MS),
    Role.MINUTE: (59, MINUTE_MS),
    Role.SECOND: (60, SECOND_MS),
}
_PART_NAMES = {
    Role.YEAR: r"year|yr|yyyy|año|ano|jahr|année|anno",
    Role.MONTH: r"month|mo|mon|mes|monat|mois|mese",
    Role.DAY_OF_YEAR: r"doy|day ?of ?(the )?year|j(ulian)? ?day|julian|day rtm",
    Role.DAY: r"day|dd|dy|d[ií]a|tag|jour|giorno",
    Role.HHMM: r"hh ?mm|hour ?min(ute)?( rtm)?|hrmn|time|[a-z]{1,2}[sd]t|utc",
    Role.HOUR: r"hours?|hr|hh|hora|stunde|heure|ora",
    Role.MINUTE: r"min(ute|uto)?s?|mn",
    Role.SECOND: r"sec(ond)?s?|ss|segundo|sekunde",
}
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d{1,3})?)?(Z|[+-]\d\d(:?\d\d)?)?")


@dataclass(frozen=True)
class TimeColumns:
    columns: Mapping[Role, int]

    def read(self, cells: Mapping[int, pa.Array], day_of: DayOf) -> Stamps:
        parts = {role: cells[column] for role, column in self.columns.items()}
        clock_ms, offset_ms = _read_date(parts, day_of)
        if len(parts) == 1:
            return Stamps(clock_ms, offset_ms)
        clock_ms = np.floor(clock_ms / DAY_MS) * DAY_MS
        if Role.CLOCK in parts:
            time_ms, offset_ms = read_stamps(parts[Role.CLOCK], day_of, dated=False)
            typed = pa.types.is_timestamp(parts[Role.CLOCK].type)
            clock_ms += time_ms % DAY_MS if typed else time_ms
        if Role.HHMM in parts:
            hours, minutes = np.divmod(_within(parts[Role.HHMM], 0, 2400), 100)
            clock_ms += np.where(minutes < 60, hours * HOUR_MS + minutes * MINUTE_MS, np.nan)
        for role in parts.keys() & _SPANS.keys():
            clock_ms += _within(parts[role], 0, _SPANS[role][0]) * _SPANS[role][1]
        return Stamps(np.round(clock_ms), offset_ms)

    def shortcut_types(self, sheet: Sheet) -> dict[int, pa.DataType]:
        """Tell if Arrow can read the stamps itself, as it can those of ISO 8601."""
        if list(self.columns) != [Role.STAMP]:
            return {}
        column = self.columns[Role.STAMP]
        match = _ISO.fullmatch(next(iter(sheet.sampled(column)), ""))
        return {column: pa.timestamp("ms", "+00:00" if match[3] else None)} if match else {}


def find_time_columns(sheet: Sheet, among: Sequence[int] | None = None) -> TimeColumns | None:
    """Find the time, in the columns that the user named or else in any."""
    columns = range(len(sheet.headings)) if among is None else among
    stamps = {column: found for column in columns if (found := _spelled(sheet, column))}
    dated = [column for column, (role, _) in stamps.items() if role is Role.STAMP]
    # The date of the export may be on every row, so a column that moves is preferred.
    dated.sort(key=lambda column: len(set(sheet.sampled(column))) == 1)
    timed = [column for column in dated if stamps[column][1]]
    clocks = [column for column, (role, _) in stamps.items() if role is Role.CLOCK]
    moving = timed and len(set(sheet.sampled(timed[0]))) > 1
    if timed and (moving or not clocks):
        return TimeColumns({Role.STAMP: timed[0]})
    parts = _named_parts(sheet, [column for column in columns if column not in stamps])
    times = {Role.CLOCK: clocks[0]} if clocks else _time_parts(parts)
    counted = _counted(sheet, columns, trusted=among is not None)
    if counted and not (clocks and dated) and not _is_whole_days(sheet, counted):
        return TimeColumns(counted)
    date = {Role.STAMP: dated[0]} if dated else _date_parts(parts) or counted
    if not date and among and len(among) == 3:
        roles = (Role.YEAR, Role.DAY_OF_YEAR, Role.HHMM)
        return TimeColumns(dict(zip(roles, among, strict=True)))
    return TimeColumns({**date, **times}) if date else None


def _spelled(sheet: Sheet, column: int) -> tuple[Role, bool] | None:
    """Tell whether a column spells dates or times, and whether any is not at midnight."""
    cells = [cell for cell in sheet.sampled(column)[:20] if kind_of(cell) is not Kind.BLANK]
    numbers_too = column == 0 or names_a_time(sheet.names[column])  # as in 20240630
    stamps = [
        stamp
        for cell in cells
        if (numbers_too or kind_of(cell) is Kind.STAMP) and (stamp := parse_stamp(cell))
    ]
    others = [x for x in cells if kind_of(x) is Kind.NUMBER or not x[0].isdigit()]
    if not stamps or sum(not parse_stamp(cell) for cell in others) > len(stamps):
        return None
    if 2 * sum(stamp.day is None for stamp in stamps) > len(stamps):
        return Role.CLOCK, True
    midnight = [(None, None), (0, None), (12, False)]
    return Role.STAMP, any(x.past_hour_ms or (x.hour, x.afternoon) not in midnight for x in stamps)


def _sampled_numbers(sheet: Sheet, column: int) -> list[float]:
    cells = sheet.sampled(column)
    plain = [cell for cell in cells if re.fullmatch(r"[0-9]+([.,][0-9]+)?([eE]\+?[0-9]+)?", cell)]
    return [float(x.replace(",", ".")) for x in plain] if 2 * len(plain) > len(cells) else []


def _counted(sheet: Sheet, columns: Sequence[int], *, trusted: bool) -> dict[Role, int]:
    """Find a count of days or seconds. It must be named as a time, or lead the table and move."""
    named = [column for column in columns if trusted or names_a_time(sheet.names[column])]
    for column in (*named, *columns[:1]):
        values = _sampled_numbers(sheet, column)
        moves = len(set(values)) > max(2, len(values) / 2) and not sheet.headings[column].unit
        for role, (low, high, _) in _COUNTS.items():
            if values and low < statistics.median(values) < high and (column in named or moves):
                return {role: column}
    return {}


def _is_whole_days(sheet: Sheet, counted: Mapping[Role, int]) -> bool:
    column = counted.get(Role.SERIAL)
    return column is not None and all(x.is_integer() for x in _sampled_numbers(sheet, column))


def _named_parts(sheet: Sheet, columns: Sequence[int]) -> dict[Role, int]:
    parts: dict[Role, int] = {}
    for column in columns:
        name = re.sub(r"\(.*\)|\[.*\]", "", sheet.names[column]).replace("_", " ").strip().lower()
        role = next((x for x, names in _PART_NAMES.items() if re.fullmatch(names, name)), None)
        if role and (values := _sampled_numbers(sheet, column)):
            if role is Role.HHMM and 0 < max(values) < 1:
                role = Role.DAY_FRACTION
            elif role is Role.HOUR and max(values) > 24:
                role = Role.HHMM
            parts.setdefault(role, column)
    return parts


def _date_parts(parts: Mapping[Role, int]) -> dict[Role, int]:
    for roles in ((Role.YEAR, Role.MONTH, Role.DAY), (Role.YEAR, Role.DAY_OF_YEAR)):
        if all(role in parts for role in roles):
            return {role: parts[role] for role in roles}
    if Role.YEAR in parts and Role.DAY in parts:
        return {Role.YEAR: parts[Role.YEAR], Role.DAY_OF_YEAR: parts[Role.DAY]}
    return {}


def _time_parts(parts: Mapping[Role, int]) -> dict[Role, int]:
    choices = (
        (Role.HOUR, Role.MINUTE, Role.SECOND),
        (Role.HHMM, Role.SECOND),
        (Role.DAY_FRACTION,),
    )
    roles = next((roles for roles in choices if roles[0] in parts), ())
    return {role: parts[role] for role in roles if role in parts}


def _read_date(parts: Mapping[Role, pa.Array], day_of: DayOf) -> Stamps:
    if Role.STAMP in parts:
        return read_stamps(parts[Role.STAMP], day_of)
    for role in parts.keys() & _COUNTS.keys():
        count = _within(parts[role], 0, np.inf) - (_SERIAL_OF_1970 if role is Role.SERIAL else 0)
        clock_ms = within_living_memory(np.round(count * _COUNTS[role][2]))
        return Stamps(clock_ms, np.full(len(count), np.nan if role is Role.SERIAL else 0.0))
    year = _within(parts[Role.YEAR], 0, 2199)
    year = np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)
    by_month = Role.MONTH in parts
    months = (year - 1970) * 12 + (_within(parts[Role.MONTH], 1, 12) - 1 if by_month else 0)
    day = (
        _first_day(months) + _within(parts[Role.DAY if by_month else Role.DAY_OF_YEAR], 1, 366) - 1
    )
    day = np.where(day < _first_day(months + (1 if by_month else 12)), day, np.nan)
    return Stamps(within_living_memory(day * DAY_MS), np.full(len(day), np.nan))


def _first_day(months: FloatArray) -> FloatArray:
    whole = np.nan_to_num(months).astype(np.int64).astype("datetime64[M]")
    return np.where(np.isnan(months), np.nan, whole.astype("datetime64[D]").astype(np.int64))


def _within(cells: pa.Array, low: float, high: float) -> FloatArray:
    """Read plain numbers. All else, and all that is out of range, is NaN."""
    import pyarrow.compute as pc

    if cells.type == pa.float64():
        values = to_numpy(cells, np.float64, np.nan)
    else:
        text = pc.replace_substring(pc.utf8_trim_whitespace(as_text(cells)), ",", ".")
        plain = to_mask(pc.match_substring_regex(text, r"^\d+(\.\d*)?([eE]\+?\d\d?)?$"))
        values = np.full(len(cells), np.nan)
        values[plain] = to_numpy(text.filter(to_arrow(plain)).cast(pa.float64()), np.float64)
    return np.where((values >= low) & (values <= high), values, np.nan)
