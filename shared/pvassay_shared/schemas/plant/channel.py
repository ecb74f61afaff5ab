"""A channel: one measured quantity, and where a log holds it."""

from datetime import date
from enum import StrEnum
from functools import cache, cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from pvassay_shared.schemas.base import Input, Name
from pvassay_shared.schemas.plant.parts import Id, Ids
from pvassay_shared.text.units import Dimension, Unit, parse_unit
from pvassay_shared.timeline.civil_time import parse_zone

# Ours: the expanded uncertainties that stand in for undeclared ones.
ASSUMED_IRRADIANCE_UNCERTAINTY_PCT = 3.0
ASSUMED_POWER_UNCERTAINTY_PCT = 2.0

EACH_INVERTER = "{inverter}"


def _known_zone(name: str) -> str:
    parse_zone(name)
    return name


ZoneName = Annotated[Name, AfterValidator(_known_zone)]
Key = Name | tuple[Name, ...]
Hold = Annotated[float, Field(ge=1, le=86_400)]
Percent = Annotated[float, Field(ge=0, le=100)]
HorizonPoint = tuple[Annotated[float, Field(ge=0, le=360)], Annotated[float, Field(ge=-5, le=90)]]


class Side(StrEnum):
    AC = "ac"
    DC = "dc"


class Flow(StrEnum):
    GROSS = "gross"
    NET = "net"
    PARASITIC = "parasitic"


class Labelling(StrEnum):
    """What a stamp labels."""

    INSTANT = "instant"
    MEAN_ENDING = "mean-ending"
    MEAN_BEGINNING = "mean-beginning"
    ON_CHANGE = "on-change"
    """The moment from which a value holds, until the next."""


class Quantity(StrEnum):
    DNI = "dni"
    POA_GLOBAL = "poa_global"
    POA_REAR = "poa_rear"
    GHI = "ghi"
    DHI = "dhi"
    GROSS_AC = "gross_ac"
    NET_AC = "net_ac"
    PARASITIC_AC = "parasitic_ac"
    GROSS_DC = "gross_dc"
    NET_DC = "net_dc"
    PARASITIC_DC = "parasitic_dc"
    INVERTER_AC = "inverter_ac"
    INVERTER_DC = "inverter_dc"
    POWER_LIMIT = "power_limit"
    AMBIENT_TEMPERATURE = "ambient_temperature"
    MODULE_TEMPERATURE = "module_temperature"
    COLD_SOURCE_TEMPERATURE = "cold_source_temperature"
    WIND_SPEED = "wind_speed"
    TRACKER_ANGLE = "tracker_angle"
    TRACKER_ERROR = "tracker_error"
    RAIN = "rain"
    SOILING_RATIO = "soiling_ratio"

    @classmethod
    @cache
    def of(cls, flow: Flow, side: Side) -> "Quantity":
        return cls(f"{flow}_{side}")

    @cached_property
    def is_irradiance(self) -> bool:
        return self in ("dni", "poa_global", "poa_rear", "ghi", "dhi")

    @cached_property
    def is_inverter(self) -> bool:
        return self.startswith("inverter_")

    @cached_property
    def is_electrical(self) -> bool:
        """Whether it is one of the whole plant's flows. An inverter's power is not."""
        return self.endswith(("_ac", "_dc")) and not self.is_inverter

    @cached_property
    def flow(self) -> Flow | None:
        return Flow(self[:-3]) if self.is_electrical else None

    @cached_property
    def side(self) -> Side | None:
        return Side(self[-2:]) if self.is_electrical else None

    @property
    def units(self) -> list[Unit]:
        """The units that this quantity can be logged in."""
        if self.is_irradiance:
            dimensions = [Dimension.IRRADIANCE, Dimension.IRRADIATION]
        elif self.is_electrical or self.is_inverter:
            dimensions = [Dimension.POWER, Dimension.ENERGY]
        elif self.endswith("temperature"):
            dimensions = [Dimension.TEMPERATURE]
        else:
            dimensions = _DIMENSIONS.get(self, [Dimension.ANGLE])
        return [unit for unit in Unit if unit.dimension in dimensions]


_DIMENSIONS = {
    Quantity.WIND_SPEED: [Dimension.SPEED],
    Quantity.POWER_LIMIT: [Dimension.POWER, Dimension.SHARE],
    Quantity.RAIN: [Dimension.DEPTH],
    Quantity.SOILING_RATIO: [Dimension.SHARE],
}

_OF_AN_ARRAY = (Quantity.POA_GLOBAL, Quantity.POA_REAR, Quantity.MODULE_TEMPERATURE)


class Channel(Input):
    column: Name | Annotated[tuple[Name, ...], Field(min_length=1)]
    """Its name in the file, or the names that it has had."""
    id: Name = ""
    """Its name in results and the logbook. It defaults to the first column name."""
    quantity: Quantity
    unit: Unit
    counter: bool = False
    """True for a cumulative meter. Otherwise an energy unit means energy per interval."""
    rollover: float | None = Field(None, gt=0, le=1e15)
    """The value at which a cumulative meter wraps, in its own unit."""
    times: Name | None = None
    """Another column to multiply by, as volts by amperes."""
    scale: float = Field(1.0, ge=-1e12, le=1e12)
    """A constant to multiply by: -1 for a reversed meter."""

    array: Name | None = None
    """The array that it serves. Left out, it serves all."""
    inverter: Id | None = None
    """The inverter that it measures."""
    inverters: Ids | None = None
    """The inverters that `{inverter}` stands for. Left out, it stands for all."""

    file: Name | None = None
    """A glob on the name of the file that holds it, for a channel from another logger."""
    timezone: ZoneName | None = None
    readings: Labelling | None = None
    interval_s: float | None = Field(None, ge=0.001, le=86_400)
    hold_s: Hold | None = None
    key: Key | None = None
    quality: Name | Literal[False] | None = None
    """The column that says whether each value is good, or false if none does."""
    good: tuple[Name | bool | float, ...] = ()
    """What that column says of a good value."""

    uncertainty_pct: Percent | None = None
    """Expanded (k = 2), as on a calibration certificate."""
    uncertainty_k: float | None = Field(None, ge=0, le=100)
    uncertainty_m_s: float | None = Field(None, ge=0, le=100)
    sensor_class: Literal["secondary-standard", "first", "second", "A", "B", "C"] | None = None
    """The ISO 9060 class of an irradiance sensor."""
    calibrated_on: date | None = None
    calibration_due: date | None = None
    height_m: float | None = Field(None, ge=0, le=1000)

    horizon: tuple[HorizonPoint, ...] = ()
    """What shades an irradiance sensor: pairs of azimuth and elevation, in degrees."""
    carries: tuple[Name, ...] = ()
    """The ids of the sensors on the tracker whose error this channel logs."""
    plant_wide: bool = False
    """True for a parasitic load that serves the whole plant, when only a subset is tested."""

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,) if isinstance(self.column, str) else self.column

    @property
    def is_template(self) -> bool:
        """Whether it stands for one channel of each inverter."""
        names = (*self.columns, self.file or "")
        return self.quantity.is_inverter and any(EACH_INVERTER in name for name in names)

    @property
    def is_meter(self) -> bool:
        """Whether it logs energy, cumulative or per interval, rather than a rate."""
        return self.unit.dimension is Dimension.ENERGY

    @property
    def is_irradiation(self) -> bool:
        """Whether a sensor logs Wh/m², cumulative or per interval, rather than W/m²."""
        return self.unit.dimension is Dimension.IRRADIATION

    @property
    def is_per_interval(self) -> bool:
        """Whether each reading is the amount of energy, irradiation or rain in an interval."""
        amounts = self.is_meter or self.is_irradiation or self.quantity is Quantity.RAIN
        return amounts and not self.counter

    @property
    def expanded_uncertainty_pct(self) -> float:
        """An irradiance or power channel's declared uncertainty, or else the assumed one."""
        if self.uncertainty_pct is not None:
            return self.uncertainty_pct
        if self.quantity.is_irradiance:
            return ASSUMED_IRRADIANCE_UNCERTAINTY_PCT
        return ASSUMED_POWER_UNCERTAINTY_PCT

    @model_validator(mode="before")
    @classmethod
    def _name_after_column(cls, data: Any) -> Any:
        if not isinstance(data, dict) or data.get("id"):
            return data
        column = data.get("column")
        first = column[0] if isinstance(column, list | tuple) and column else column
        return {**data, "id": first} if isinstance(first, str) else data

    @field_validator("good", mode="before")
    @classmethod
    def _one_or_a_list(cls, good: Any) -> Any:
        return [good] if isinstance(good, str | int | float) else good

    @field_validator("unit", mode="before")
    @classmethod
    def _any_usual_spelling(cls, unit: Any) -> Any:
        return parse_unit(unit) or unit if isinstance(unit, str) else unit

    @model_validator(mode="after")
    def _keys_fit_the_quantity(self) -> Self:
        if self.unit not in self.quantity.units:
            fitting = ", ".join(self.quantity.units)
            raise ValueError(f'{self.quantity} cannot be in "{self.unit}". Use one of {fitting}')
        if self.scale == 0:
            raise ValueError("a `scale` of 0 would erase the channel. Remove it")
        for key, fits, what in [
            ("counter", self.is_meter or self.is_irradiation, "energy or irradiation, as in kWh"),
            ("rollover", self.counter, "a channel with `counter = true`"),
            ("horizon", self.quantity.is_irradiance, "an irradiance sensor"),
            ("carries", self.quantity is Quantity.TRACKER_ERROR, "a tracker_error channel"),
            ("inverter", self.quantity.is_inverter, "an inverter_ac or inverter_dc channel"),
            ("inverters", self.is_template, "a channel whose `column` holds {inverter}"),
            ("array", self.is_template or self.quantity in _OF_AN_ARRAY, "a sensor on an array"),
            ("plant_wide", self.quantity.flow is Flow.PARASITIC, "a parasitic channel"),
        ]:
            if getattr(self, key) and not fits:
                raise ValueError(f"`{key}` is only for {what}. Remove it")
        if self.quantity.is_inverter and self.is_template == bool(self.inverter):
            raise ValueError(
                f"an {self.quantity} channel needs either `inverter`, or {{inverter}} in its "
                "`column`. Give one of them"
            )
        return self
