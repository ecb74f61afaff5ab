"""The demo: a month of each kind of plant, with a fault each, beside its known truth."""

from dataclasses import dataclass
from pathlib import Path

from pvassay.demo.sending import finish, send, write_files
from pvassay.remote.client import Client
from pvassay.simulator import DESIGNS, Damage, Fault, Logger, Metering, Truth, simulate
from pvassay_shared.schemas.energy.evaluation import Evaluation
from pvassay_shared.schemas.plant.channel import Labelling, Quantity

DAYS = 30
SPOILED_SHARE = 0.03

_MEANS = Logger(5, Labelling.MEAN_ENDING)
_NET_METER = Logger(5, Labelling.MEAN_ENDING, Metering.COUNTER, flows=(Quantity.NET_AC,))
_PLANTS = {
    "dual-axis": (Fault.GRID_OUTAGE, Logger()),
    "single-axis": (Fault.SENSOR_SHADED, Logger()),
    "fixed": (Fault.SENSORS_OFF_SUN, _MEANS),
    "low-concentration": (Fault.PLANT_FAILURE, _MEANS),
    "flat-plate": (Fault.METER_DROPOUTS, _NET_METER),
}


@dataclass(frozen=True)
class Outcome:
    plant_id: str
    fault: Fault
    truth: Truth
    evaluation: Evaluation


def run_plants(client: Client, folder: Path) -> list[Outcome]:
    """Write each plant's files in the folder, send them, and collect what the service found."""
    truths, jobs = {}, []
    for seed, (plant_id, (fault, logger)) in enumerate(_PLANTS.items()):
        damage = [Damage(fault, SPOILED_SHARE)]
        sim = simulate(DESIGNS[plant_id], days=DAYS, seed=seed, logger=logger, damage=damage)
        files = write_files(sim, folder / plant_id)
        client.put_plant(plant_id, sim.plant)
        jobs += send(client, plant_id, files.log, sim.logbook)
        truths[plant_id] = sim.truth
    finish(client, jobs)
    return [
        Outcome(plant_id, fault, truths[plant_id], client.performance(plant_id))
        for plant_id, (fault, _) in _PLANTS.items()
    ]
