"""The fastest fair script on the usual libraries: `python baseline.py PLANT.toml LOG.csv`.

It is written for one kind of plant, dual-axis CPV, and imports nothing from pvassay.
"""

import sys
import tomllib
from pathlib import Path

import pandas as pd
import pvlib
from pvanalytics.quality import gaps, irradiance


def read(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, engine="pyarrow", index_col="timestamp")


def daily_sums(log: pd.DataFrame, latitude: float, longitude: float, zone: str) -> pd.DataFrame:
    """Sum one-minute readings to kWh/m² and kWh, where both the sun and the power are known."""
    zenith = pvlib.solarposition.ephemeris(log.index, latitude, longitude)["zenith"]
    extraterrestrial = pvlib.irradiance.get_extra_radiation(log.index)
    first, second = (
        log[name].where(
            irradiance.check_dni_limits_qcrad(log[name], zenith, extraterrestrial)
            & ~gaps.stale_values_round(log[name])
        )
        for name in ("dni_1", "dni_2")
    )
    dni = (first.fillna(second) + second.fillna(first)).clip(lower=0) / 2
    both = pd.DataFrame({"kwh_m2": dni / 1000, "kwh": log["gross_ac"] - log["parasitic_ac"]})
    return both.dropna().tz_convert(zone).resample("D").sum() / 60


def performance_ratio(log: pd.DataFrame, plant: dict) -> float:
    total = daily_sums(log, plant["latitude"], plant["longitude"], plant["timezone"]).sum()
    return total["kwh"] / (plant["rated_power_w"] / 1000) / total["kwh_m2"]


def evaluate(plant: Path, log: Path) -> float:
    return performance_ratio(read(log), tomllib.loads(plant.read_text(encoding="utf-8")))


if __name__ == "__main__":
    print(evaluate(*map(Path, sys.argv[1:])))
