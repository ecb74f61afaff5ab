"""How far each tool's ratio lies from the truth, with a fault over 3 % of the sunshine."""

import tomllib
from collections.abc import Iterator
from datetime import date
from statistics import fmean

import pandas as pd
import pecos

import pvassay
from benchmarks import baseline
from pvassay.simulator import Damage, Fault, Logger, Metering, Simulation, simulate
from pvassay.simulator.faults import ERROR_CODES

TOOLS = ("pvassay", "Baseline", "pecos")
_SENSORS = ["dni_1", "dni_2"]
_METERS = ["gross_ac", "parasitic_ac"]
_LABELS = {
    None: "None",
    Fault.POWER_HOLES: "Holes in power",
    Fault.IRRADIANCE_HOLES: "Holes in irradiance",
    Fault.LOG_HOLES: "Holes in both",
    Fault.ERROR_CODES: "Error codes",
    Fault.SENSOR_SHADED: "One sensor shaded",
    Fault.SENSOR_STUCK: "One sensor stuck",
    Fault.SENSOR_DEAD: "One sensor dead",
    Fault.SENSORS_OFF_SUN: "All sensors off the sun",
    Fault.SENSORS_OFF_AT_NIGHT: "Sensors off at night",
    Fault.METER_DROPOUTS: "Meter drop-outs",
    Fault.METER_SPIKES: "Meter spikes",
    Fault.METER_RESETS: "Meter resets",
    Fault.GRID_OUTAGE: "Grid outage, logged",
    Fault.PLANT_FAILURE: "Plant failure, logged",
    Fault.UNLOGGED_FAILURE: "Plant failure, recorded as 0",
}


def errors_pct(quick: bool) -> Iterator[tuple[str, list[tuple[float, float]]]]:
    """Give each fault with each tool's mean and worst error over twelve separate months."""
    for fault, label in _LABELS.items():
        months = [
            _errors_pct(_simulate(fault, month)) for month in ([6] if quick else range(1, 13))
        ]
        yield label, [(fmean(own), max(own, key=abs)) for own in zip(*months, strict=True)]


def _simulate(fault: Fault | None, month: int) -> Simulation:
    metering = Metering.COUNTER if fault and fault.needs_counters else Metering.POWER
    return simulate(
        first=date(2024, month, 1),
        seed=month,
        logger=Logger(metering=metering),
        damage=[Damage(fault)] if fault else [],
    )


def _errors_pct(sim: Simulation) -> list[float]:
    log = _prepared(sim)
    ratios = (
        pvassay.evaluate(sim.plant, sim.log, sim.logbook).period.ac.performance_ratio.value,
        baseline.performance_ratio(log, tomllib.loads(sim.plant_toml)),
        _pecos_ratio(log, sim.truth.rated_kw),
    )
    return [100 * (ratio / sim.truth.performance_ratio - 1) for ratio in ratios]


def _prepared(sim: Simulation) -> pd.DataFrame:
    """Do for the peers what their careful user would: apply the codes, meters and logbook."""
    log = sim.log.set_index("timestamp")
    log = log.mask(log.isin(ERROR_CODES))
    if any(channel.counter for channel in sim.plant.channels):
        power = -60 * log[_METERS].diff(-1)
        rated = sim.truth.rated_kw
        log[_METERS] = power.where(power.ge(-0.1 * rated) & power.le(1.5 * rated))
    for entry in sim.logbook.itertuples():
        during = (log.index >= entry.start) & (log.index < entry.end)
        log.loc[during, "gross_ac"] = 0 if entry.kind == "plant-failure" else float("nan")
    return log


def _pecos_ratio(log: pd.DataFrame, rated_kw: float) -> float:
    """Run pecos's checks on single signals, and give its integrals one joint mask."""
    monitor = pecos.monitoring.PerformanceMonitoring()
    monitor.add_dataframe(log[_SENSORS + _METERS])
    monitor.add_translation_dictionary({"dni": _SENSORS, "power": _METERS})
    monitor.check_timestamp(60)
    monitor.check_missing()
    monitor.check_range([-20, 1400], "dni")
    monitor.check_range([-0.1 * rated_kw, 1.5 * rated_kw], "power")
    monitor.check_increment([0.0001, None], "dni", min_failures=5)
    clean = monitor.cleaned_data
    dni = clean[_SENSORS].mean(axis=1).clip(lower=0)
    net = clean["gross_ac"] - clean["parasitic_ac"]
    energy = pecos.pv.energy(net.where(dni.notna())).iloc[0]
    insolation = pecos.pv.insolation(dni.where(net.notna())).iloc[0]
    return pecos.pv.performance_ratio(energy, insolation, rated_kw)
