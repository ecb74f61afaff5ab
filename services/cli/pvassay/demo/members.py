"""The demo fleet: healthy plants, and one for each kind of alert."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

import pandas as pd

from pvassay.demo.utility import UtilityMember
from pvassay.simulator import (
    DUAL_AXIS,
    FIXED,
    FLAT_PLATE,
    LOW_CONCENTRATION,
    SINGLE_AXIS,
    Damage,
    Design,
    Fault,
    Logger,
    Metering,
    Simulation,
    simulate,
)
from pvassay_shared.schemas.plant.channel import Labelling, Quantity
from pvassay_shared.timeline.civil_time import parse_zone

_MEANS = Logger(5, Labelling.MEAN_ENDING)
_LATELY = timedelta(days=5)


@dataclass(frozen=True)
class RecentFault:
    """A fault over a share of the sunshine, between two days that are counted back from today."""

    fault: Fault
    share: float
    days_ago: tuple[int, int]


@dataclass(frozen=True)
class Member:
    id: str
    design: Design
    logger: Logger = _MEANS
    faults: tuple[RecentFault, ...] = ()
    output_left: float = 1
    """What is left of the output lately, as when some trackers have stalled."""
    clock_ahead_min: int = 0
    """How far the logger's clock has been ahead lately."""
    silent_days: int = 0

    def today(self, now: datetime) -> date:
        return now.astimezone(parse_zone(self.design.timezone)).date()

    def simulate(self, first: date, now: datetime) -> Simulation:
        """Give what the plant has sent, from a day until now."""
        today = self.today(now)
        damage = [
            Damage(each.fault, each.share, (today - timedelta(start), today - timedelta(end)))
            for each in self.faults
            for start, end in [each.days_ago]
        ]
        days, seed = (today - first).days + 1, int.from_bytes(self.id.encode())
        sim = simulate(
            self.design, first=first, days=days, seed=seed, logger=self.logger, damage=damage
        )
        log = sim.log.set_index("timestamp")
        lately = log.index >= pd.Timestamp(today - _LATELY, tz=self.design.timezone)
        log.loc[lately, log.columns.str.startswith("gross")] *= self.output_left
        log[lately] = log.shift(self.clock_ahead_min // self.logger.interval_min)[lately]
        sent = log[log.index <= now - timedelta(self.silent_days)]
        return replace(sim, log=sent.round(5).reset_index())


def _at(
    design: Design,
    name: str,
    site: tuple[float, float, float, str],
    kilowatts: float,
    cloudiness: float = 0.12,
) -> Design:
    latitude, longitude, altitude_m, timezone = site
    return replace(
        design,
        name=f"{name} (simulated)",
        latitude=latitude,
        longitude=longitude,
        altitude_m=altitude_m,
        timezone=timezone,
        rated_power_w=1000 * kilowatts,
        cloudiness=cloudiness,
    )


FLEET: tuple[Member | UtilityMember, ...] = (
    UtilityMember("demo-campina"),
    Member(
        "demo-la-mancha",
        _at(DUAL_AXIS, "La Mancha CPV", (38.7, -4.1, 700, "Europe/Madrid"), 800, 0.3),
        Logger(flows=(Quantity.GROSS_AC, Quantity.PARASITIC_AC, Quantity.GROSS_DC)),
        (
            RecentFault(Fault.GRID_OUTAGE, 0.2, (11, 10)),
            RecentFault(Fault.LOG_HOLES, 0.02, (40, 14)),
        ),
    ),
    Member(
        "demo-breisgau",
        _at(FLAT_PLATE, "Breisgau rooftop", (48.0, 7.8, 280, "Europe/Berlin"), 60, 0.45),
        Logger(5, Labelling.MEAN_ENDING, Metering.COUNTER, flows=(Quantity.NET_AC,)),
        (RecentFault(Fault.METER_DROPOUTS, 0.02, (40, 8)),),
    ),
    Member(
        "demo-kalahari",
        _at(LOW_CONCENTRATION, "Kalahari 7×", (-28.4, 21.3, 840, "Africa/Johannesburg"), 1500, 0.2),
        faults=(RecentFault(Fault.PLANT_FAILURE, 1, (18, 17)),),
    ),
    Member(
        "demo-red-centre",
        _at(FIXED, "Red Centre pilot", (-23.7, 133.9, 550, "Australia/Darwin"), 20, 0.25),
    ),
    Member(
        "demo-tabernas",
        _at(DUAL_AXIS, "Tabernas weather station", (37.1, -2.4, 500, "Europe/Madrid"), 1, 0.25),
        replace(_MEANS, flows=(), sensors=3),
    ),
    Member(
        "demo-atacama",
        _at(DUAL_AXIS, "Atacama CPV", (-22.5, -68.9, 2300, "America/Santiago"), 1200, 0.05),
        faults=(RecentFault(Fault.UNLOGGED_FAILURE, 1, (2, 0)),),
    ),
    Member(
        "demo-draa",
        _at(DUAL_AXIS, "Drâa Valley CPV", (30.9, -6.9, 1150, "+01:00"), 1000),
        output_left=0.75,
    ),
    Member(
        "demo-sonora",
        _at(SINGLE_AXIS, "Sonora troughs", (29.1, -111.0, 210, "America/Hermosillo"), 250),
        Logger(),
        (RecentFault(Fault.SENSOR_SHADED, 1, (4, 0)),),
    ),
    Member(
        "demo-negev",
        _at(DUAL_AXIS, "Negev CPV", (30.8, 34.8, 480, "Asia/Jerusalem"), 400),
        faults=tuple(RecentFault(Fault.SENSORS_OFF_SUN, 0.2, (day, day)) for day in range(4)),
    ),
    Member(
        "demo-mojave",
        _at(DUAL_AXIS, "Mojave CPV", (34.9, -116.9, 600, "America/Los_Angeles"), 600, 0.03),
        clock_ahead_min=60,
    ),
    Member(
        "demo-thar",
        _at(FLAT_PLATE, "Thar solar park", (27.5, 71.9, 180, "Asia/Kolkata"), 2000, 0.2),
        faults=(RecentFault(Fault.POWER_HOLES, 0.45, (3, 0)),),
    ),
    Member(
        "demo-alentejo",
        _at(FLAT_PLATE, "Alentejo farm", (38.2, -7.5, 190, "Europe/Lisbon"), 350, 0.3),
        Logger(15, Labelling.MEAN_ENDING, Metering.ENERGY),
        silent_days=3,
    ),
)
