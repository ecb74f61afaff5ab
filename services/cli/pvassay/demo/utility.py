"""The demo's utility plant: sixty inverters on two arrays, and their recent faults."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from pvassay.simulator.utility import (
    Instruments,
    Spell,
    Trouble,
    Troubles,
    UtilityDesign,
    UtilitySimulation,
    simulate_utility,
)
from pvassay.simulator.utility.design import SITE
from pvassay_shared.schemas.plant.channel import Labelling
from pvassay_shared.schemas.plant.mount import Mount, MountType
from pvassay_shared.timeline.civil_time import parse_zone

NO_CHANCE_TROUBLES = Troubles(
    outages=0, lost_signals=0, dead_strings=0, curtailments=0, grid_outages=0
)
"""The demo's plants have only the spells that are listed for them."""

_TRACKERS = Mount(
    type=MountType.SINGLE_AXIS, max_angle_deg=55, backtracking=True, ground_coverage_ratio=0.35
)
_DESIGN = UtilityDesign(
    site=replace(SITE, name="Campiña utility plant (simulated)", cloudiness=0.15),
    ratings_w=(250_000,) * 60,
    dc_ac_ratio=1.45,
    other_mounts=(_TRACKERS,),
    troubles=NO_CHANCE_TROUBLES,
    instruments=Instruments(readings=Labelling.MEAN_ENDING, gaps=0),
)
# Their hours are from the start of today.
_LATELY = (
    Spell(Trouble.DEAD_STRING, -24 * 24, 600, inverter=16, share=0.08),
    Spell(Trouble.OUTAGE, -33 * 24 + 11, 100, inverter=6),
    Spell(Trouble.SILENT_OUTAGE, -19 * 24 + 13, 70, inverter=50),
    Spell(Trouble.LOST_SIGNAL, -12 * 24 + 10, 55, inverter=27),
    Spell(Trouble.CURTAILMENT, -9 * 24 + 11, 4, share=0.3),
    *(Spell(Trouble.OUTAGE, -4 * 24 + 12, 27, inverter=own) for own in range(36, 44)),
    Spell(Trouble.LOST_SIGNAL, -2 * 24 + 11, 80, inverter=11),
    Spell(Trouble.OUTAGE, -24 + 10, 48, inverter=2),
)


@dataclass(frozen=True)
class UtilityMember:
    id: str
    silent_days: int = 0

    def today(self, now: datetime) -> date:
        return now.astimezone(parse_zone(_DESIGN.site.timezone)).date()

    def simulate(self, first: date, now: datetime) -> UtilitySimulation:
        """Give what the plant has sent, from a day until now."""
        past = (self.today(now) - first).days
        spells = [replace(spell, start_h=spell.start_h + 24 * past) for spell in _LATELY]
        spells = [spell for spell in spells if spell.start_h >= 0]
        sim = simulate_utility(_DESIGN, first=first, days=past + 1, spells=spells)
        return replace(sim, log=sim.log[sim.log["timestamp"] <= now - timedelta(self.silent_days)])
