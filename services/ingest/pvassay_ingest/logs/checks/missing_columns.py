"""Saying why a channel was found in no log."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from pvassay_ingest.faults import listed
from pvassay_ingest.layouts.devices import series_name
from pvassay_ingest.layouts.series_table import SeriesTable
from pvassay_ingest.logs.channels import fits_file
from pvassay_shared.schemas.plant.channel import Channel
from pvassay_shared.schemas.plant.plant_file import Plant
from pvassay_shared.text.suggestions import nearest, suggestion

_MOST_NAMES = 5_000  # that are searched for the nearest


class _Seen(NamedTuple):
    name: str
    file_names: tuple[str, ...] | None
    columns: Sequence[str]
    devices: Sequence[str]

    def series(self) -> Iterator[str]:
        sole = len(self.columns) == 1
        return (series_name(x, column, sole=sole) for x in self.devices for column in self.columns)


class SeenColumns:
    """The files and series that the logs turned out to have."""

    def __init__(self) -> None:
        self._sheets: list[_Seen] = []

    def add(self, table: SeriesTable, devices: Sequence[str] = ("",)) -> None:
        names = table.sheet.names
        columns = [names[x] for x in table.sole_values or table.values] if table.key else names
        self._sheets.append(_Seen(table.sheet.name, table.file_names, columns, devices))

    def update(self, other: "SeenColumns") -> None:
        self._sheets += other._sheets

    def why_missing(self, channel: Channel) -> str:
        fitting = [sheet for sheet in self._sheets if fits_file(channel, sheet.file_names)]
        if not fitting:
            return (
                f'{listed(dict.fromkeys(x.name for x in self._sheets))}: "{channel.id}" is '
                f'read from files named "{channel.file}", and there is none. Add that log, or '
                "change `file` in the plant file."
            )
        columns = dict.fromkeys(name for x in fitting for name in islice(x.series(), _MOST_NAMES))
        hint = suggestion(channel.columns[0], columns) or f" The columns are {listed(columns)}."
        return (
            f"{listed(dict.fromkeys(x.name for x in fitting))}: no column "
            f'"{channel.columns[0]}".{hint} Change `column` in the plant file.'
        )

    def holds_none(self, plant: Plant) -> str:
        """Name the channel that was most nearly found."""
        own = self._sheets[0]
        fitting = [x for x in plant.channels if fits_file(x, own.file_names)][:20]
        names = list(islice(own.series(), _MOST_NAMES // 10))
        near = (x for x in fitting if nearest(x.columns[0], names, 0.75))
        reason = self.why_missing(next(near, (fitting or plant.channels)[0]))
        sought = listed((f'"{x.columns[0]}"' for x in plant.channels), 4)
        return f"{reason} None of the plant's channels is in this table: {sought}."
