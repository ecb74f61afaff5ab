"""What a file holds, how it was read, and the plant file that it suggests."""

from datetime import datetime
from enum import StrEnum
from typing import Literal

from pvassay_shared.schemas.base import Model, Notice
from pvassay_shared.schemas.plant.channel import Labelling, Quantity
from pvassay_shared.schemas.plant.log_settings import DateOrder
from pvassay_shared.schemas.plant.plant_file import Technology
from pvassay_shared.text.units import Unit

DecimalMark = Literal[".", ","]


class TableLayout(StrEnum):
    """How a table's series are arranged."""

    WIDE = "wide"
    ROW_PER_DEVICE = "row-per-device"
    ROW_PER_VALUE = "row-per-value"
    BLOCK_PER_DEVICE = "block-per-device"
    SHEET_PER_DEVICE = "sheet-per-device"
    TIME_PER_TAG = "time-per-tag"
    ROW_PER_DAY = "row-per-day"
    NEM12 = "nem12"
    DATE_ABOVE = "date-above"

    @property
    def words(self) -> str:
        return _LAYOUT_WORDS[self]


_LAYOUT_WORDS = {
    TableLayout.WIDE: "a column for each series",
    TableLayout.ROW_PER_DEVICE: "a row for each device",
    TableLayout.ROW_PER_VALUE: "a row for each value",
    TableLayout.BLOCK_PER_DEVICE: "a block for each device",
    TableLayout.SHEET_PER_DEVICE: "a sheet for each device",
    TableLayout.TIME_PER_TAG: "a time column for each tag",
    TableLayout.ROW_PER_DAY: "a row for each day",
    TableLayout.NEM12: "NEM12, a row for each day",
    TableLayout.DATE_ABOVE: "the date above its rows",
}


class FileFormat(Model):
    """What was detected. A field that does not apply to the file is null."""

    container: str
    """From the outside in: `text`, `xlsx`, `parquet`, `zip/gzip/text` and so on."""
    encoding: str | None = None
    separator: str | None = None
    decimal: DecimalMark | None = None
    header_row: int | None = None
    """The row that holds the names."""
    time_columns: tuple[str, ...] = ()
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    layout: TableLayout = TableLayout.WIDE
    key_columns: tuple[str, ...] = ()
    """The columns that tell devices or tags apart."""
    quality_columns: tuple[str, ...] = ()


class ColumnSummary(Model):
    name: str
    """As a channel's `column` takes it: `KEY/COLUMN` where several devices log that column."""
    unit: str | None
    count: int
    """Of valid numbers."""
    error_codes: int
    min: float | None
    max: float | None
    bad_quality: int = 0
    """The values that a quality column marks as bad, which are not among `count`."""


class Inspection(Model):
    schema_version: Literal[1] = 1
    file: str
    tables: tuple[str, ...]
    """The sheets or members that were read. The figures are of them all."""
    format: FileFormat
    """That of the first table."""
    rows: int
    first: datetime | None
    """As the file's clock shows it: with an offset only if the file states one."""
    last: datetime | None
    interval_s: float | None
    """The median step, of each device where there are several."""
    devices: int = 1
    """How many devices or tags its series belong to."""
    columns: tuple[ColumnSummary, ...]
    """Every series."""
    warnings: tuple[Notice, ...]


class DraftChannel(Model):
    """A guess at what a column measures."""

    column: str
    quantity: Quantity
    unit: Unit
    counter: bool = False
    scale: float = 1.0
    inverters: tuple[str, ...] = ()
    """Those that `{inverter}` stands for, if not all."""
    chosen: bool
    """False for one that is offered but left out, as when it would count energy twice."""
    why: str


class DraftInverters(Model):
    """Inverters whose output is alike, and so probably their rating."""

    ids: tuple[str, ...]
    """With ranges such as `INV{001..200}`."""
    count: int
    peak_power_w: float | None
    """What each reaches."""


class Draft(Model):
    """All of a plant file that logs can suggest. The site and the rating are not among it."""

    schema_version: Literal[1] = 1
    logs: tuple[str, ...]
    technology: Technology
    timezone: str | None
    """The offset that the stamps state, if they state only one."""
    readings: Labelling
    date_order: DateOrder | None
    decimal: DecimalMark | None
    peak_power_w: float | None
    """The highest output of the chosen channels, as a clue to the rating."""
    inverters: tuple[DraftInverters, ...] = ()
    channels: tuple[DraftChannel, ...]
    other_columns: tuple[str, ...]
    """Columns of numbers that were not recognised."""
    warnings: tuple[Notice, ...]


class PreviewRequest(Model):
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None


class Preview(Model):
    """A look at logs before there is a plant for them: `inspect` and `init`, as a job."""

    schema_version: Literal[1] = 1
    inspections: list[Inspection]
    """One for each file, in order."""
    draft: Draft
    plant_toml: str
    """The draft as a plant file, for its user to complete."""
