"""Standard errors, after JCGM 100 (IEC 62670-2, 10.4 and 11).

A calibration error is the same in every reading, so it does not shrink with more of them. The
channels of one quantity are taken as fully correlated, and different quantities as independent.
"""

from collections.abc import Mapping
from math import copysign, hypot, sqrt

from pvassay_performance_ratio.figures.resource_parts import model_errors_pct, parts_kwh_m2
from pvassay_shared.schemas.energy.evaluation import COVERAGE_FACTOR, BudgetLine
from pvassay_shared.schemas.energy.ledger import Account
from pvassay_shared.schemas.plant.channel import Channel, Flow, Quantity, Side
from pvassay_shared.schemas.plant.plant_file import Plant

ASSUMED_RATING_UNCERTAINTY_PCT = 3.0
DECLARED_LOADS, LOGGER_ERROR = "Loads declared as constants", "logger's gain error"

_SOURCES = {
    Quantity.DNI: "Direct normal irradiance",
    Quantity.POA_GLOBAL: "In-plane global irradiance",
    Quantity.POA_REAR: "Rear irradiance",
    Quantity.GHI: "Global horizontal irradiance",
    Quantity.GROSS_AC: "Gross AC energy",
    Quantity.NET_AC: "Net AC energy",
    Quantity.PARASITIC_AC: "Parasitic AC energy",
    Quantity.GROSS_DC: "Gross DC energy",
    Quantity.NET_DC: "Net DC energy",
    Quantity.PARASITIC_DC: "Parasitic DC energy",
}

Shares = dict[Quantity, list[tuple[str, float]]]
"""For each quantity in a sum, its channels' ids and how much of the sum passed through each."""


class Errors:
    """A plant's relative standard errors, in per cent."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        declared = plant.rated_power_uncertainty_pct
        expanded = ASSUMED_RATING_UNCERTAINTY_PCT if declared is None else declared
        self.rating_pct = expanded / COVERAGE_FACTOR
        channels = plant.layout.instruments
        self._calibration = {c.id: c.expanded_uncertainty_pct / COVERAGE_FACTOR for c in channels}
        self._drift = {c.id: drift_pct(plant, c) / sqrt(3) for c in channels}
        self._gain = {c.id: known_gain_error_pct(plant, c) for c in channels}
        self._ids = {q: [c.id for c in plant.channels_of(q)] for q in _SOURCES}
        self._terms = {
            (flow, side): list(dict.fromkeys(c.quantity for c, _ in plant.terms(flow, side)))
            for side in plant.sides
            for flow in Flow
        }
        for side in plant.sides:
            if plant.flows(side) == {Flow.GROSS}:  # any parasitic energy is then declared
                self._terms[Flow.PARASITIC, side] = []

    def energy_pct(self, flow: Flow, side: Side, kwh: float, account: Account) -> float | None:
        """Give the error of gross, net or parasitic energy, whether measured or derived."""
        metered_pct = self._combined(self._energy_shares(flow, side, account.channels_kwh), kwh)
        if flow is Flow.GROSS or metered_pct is None or not self.plant.unmetered_loads:
            return metered_pct
        return hypot(metered_pct, self._declared_loads_pct(side, kwh, account))

    def resource_pct(self, account: Account, sensors_kwh_m2: Mapping[str, float]) -> float | None:
        shares = self._resource_shares(account, sensors_kwh_m2)
        sensors_pct = self._combined(shares, account.irradiation_kwh_m2)
        return combine(sensors_pct, *model_errors_pct(self.plant, account).values())

    def irradiance_pct(
        self, quantity: Quantity, sensors_kwh_m2: Mapping[str, float]
    ) -> float | None:
        return self._combined({quantity: self._sensor_shares(quantity, 1, sensors_kwh_m2)}, 1)

    def budget(self, account: Account, sensors_kwh_m2: Mapping[str, float]) -> list[BudgetLine]:
        """List what makes up the error of the headline ratio, or of a station's irradiation."""
        shares = self._resource_shares(account, sensors_kwh_m2)
        lines = self._lines(shares, account.irradiation_kwh_m2)
        lines += (
            BudgetLine(source=source, rse_pct=pct, assumed=True)
            for source, pct in model_errors_pct(self.plant, account).items()
        )
        if (lines or not self.plant.resource_quantities) and account.net_kwh:
            side = self.plant.sides[0]
            shares = self._energy_shares(Flow.NET, side, account.channels_kwh)
            assumed = self.plant.rated_power_uncertainty_pct is None
            lines += self._lines(shares, account.net_kwh)
            if loads_pct := self._declared_loads_pct(side, account.net_kwh, account):
                lines.append(BudgetLine(source=DECLARED_LOADS, rse_pct=loads_pct, assumed=True))
            lines.append(BudgetLine(source="Rated power", rse_pct=self.rating_pct, assumed=assumed))
        return lines

    def _declared_loads_pct(self, side: Side, kwh: float, account: Account) -> float:
        """A load is declared at its highest, so the truth lies anywhere from there down to 0."""
        return 100 * self.plant.unmetered_w(side) / 1000 * account.counted_h / sqrt(3) / abs(kwh)

    def _energy_shares(self, flow: Flow, side: Side, channels_kwh: Mapping[str, float]) -> Shares:
        return {
            quantity: [(name, channels_kwh.get(name, 0)) for name in self._ids[quantity]]
            for quantity in self._terms[flow, side]
        }

    def _resource_shares(self, account: Account, sensors_kwh_m2: Mapping[str, float]) -> Shares:
        return {
            quantity: self._sensor_shares(quantity, part, sensors_kwh_m2)
            for quantity, part in parts_kwh_m2(self.plant, account).items()
        }

    def _sensor_shares(
        self, quantity: Quantity, amount: float, sensors_kwh_m2: Mapping[str, float]
    ) -> list[tuple[str, float]]:
        """Share an amount among redundant sensors, by the irradiation accepted from each."""
        weights = {name: sensors_kwh_m2.get(name, 0) for name in self._ids[quantity]}
        if (chosen := self.plant.screening.sensor) in weights:
            # The others count only while they stand in for the chosen one.
            stood_in = {name: max(kwh - weights[chosen], 0) for name, kwh in weights.items()}
            weights = stood_in | {chosen: weights[chosen]}
        total = sum(weights.values())
        return [
            (n, amount * (w / total if total else 1 / len(weights))) for n, w in weights.items()
        ]

    def _components(self, shares: list[tuple[str, float]]) -> tuple[float, float, float]:
        """Give one quantity's calibration, drift and gain errors, as per cent times an amount."""
        calibration = drift = gain = 0.0
        for name, amount in shares:
            calibration += amount * self._calibration[name]
            drift += amount * self._drift[name]
            gain += amount * self._gain[name]
        return abs(calibration), abs(drift), abs(gain)

    def _combined(self, shares: Shares, total: float) -> float | None:
        if not total:
            return None
        errors: list[float] = []
        for own in shares.values():
            errors += self._components(own)
        return hypot(*errors) / abs(total)

    def _lines(self, shares: Shares, total: float) -> list[BudgetLine]:
        lines = []
        for quantity, own in shares.items() if total else ():
            calibration, drift, gain = (error / abs(total) for error in self._components(own))
            assumed = any(c.uncertainty_pct is None for c in self.plant.channels_of(quantity))
            source = _SOURCES[quantity]
            lines.append(BudgetLine(source=source, rse_pct=calibration, assumed=assumed))
            lines += (
                BudgetLine(source=f"{source}: {cause}", rse_pct=error, assumed=False)
                for cause, error in (("drift", drift), (LOGGER_ERROR, gain))
                if error
            )
        return lines


def drift_pct(plant: Plant, channel: Channel) -> float:
    """Give the change in a channel's gain between the logger's opening and closing checks."""
    gains = {c.when: c.gain_error_pct for c in plant.logger_checks if c.channel == channel.id}
    opening, closing = gains.get("opening"), gains.get("closing")
    return 0.0 if opening is None or closing is None else abs(closing - opening)


def known_gain_error_pct(plant: Plant, channel: Channel) -> float:
    """Give the error of a logger that failed its checks, beyond what its drift stands for.

    The readings are not corrected for it. An error that moves from a to b has the mean square
    ab + (b - a)² / 3, whose second term is the drift's.
    """
    checks = [check for check in plant.logger_checks if check.channel == channel.id]
    gains = [*{c.when: c.gain_error_pct for c in checks if c.gain_error_pct is not None}.values()]
    if not gains or all(check.is_sound for check in checks):
        return 0.0
    return copysign(sqrt(max(gains[0] * gains[-1], 0)), gains[0])


def combine(*errors_pct: float | None) -> float | None:
    """Give the relative error of a product or quotient of independent figures."""
    return None if None in errors_pct else hypot(*filter(None, errors_pct))


def ratio_rse_pct(
    plant: Plant,
    net_kwh: float | None,
    gross_kwh: float | None,
    parasitic_kwh: float | None,
    errors: Errors | None = None,
    counted_h: float = 0,
) -> float | None:
    """Give the headline ratio's error from three sums alone, for a row of the fleet.

    It is the evaluation's own figure where the channels of each quantity are equally uncertain.
    Elsewhere it takes them to carry equal shares.
    """
    if not (plant.sides and net_kwh):
        return None
    side, errors = plant.sides[0], errors or Errors(plant)
    sums = {Flow.NET: net_kwh, Flow.GROSS: gross_kwh or 0, Flow.PARASITIC: parasitic_kwh or 0}
    channels_kwh: dict[str, float] = {}
    for flow, kwh in sums.items():
        channels = plant.channels_of(Quantity.of(flow, side))
        channels_kwh |= {channel.id: kwh / len(channels) for channel in channels}
    unit = Account(irradiation_kwh_m2=1, diffuse_part_kwh_m2=plant.diffuse_capture or 0)
    counted = Account(counted_h=counted_h, channels_kwh=channels_kwh)
    energy_pct = errors.energy_pct(Flow.NET, side, net_kwh, counted)
    return combine(energy_pct, errors.rating_pct, errors.resource_pct(unit, {}))
