"""The plant file: the site, the generator and its channels."""

from collections.abc import Mapping
from datetime import tzinfo
from enum import StrEnum
from functools import cached_property
from typing import Any, Literal, Self

from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from pvassay_shared.schemas.base import Input, Name
from pvassay_shared.schemas.plant import templates
from pvassay_shared.schemas.plant.channel import (
    Channel,
    Flow,
    Labelling,
    Percent,
    Quantity,
    Side,
    ZoneName,
)
from pvassay_shared.schemas.plant.declarations import Cooling, LoggerCheck, Subset, UnmeteredLoad
from pvassay_shared.schemas.plant.layout import Layout, Plane, require_known
from pvassay_shared.schemas.plant.log_settings import LogSettings
from pvassay_shared.schemas.plant.mount import Mount
from pvassay_shared.schemas.plant.parts import Array, Inverters, Share, Watts
from pvassay_shared.schemas.plant.screening import Screening
from pvassay_shared.timeline.civil_time import parse_zone

LOW_CONCENTRATION = 10  # IEC 62670-2, 10.3: under this ratio, diffuse light counts too

_LEADING = (Quantity.POA_GLOBAL, Quantity.GHI, Quantity.DHI, Quantity.DNI, Quantity.POA_REAR)


class Technology(StrEnum):
    CPV = "cpv"
    FLAT_PLATE = "flat-plate"


class Plant(Input):
    schema_version: Literal[1] = 1
    name: Name
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    altitude_m: float = Field(0, ge=-500, le=9000)
    timezone: ZoneName
    """An IANA name or a fixed offset. It defines the days."""
    technology: Technology
    rated_power_w: float | None = Field(None, ge=1e-3, le=1e12)
    """At CSTC, or at STC for a flat-plate plant. Left out, it is the sum of the arrays' or the
    inverters'. A weather station has none."""
    rated_power_uncertainty_pct: Percent | None = None
    concentration: float | None = Field(None, ge=1)
    diffuse_capture: float | None = Field(None, ge=0, le=1)
    temperature_coefficient_pct_k: float | None = Field(None, ge=-2, le=0)
    mount: Mount | None = None
    bifaciality: Share | None = None
    """The modules' rear efficiency over their front's."""
    albedo: Share | None = None
    export_limit_w: Watts | None = None
    arrays: tuple[Array, ...] = ()
    inverters: tuple[Inverters, ...] = ()
    log: LogSettings = LogSettings()
    channels: tuple[Channel, ...] = Field(min_length=1)
    """One that holds `{inverter}` stands for a channel of each inverter."""
    screening: Screening = Screening()
    subset: Subset | None = None
    unmetered_loads: tuple[UnmeteredLoad, ...] = ()
    cooling: Cooling | None = None
    optics_cleaning_days: float | None = Field(None, gt=0, le=36_500)
    """How often the maker says that the optics must be cleaned."""
    logger_checks: tuple[LoggerCheck, ...] = ()

    @property
    def zone(self) -> tzinfo:
        return parse_zone(self.timezone)

    @property
    def layout(self) -> Layout:
        """The arrays and inverters one by one, each with its channels."""
        return self._layout

    @cached_property
    def _layout(self) -> Layout:
        whole = Plane("", self.mount, self.rated_power_w, self.bifaciality, self.albedo)
        concentrates = self.technology is Technology.CPV
        return Layout(whole, self.arrays, self.inverters, self.channels, concentrates)

    @property
    def written_channels(self) -> tuple[Channel, ...]:
        """The channels as the plant file has them, with one line for all the inverters'."""
        return templates.folded(self.channels)

    @property
    def is_modelled(self) -> bool:
        """Whether any of the resource is modelled from horizontal irradiance."""
        return any(plane.is_modelled for plane in self.layout.planes)

    @property
    def is_low_concentration(self) -> bool:
        return self.concentration is not None and self.concentration < LOW_CONCENTRATION

    @property
    def resource_quantities(self) -> tuple[Quantity, ...]:
        """The irradiance that the resource is made of. Inverters with no sensor have none."""
        return self._resource_quantities

    @cached_property
    def _resource_quantities(self) -> tuple[Quantity, ...]:
        if self.technology is Technology.FLAT_PLATE:
            used = {sensor.quantity for plane in self.layout.planes for sensor in plane.sensors}
            return tuple(sorted(used, key=_LEADING.index))
        if self.layout.logs_inverters and not self.layout.sensors:
            return ()
        return (Quantity.DNI, Quantity.POA_GLOBAL) if self.is_low_concentration else (Quantity.DNI,)

    @property
    def sides(self) -> list[Side]:
        """The sides whose output is measured. The first gives the headline figures."""
        return list(self._layout.sides)

    @property
    def sums_inverters(self) -> bool:
        """Whether the AC output is the inverters' sum, for want of a meter."""
        return self.layout.summed is not None

    def flows(self, side: Side) -> set[Flow]:
        """Tell which of gross, net and parasitic are measured on a side."""
        return set(self._layout.flows[side])

    def channels_of(self, *quantities: Quantity) -> list[Channel]:
        return self._layout.channels_of(*quantities)

    def terms(self, flow: Flow, side: Side) -> list[tuple[Channel, int]]:
        """List the channels that add up to a flow, each with its sign: gross = net + parasitic."""
        measured = self.flows(side)
        if flow in measured:
            signs = {flow: 1}
        elif flow is Flow.GROSS:
            signs = {Flow.NET: 1, Flow.PARASITIC: 1}
        else:
            signs = {Flow.GROSS: 1, Flow.PARASITIC if flow is Flow.NET else Flow.NET: -1}
        return [
            (channel, sign)
            for part, sign in signs.items()
            for channel in self.channels_of(Quantity.of(part, side))
        ]

    def unmetered_w(self, side: Side) -> float:
        return sum(load.power_w for load in self.unmetered_loads if load.side is side)

    def share(self, channel: Channel) -> float:
        """Give the part of a channel's energy that belongs to the tested subset."""
        if channel.plant_wide and self.subset:
            return self.subset.units_tested / self.subset.units_total
        return 1.0

    def power_range_w(self, channel: Channel) -> tuple[float, float]:
        """Give the lowest and the highest power that an electrical channel can truly read."""
        rating, limits = (self.rated_power_w or 0) / self.share(channel), self.screening
        if channel.inverter:
            rating = self.layout.inverter(channel.inverter).rated_power_w
        return limits.lowest_power_ratio * rating, limits.highest_power_ratio * rating

    def labelling(self, channel: Channel) -> Labelling:
        """Tell what a channel's stamps label. Energy per interval is never an instant."""
        labelling = channel.readings or self.log.readings
        if channel.is_per_interval and labelling in (Labelling.INSTANT, Labelling.ON_CHANGE):
            return Labelling.MEAN_ENDING
        return labelling

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        copy = super().model_copy(update=update, deep=deep)
        for kept in ("_layout", "_resource_quantities"):
            vars(copy).pop(kept, None)
        return copy

    @field_validator("channels")
    @classmethod
    def _one_for_each_inverter(
        cls, channels: tuple[Channel, ...], info: ValidationInfo
    ) -> tuple[Channel, ...]:
        inverters = info.data.get("inverters")  # absent where they have an error of their own
        return channels if inverters is None else templates.expanded(channels, inverters)

    @field_serializer("channels", mode="wrap")
    def _as_written(  # type: ignore[no-untyped-def]  # a return type would replace the JSON schema
        self, channels: tuple[Channel, ...], serialize: SerializerFunctionWrapHandler
    ):
        return serialize(templates.folded(channels))

    @model_validator(mode="after")
    def _parts_give_the_rating(self) -> Self:
        vars(self)["rated_power_w"] = self.layout.rated_power_w
        return self

    @model_validator(mode="after")
    def _technology_is_described(self) -> Self:
        if self.technology is Technology.FLAT_PLATE:
            for key in ("concentration", "diffuse_capture"):
                if getattr(self, key) is not None:
                    raise ValueError(f"`{key}` is only for a CPV plant. Remove it")
        elif any(plane.mount is None for plane in self.layout.planes):
            raise ValueError('a CPV plant needs a mount. Add `mount = { type = "dual-axis" }`')
        elif any(plane.bifaciality for plane in self.layout.planes):
            raise ValueError("`bifaciality` is only for a flat-plate plant. Remove it")
        if self.is_low_concentration != (self.diffuse_capture is not None):
            raise ValueError(
                "`diffuse_capture` goes with a `concentration` under 10. Give both, or neither"
            )
        return self

    @model_validator(mode="after")
    def _channels_are_enough(self) -> Self:
        for quantity in self.resource_quantities:
            if not self.channels_of(quantity):
                raise ValueError(f'this plant needs a channel with `quantity = "{quantity}"`')
        if not (self.resource_quantities or self.layout.logs_inverters):
            raise ValueError(
                'this plant needs a channel with `quantity = "poa_global"`, or one with '
                '`quantity = "ghi"` and a `mount`'
            )
        electrical = any(channel.quantity.is_electrical for channel in self.channels)
        if electrical and not self.sides:
            raise ValueError("parasitic energy needs a gross or net channel beside it. Add one")
        if electrical and self.rated_power_w is None:
            raise ValueError("a plant with power channels needs `rated_power_w`. Add it")
        if self.subset is None and any(channel.plant_wide for channel in self.channels):
            raise ValueError("a `plant_wide` channel needs a `subset` to be scaled by. Add one")
        return self

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        ids = [channel.id for channel in self.channels]
        sensors = [channel.id for channel in self.layout.sensors]
        require_known("carries", (name for own in self.channels for name in own.carries), sensors)
        require_known("logger_checks", (check.channel for check in self.logger_checks), ids)
        require_known("screening.sensor", [self.screening.sensor], sensors)
        return self
