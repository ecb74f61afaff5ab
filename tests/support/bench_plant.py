"""A plant whose figures can be worked out by hand.

It is rated at 10 kW and stands at 0° N, 0° E, on UTC. On 20 March 2024 its sun is up from 06:03
to 18:11, and almost overhead at 12:07.
"""

import numpy as np
import pandas as pd

import pvassay

DAY = "2024-03-20"
POA = {"column": "g", "quantity": "poa_global", "unit": "W/m2"}
DNI = {"column": "g", "quantity": "dni", "unit": "W/m2"}
NET = {"column": "p", "quantity": "net_ac", "unit": "kW"}
DUAL_AXIS = {"technology": "cpv", "mount": {"type": "dual-axis"}}


def plant(*channels, **keys):
    site = {"name": "Bench", "latitude": 0, "longitude": 0, "timezone": "UTC"}
    generator = {"technology": "flat-plate", "rated_power_w": 10_000}
    return site | generator | {"channels": list(channels or (POA, NET))} | keys


def channel(column, quantity, unit, **keys):
    return {"column": column, "quantity": quantity, "unit": unit, **keys}


def moment(time):
    return pd.Timestamp(time if "-" in time else f"{DAY} {time}", tz="UTC")


def log(start="10:00", end="12:00", step="1min", **columns):
    """Make a log, both ends included.

    A steady irradiance, any column that starts with g, wobbles by ±0.001 W/m² so as not to be
    stuck. Each trapezoid cancels the wobble exactly.
    """
    frame = pd.DataFrame(index=pd.date_range(moment(start), moment(end), freq=step, name="time"))
    wobble = 0.001 * (-1) ** np.arange(len(frame))
    for name, values in (columns or {"g": 1000, "p": 8}).items():
        steady = name.startswith("g") and name != "gross" and np.isscalar(values) and values > 20
        frame[name] = np.asarray(values, dtype=float) + (wobble if steady else 0)
    return frame


def spoil(frame, column, start, end, value=np.nan):
    """Overwrite readings, both ends included."""
    frame.loc[moment(start) : moment(end), column] = value
    return frame


def logbook(*entries):
    rows = [
        {
            "start": moment(start).isoformat(),
            "end": moment(end).isoformat(),
            "kind": kind,
            **dict(*more),
        }
        for start, end, kind, *more in entries
    ]
    return pd.DataFrame(rows)


def evaluate(logs, *channels, entries=(), **keys):
    return pvassay.evaluate(plant(*channels, **keys), logs, logbook(*entries) if entries else None)


def excluded_minutes(figures):
    """Give each reason's minutes, but for the time around the log."""
    return {
        reason: round(60 * entry.hours, 6)
        for reason, entry in figures.excluded.items()
        if reason != "no-data"
    }


def warnings(result):
    return {warning.code: warning.message for warning in result.warnings}
