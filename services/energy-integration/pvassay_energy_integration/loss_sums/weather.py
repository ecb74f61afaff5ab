"""The modules' heat, the rain and the measured dirt."""

import numpy as np

from pvassay_energy_integration.channels.auxiliary import MODULE_RANGE_C
from pvassay_energy_integration.loss_sums.scene import Scene
from pvassay_shared.arrays import FloatArray, mean_of_present, sums_between
from pvassay_shared.schemas.energy.loss_sums import Weather
from pvassay_shared.schemas.plant.channel import Labelling, Quantity
from pvassay_shared.timeline import logbook_spans

_REFERENCE_C = 25
_STILL_AIR, _PER_M_S = 25.0, 6.84  # Faiman's heat loss, in W/m² for each K, as pvlib has it
_USUAL_WIND_M_S = 2
# Ours: outside these, a value is no reading.
_RANGES = {
    Quantity.MODULE_TEMPERATURE: MODULE_RANGE_C,
    Quantity.AMBIENT_TEMPERATURE: (-70, 65),
    Quantity.WIND_SPEED: (0, 75),
    Quantity.SOILING_RATIO: (0.3, 1.05),
    Quantity.RAIN: (0, 500),
}


class Heat:
    """The modules' temperature: as measured, or else from the air and the wind."""

    def __init__(self, scene: Scene) -> None:
        self.air_c = _in_cells(scene, Quantity.AMBIENT_TEMPERATURE)
        self.measured_c = _in_cells(scene, Quantity.MODULE_TEMPERATURE)
        wind = np.nan_to_num(_in_cells(scene, Quantity.WIND_SPEED), nan=_USUAL_WIND_M_S)
        modelled = self.air_c + scene.light_w_m2 / (_STILL_AIR + _PER_M_S * wind)
        self.warmth_k = (
            np.where(np.isnan(self.measured_c), modelled, self.measured_c) - _REFERENCE_C
        )
        """Arrays × cells, and NaN where it is unknown."""
        coefficient = scene.laid.plant.temperature_coefficient_pct_k or 0
        derating = 1 + coefficient / 100 * np.nan_to_num(self.warmth_k)
        self.corrected_w_m2: FloatArray = scene.light_w_m2 * derating
        usual = self.air_c + scene.light_w_m2 / (_STILL_AIR + _PER_M_S * _USUAL_WIND_M_S)
        by_wind_k = np.nan_to_num(modelled - usual) * np.isnan(self.measured_c)
        self.wind_w_m2: FloatArray = scene.light_w_m2 * coefficient / 100 * by_wind_k
        """The part of that which is owed to the model's wind."""


def daily_weather(scene: Scene, heat: Heat) -> list[Weather]:
    cells, sky = scene.cells, scene.laid.sky
    weights = scene.laid.plant.layout.weights if len(scene.light_w_m2) > 1 else [1.0]
    light = weights @ scene.light_w_m2 * cells.hours / 1000
    warmth = weights @ (scene.light_w_m2 * heat.warmth_k) * cells.hours / 1000
    soiling = _in_cells(scene, Quantity.SOILING_RATIO)
    amounts = {
        "clear_sky_kwh_m2": sky.clear_sky_kwh_m2(cells.start_ms, cells.end_ms) * scene.accounted,
        "warmed_kwh_m2": light * ~np.isnan(warmth),
        "warmth_k_kwh_m2": np.nan_to_num(warmth),
        "modelled_kwh_m2": light * (np.isnan(heat.measured_c) & ~np.isnan(warmth)),
        "soiling_ratio_kwh_m2": light * np.nan_to_num(soiling),
        "soiling_measured_kwh_m2": light * ~np.isnan(soiling),
    }
    columns = {name: cells.by_day(values) for name, values in amounts.items()}
    felt_c = np.where(np.isnan(heat.air_c), heat.measured_c, heat.air_c)
    felt_c[~scene.lit] = np.nan
    columns["coldest_c"] = np.fmin.reduceat(felt_c[: cells.day_cuts[-1]], cells.day_cuts[:-1])
    columns["rain_mm"] = _rain_mm(scene)
    return [
        Weather(**{name: None if np.isnan(v) else v for name, v in zip(columns, day, strict=True)})
        for day in zip(*(values.tolist() for values in columns.values()), strict=True)
    ]


def _in_cells(scene: Scene, quantity: Quantity) -> FloatArray:
    """Average the channels of a slow quantity. Each cell takes the piece that holds its middle."""
    laid, cells, (lowest, highest) = scene.laid, scene.cells, _RANGES[quantity]
    found = []
    for channel in laid.plant.channels_of(quantity):
        own = logbook_spans.trusted(laid.sampled[channel.id], channel, laid.logbook)
        valid = (own.values >= lowest) & (own.values <= highest)
        if curve := own.timing.curve(np.where(valid, own.values, np.nan)):
            means = np.concatenate([[np.nan], (curve.opening + curve.closing) / 2, [np.nan]])
            middle_ms = (cells.start_ms + cells.end_ms) // 2
            found.append(means[curve.edges_ms.searchsorted(middle_ms, "right")])
    return mean_of_present(found) if found else np.full(len(cells), np.nan)


def _rain_mm(scene: Scene) -> FloatArray:
    """A gauge misses rain more often than it invents any, so the wettest counts."""
    laid, (lowest, highest) = scene.laid, _RANGES[Quantity.RAIN]
    wettest = np.full(len(laid.days), np.nan)
    for channel in laid.plant.channels_of(Quantity.RAIN):
        own = logbook_spans.trusted(laid.sampled[channel.id], channel, laid.logbook)
        read = ~np.isnan(own.values)
        time_ms, mm = own.timing.time_ms[read], own.values[read]
        if channel.counter:  # it may start again at 0, as a day's total does
            time_ms, mm = time_ms[1:], np.where(np.diff(mm) < 0, mm[1:], np.diff(mm))
        ends = channel.counter or own.timing.labelling is Labelling.MEAN_ENDING
        valid = (mm >= lowest) & (mm <= highest)
        cuts = time_ms[valid].searchsorted(laid.days.edges_ms, "right" if ends else "left")
        wettest = np.fmax(wettest, np.where(np.diff(cuts), sums_between(mm[valid], cuts), np.nan))
    return wettest
