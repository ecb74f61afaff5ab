"""The part of a day's ledger row that the account of losses is made from.

It covers all time with a valid resource and output, the logbook's exclusions included. Clipping is
not linear in the plant's level, which only the long view knows. So the sums are kept in bins, in
each of which the light is about the same and nothing stops, starts or is held back.
"""

from enum import IntEnum

from pvassay_shared.arrays import MINUTE_MS
from pvassay_shared.schemas.base import Model
from pvassay_shared.schemas.energy.columns import Column, Columnar, IntColumn, Records

BAND_W_M2 = 50
BANDS = 32
"""Band 0 is the dark. Each other ends at its multiple of `BAND_W_M2`, but the last has no end."""
SUNNY_W_M2 = 200
LONG_INTERVAL_MS = 30 * MINUTE_MS
"""A logger's interval of this length hides much, and keeps its time of day in bins of its own."""


class Restraint(IntEnum):
    """What held the whole plant back. Where several did, the highest counts."""

    NONE = 0
    EXPORT_LIMIT = 1
    FAILURE = 2
    """The logbook has one, on a plant whose inverters are not logged."""
    SNOW = 3
    CURTAILMENT = 4
    GRID_OUTAGE = 5


class Stop(IntEnum):
    """Why an inverter does not show what the light was worth."""

    NONE = 0
    EDGE = 1
    """It delivered next to a stop, so perhaps for only a part of its logger's interval."""
    SILENT_EDGE = 2
    """The first or last interval of a silence."""
    SILENT = 3
    DOWN = 4


class Bins(Columnar):
    """In order of time. Those of one stretch of the day share its start and end.

    A column that is None would say nothing on that day.
    """

    start_ms: IntColumn
    end_ms: IntColumn
    restraint: IntColumn
    hours: Column
    output_kwh: Column
    """Net energy, with the metered consumption added back."""
    inverters_kwh: Column
    """Of those that were heard."""
    allowed_kwh: Column | None = None
    """What a set-point would have let through a grid outage. Infinite elsewhere."""
    band: IntColumn
    """Arrays × bins, as are all that follow."""
    light_kwh_m2: Column
    corrected_kwh_m2: Column
    """Σ G · (1 + γ (T − 25)) · Δt."""
    running_kwh: Column
    """Of the inverters that nothing stopped or limited."""
    running_due_kwh: Column
    """Their ratings, times their standings of the day, times the corrected irradiation."""
    swing_kwh_m2: Column | None = None
    """By how much the light of each interval stood out from its neighbours', summed."""
    wind_kwh_m2: Column | None = None
    """The part of the corrected irradiation that a modelled temperature owes to unusual wind."""


class Stops(Records):
    """Each lies within the day's daylight, and covers whole bins."""

    inverter: IntColumn
    kind: IntColumn
    start_ms: IntColumn
    end_ms: IntColumn
    delivered_kwh: Column


class InverterSums(Columnar):
    """For each inverter, or for the one that a plant with only a meter is."""

    compared_kwh: Column
    """While it and its array's other inverters ran freely, in good light."""
    peers_kwh: Column
    """What they made meanwhile, for its rating."""
    free_kwh: Column
    """Outside its stops and the plant's restraints."""
    limit_kw: Column
    """Declared or found, and 0 for none."""
    peak_kw: Column


class Weather(Model):
    clear_sky_kwh_m2: float
    warmed_kwh_m2: float
    """The irradiation in the time with a module temperature."""
    warmth_k_kwh_m2: float
    """Σ G · (T − 25) · Δt."""
    modelled_kwh_m2: float
    """The part of `warmed_kwh_m2` in which that temperature was modelled."""
    coldest_c: float | None
    """In daylight, of the air or else of the modules."""
    rain_mm: float | None
    soiling_ratio_kwh_m2: float
    """Σ G · ratio · Δt."""
    soiling_measured_kwh_m2: float


class LossSums(Model):
    parasitic_kwh: float
    bins: Bins
    stops: Stops
    inverters: InverterSums
    weather: Weather
