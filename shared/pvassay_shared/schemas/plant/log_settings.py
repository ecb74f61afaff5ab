"""The plant file's `[log]`."""

from typing import Literal

from pydantic import (
    Field,
)

from pvassay_shared.schemas.base import Input, Name
from pvassay_shared.schemas.plant.channel import (
    Hold,
    Key,
    Labelling,
    ZoneName,
)

DateOrder = Literal["dmy", "mdy"]


class LogSettings(Input):
    """How the plant's logs are read, where that cannot be detected."""

    readings: Labelling = Labelling.INSTANT
    timezone: ZoneName | None = None
    """The logger's clock, for stamps with no offset. It defaults to the plant's zone."""
    timestamp: Name | tuple[Name, ...] | None = None
    """The column that holds the time, or the columns that do so together."""
    date_order: DateOrder | None = None
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where every number could be read both ways, as 1,234 can."""
    interval_s: float | None = Field(None, ge=0.001, le=86_400)
    hold_s: Hold | None = None
    """The longest that a value logged on change holds."""
    key: Key | None = None
    """The column, or the columns, that tell devices apart. An empty list says that none does."""
    missing: tuple[float | Name, ...] = ()
    """Error codes beyond the usual ones."""
    sampling_s: float | None = Field(None, gt=0, le=86_400)
    """How often the logger samples, where it stores means."""
