"""A plant's arrays and inverters one by one, each with its channels."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import fsum

from pvassay_shared.schemas.plant.channel import Channel, Flow, Labelling, Quantity, Side
from pvassay_shared.schemas.plant.mount import Mount
from pvassay_shared.schemas.plant.parts import MOST_INVERTERS, Array, Inverters
from pvassay_shared.text.suggestions import suggestion
from pvassay_shared.text.units import Unit

RATING_TOLERANCE = 0.005  # by which a rounded rating may differ from the sum of its parts'

SUM_OF_INVERTERS = "all inverters"

_NAMES_SHOWN = 12


@dataclass(frozen=True)
class Plane:
    """An array, with what it takes from the plant. A plant that lists none is one, with no id."""

    id: str
    mount: Mount | None
    rated_power_w: float | None
    bifaciality: float | None
    albedo: float | None
    sensors: tuple[Channel, ...] = ()
    """Those that its resource is made of."""

    def sensors_of(self, quantity: Quantity) -> list[Channel]:
        return [sensor for sensor in self.sensors if sensor.quantity is quantity]

    @cached_property
    def is_modelled(self) -> bool:
        return bool(self.sensors_of(Quantity.GHI))

    @property
    def counts_rear(self) -> bool:
        return bool(self.sensors_of(Quantity.POA_REAR))


@dataclass(frozen=True)
class Inverter:
    id: str
    rated_power_w: float
    ac_limit_w: float | None
    plane: int
    """Its array's place among the planes."""


class Layout:
    """Building one checks that the parts fit together, and raises ValueError where they do not."""

    def __init__(
        self,
        whole: Plane,
        arrays: Sequence[Array],
        groups: Sequence[Inverters],
        channels: Sequence[Channel],
        concentrates: bool,
    ) -> None:
        self._channels = channels
        self._by_quantity: dict[Quantity, list[Channel]] = defaultdict(list)
        for channel in channels:
            self._by_quantity[channel.quantity].append(channel)
        self.sensors = self.channels_of(*(each for each in Quantity if each.is_irradiance))
        self.plant_channels = [channel for channel in channels if not channel.inverter]
        """All but the inverters'."""
        self.inverter_channels = [channel for channel in channels if channel.inverter]
        self.logs_inverters = bool(self.inverter_channels)
        self.summed = self._summed()
        """The inverters' sum as a channel of gross AC power, where there is no AC meter."""
        self.instruments = [*self.plant_channels, *([self.summed] if self.summed else [])]
        if self.summed:
            self._by_quantity[Quantity.GROSS_AC].append(self.summed)
            self._channels = [*channels, self.summed]
        self.flows = {
            side: frozenset(flow for flow in Flow if self.channels_of(Quantity.of(flow, side)))
            for side in Side
        }
        """Which of gross, net and parasitic are measured on each side."""
        self.sides = tuple(side for side, flows in self.flows.items() if flows - {Flow.PARASITIC})

        array_ids = [array.id for array in arrays]
        _require_distinct("arrays", array_ids)
        require_known("array", (group.array for group in groups), array_ids)
        require_known("array", (channel.array for channel in channels), array_ids)
        self.inverters = _inverters(groups, array_ids)
        self.rows = {inverter.id: row for row, inverter in enumerate(self.inverters)}
        """Each inverter's place among them."""
        self.roster = zlib.crc32("\0".join(self.rows).encode())
        """Stands for the inverters' ids and their order, in the ledger's rows."""
        _require_distinct("channels", [channel.id for channel in channels])
        self.names = {name.casefold(): name for name in (*self.rows, *(c.id for c in channels))}
        """What a logbook entry may name, by its lower case."""
        self._rows_named = {c.id: self.rows.get(c.inverter or "") for c in channels} | self.rows
        self._check_inverter_channels()

        planes = [_plane(whole, array) for array in arrays] or [whole]
        self.planes = [
            replace(
                plane,
                rated_power_w=self._rating(plane, place),
                sensors=self._serving(plane, concentrates),
            )
            for place, plane in enumerate(planes)
        ]
        self.rated_power_w = self._total_rating(whole) if arrays else self.planes[0].rated_power_w
        self._check_sensors()

    def channels_of(self, *quantities: Quantity) -> list[Channel]:
        if len(quantities) == 1:
            return list(self._by_quantity.get(quantities[0], ()))
        return [channel for channel in self._channels if channel.quantity in quantities]

    def inverter(self, name: str) -> Inverter:
        return self.inverters[self.rows[name]]

    def row_named(self, name: str | None) -> int | None:
        """Find the inverter that a logbook entry names, by its id or by one of its channels'."""
        return self._rows_named.get(name or "")

    def kin(self, sensor: Channel) -> list[Channel]:
        """List the sensors that should read as this one does: of its kind, and in its plane."""
        alike = self.channels_of(sensor.quantity)
        if len(self.planes) == 1:
            return alike
        return [other for other in alike if other.array == sensor.array]

    @property
    def weights(self) -> list[float]:
        """Each plane's share of the rating."""
        ratings = [plane.rated_power_w or 1 for plane in self.planes]
        return [rating / fsum(ratings) for rating in ratings]

    @cached_property
    def lists_every_inverter(self) -> bool:
        """False where a meter also sees inverters that the plant file leaves out."""
        listed = fsum(inverter.rated_power_w for inverter in self.inverters)
        return listed >= (1 - RATING_TOLERANCE) * (self.rated_power_w or 0)

    def _summed(self) -> Channel | None:
        if not self.logs_inverters or self.channels_of(Quantity.GROSS_AC, Quantity.NET_AC):
            return None
        parts = self.channels_of(Quantity.INVERTER_AC)
        declared = [own.uncertainty_pct for own in parts]
        return Channel(
            column=SUM_OF_INVERTERS,
            quantity=Quantity.GROSS_AC,
            unit=Unit.W,
            readings=Labelling.MEAN_ENDING if parts[0].is_meter else parts[0].readings,
            uncertainty_pct=max((pct for pct in declared if pct is not None), default=None),
        )

    def _rating(self, plane: Plane, place: int) -> float | None:
        parts = fsum(own.rated_power_w for own in self.inverters if own.plane == place)
        if plane.rated_power_w is None or not parts:
            return plane.rated_power_w or parts or None
        if parts > plane.rated_power_w or self.summed:
            _require_equal(plane, parts, "inverters")
        return plane.rated_power_w

    def _total_rating(self, whole: Plane) -> float | None:
        if len(self.planes) == 1 and self.planes[0].rated_power_w is None:
            self.planes[0] = replace(self.planes[0], rated_power_w=whole.rated_power_w)
            return whole.rated_power_w
        for plane in self.planes:
            if plane.rated_power_w is None:
                raise ValueError(
                    f'the array "{plane.id}" needs `rated_power_w`, or inverters. Add either'
                )
        parts = fsum(plane.rated_power_w or 0 for plane in self.planes)
        _require_equal(whole, parts, "arrays")
        return whole.rated_power_w or parts

    def _serving(self, plane: Plane, concentrates: bool) -> tuple[Channel, ...]:
        def of(*quantities: Quantity) -> list[Channel]:
            return [own for own in self.channels_of(*quantities) if own.array in (None, plane.id)]

        if concentrates:
            return tuple(of(Quantity.DNI, Quantity.POA_GLOBAL))
        front = of(Quantity.POA_GLOBAL)
        if not front and of(Quantity.GHI):
            if plane.mount is None:
                raise ValueError(
                    f"{_called(plane)} has no in-plane sensor, and its irradiance cannot be "
                    'modelled without a `mount`. Add one, such as `{ type = "fixed", '
                    "tilt_deg = 25, azimuth_deg = 180 }`"
                )
            front = of(Quantity.GHI, Quantity.DHI, Quantity.DNI)
        return (*front, *(of(Quantity.POA_REAR) if front and plane.bifaciality else ()))

    def _check_sensors(self) -> None:
        unserved = [plane for plane in self.planes if not plane.sensors]
        if unserved and len(unserved) < len(self.planes):
            raise ValueError(
                f'{_called(unserved[0])} has no sensor. Give it a "poa_global" channel, or the '
                'plant a "ghi" channel'
            )

    def _check_inverter_channels(self) -> None:
        require_known("inverter", (channel.inverter for channel in self._channels), self.rows)
        heard = {channel.inverter for channel in self.channels_of(Quantity.INVERTER_AC)}
        for name in self.rows if self.logs_inverters else ():
            if name not in heard:
                raise ValueError(f'the inverter "{name}" has no inverter_ac channel. Add one')
        energies = Counter(
            (own.inverter, own.quantity) for own in self._channels if own.inverter and own.is_meter
        )
        for (inverter, quantity), count in energies.items():
            if count > 1:
                raise ValueError(
                    f'the inverter "{inverter}" has {count} {quantity} channels of energy, which '
                    "would count it twice. Keep one: its lifetime counter, if it has one"
                )


def require_known(key: str, names: Iterable[str | None], known: Collection[str]) -> None:
    """Refuse a name that refers to nothing."""
    choices = {None, *known}
    for name in names:
        if name not in choices:
            listed = ", ".join([*known][:_NAMES_SHOWN]) + ", …" * (len(known) > _NAMES_SHOWN)
            among = f"is not one of {listed}" if known else "the plant file does not list"
            raise ValueError(
                f'`{key}` names "{name}", which {among}.{suggestion(name or "", known)}'
            )


def _require_distinct(parts: str, ids: Sequence[str]) -> None:
    for name, count in Counter(name.casefold() for name in ids).most_common(1):
        if count > 1:
            raise ValueError(f'{count} {parts} are called "{name}". Give each its own `id`')


def _require_equal(plane: Plane, sum_w: float, parts: str) -> None:
    if plane.rated_power_w and abs(sum_w / plane.rated_power_w - 1) > RATING_TOLERANCE:
        raise ValueError(
            f"{_called(plane)} has a `rated_power_w` of {plane.rated_power_w:,.0f}, but its "
            f"{parts} add up to {sum_w:,.0f}. Mend theirs, which is that of the modules, or "
            "remove its own"
        )


def _called(plane: Plane) -> str:
    return f'the array "{plane.id}"' if plane.id else "the plant"


def _plane(whole: Plane, array: Array) -> Plane:
    return Plane(
        array.id,
        array.mount or whole.mount,
        array.rated_power_w,
        whole.bifaciality if array.bifaciality is None else array.bifaciality,
        whole.albedo if array.albedo is None else array.albedo,
    )


def _inverters(groups: Sequence[Inverters], array_ids: list[str]) -> list[Inverter]:
    inverters: list[Inverter] = []
    for group in groups:
        if group.array is None and len(array_ids) > 1:
            raise ValueError(
                f'the inverter "{group.ids[0]}" needs an `array`: one of {", ".join(array_ids)}'
            )
        plane = array_ids.index(group.array) if group.array else 0
        inverters += (
            Inverter(name, group.rated_power_w, group.ac_limit_w, plane) for name in group.ids
        )
        if len(inverters) > MOST_INVERTERS:
            raise ValueError(f"the plant has over {MOST_INVERTERS:,} inverters. Split it")
    _require_distinct("inverters", [inverter.id for inverter in inverters])
    return inverters
