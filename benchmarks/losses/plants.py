"""Plants that differ in climate, mount, inverters, physics, dirt and instruments."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from pvassay.simulator.utility import (
    Dirt,
    Instruments,
    Modules,
    Troubles,
    UtilityDesign,
    UtilitySimulation,
    simulate_utility,
)
from pvassay.simulator.utility.design import SITE
from pvassay_shared.schemas.plant.channel import Labelling
from pvassay_shared.schemas.plant.mount import Mount, MountType

FIVE_YEARS = 1826

# Latitude, longitude, zone, cloudiness; rainy days a year, dry season, dirt a day, snowfalls.
_CLIMATES = (
    (33.4, -112.0, "America/Phoenix", 0.15, 22, 0.3, 0.12, 0),
    (37.4, -5.6, "Europe/Madrid", 0.3, 55, 0.9, 0.1, 0),
    (51.0, 10.0, "Europe/Berlin", 0.58, 140, 0.0, 0.04, 3),
    (-23.7, 133.9, "Australia/Darwin", 0.2, 30, 0.2, 0.1, 0),
    (26.9, 73.0, "Asia/Kolkata", 0.28, 35, 1.0, 0.2, 0),
    (35.8, -78.6, "America/New_York", 0.45, 105, 0.1, 0.06, 0),
    (-28.4, 21.3, "Africa/Johannesburg", 0.18, 28, 0.6, 0.07, 0),
)
_INVERTERS = (8, 4, 20, 1, 12, 2, 6, 40, 3, 8, 120)


def simulated(seed: int, days: int = FIVE_YEARS, **instruments) -> UtilitySimulation:
    random = np.random.default_rng([seed, 16])
    first = date(2018, 1, 1) + timedelta(int(random.integers(365)))
    design = _design(seed, random)
    design = replace(design, instruments=replace(design.instruments, **instruments))
    return simulate_utility(design, first=first, days=days, seed=seed)


def inverters(seed: int) -> int:
    return _INVERTERS[seed % len(_INVERTERS)]


def _design(seed: int, random: np.random.Generator) -> UtilityDesign:
    """The climates and the counts of inverters come in turn, so that a run meets all of them."""

    def pick(*choices):
        return choices[random.integers(len(choices))]

    latitude, longitude, zone, cloudiness, *weather = _CLIMATES[seed % len(_CLIMATES)]
    count, tracks = inverters(seed), pick(True, False)
    fixed = Mount(type=MountType.FIXED, tilt_deg=pick(10, 25, 35), azimuth_deg=180 * (latitude > 0))
    tracker = Mount(
        type=MountType.SINGLE_AXIS, max_angle_deg=55, backtracking=True, ground_coverage_ratio=0.35
    )
    roofs = [Mount(type=MountType.FIXED, tilt_deg=15, azimuth_deg=way) for way in (90, 270)]
    mounts = [tracker] if tracks else pick([fixed], [fixed], roofs if count > 3 else [fixed])
    site = replace(
        SITE,
        latitude=latitude,
        longitude=longitude,
        timezone=zone,
        cloudiness=cloudiness,
        mount=mounts[0],
        temperature_coefficient_pct_k=round(random.uniform(-0.45, -0.28), 2),
        derate=random.uniform(0.9, 0.98),
    )
    size_w, meter = pick(12e3, 150e3, 2.5e6), pick(True, True, False)
    ratings_w = tuple(size_w * pick(1, 1, 0.6) for _ in range(count))
    ratio = random.uniform(1.25, 1.5) + 0.25 * (len(mounts) > 1)
    return UtilityDesign(
        site=site,
        ratings_w=ratings_w,
        dc_ac_ratio=ratio,
        other_mounts=tuple(mounts[1:]),
        export_limit_w=pick(None, None, None, round(0.93 * sum(ratings_w) / ratio)),
        modules=Modules(
            ageing_pct_year=random.uniform(-1.3, 0),
            low_light_loss=random.uniform(0, 0.035),
            heating=pick("faiman", "sapm", "noct"),
            coefficient_error=random.uniform(-0.1, 0.1),
            seasonal_pct=random.uniform(-1.5, 1.5),
            weather_pct=random.uniform(0.2, 0.7),
            scatter_pct=random.uniform(0.3, 1),
        ),
        dirt=_dirt(random, pick, *weather),
        troubles=Troubles(
            outages=random.uniform(0.7, 3),
            # A silent inverter is told from one that is down by a meter that can see it.
            silent_share=0.3 * (meter and count <= 20),
            lost_signals=random.uniform(0, 3),
            dead_strings=0.25 * (count > 1),
            stalls=0.15 * (tracks and count > 1),
            curtailments=random.uniform(5, 40),
        ),
        instruments=Instruments(
            interval_min=pick(5, 10, 15, 15, 30, 60) if count <= 20 else pick(15, 30, 60),
            readings=pick(Labelling.MEAN_BEGINNING, Labelling.MEAN_ENDING),
            meter=meter,
            limits_declared=pick(True, True, False),
            set_point=pick(True, True, False),
            sensors=pick(1, 2),
            module_temperature=pick(True, True, False),
            noise_pct=random.uniform(0.1, 1),
            gaps=random.uniform(0, 0.05),
        ),
    )


def _dirt(random, pick, rainy_days: float, dry_season: float, pct_day: float, snow: float) -> Dirt:
    return Dirt(
        pct_day=pct_day * pick(0, *random.uniform(0.4, 1.4, 6)),
        unevenness=random.uniform(0, 0.6),
        most_pct=pick(8, 15, 40),
        dust_storms_year=pick(0, 0, 3) * (pct_day >= 0.1),
        rainy_days_year=rainy_days,
        dry_season=dry_season,
        cleaning_mm=random.uniform(1, 8),
        gradual=pick(True, False),
        left=pick(0, 0, 0.15),
        washes_year=pick(0, 0, 2),
        snowfalls_year=snow,
    )
