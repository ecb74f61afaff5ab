"""Filling a server with the demo fleet, through its REST API."""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from pvassay.demo.contracts import UNDER_CONTRACT, contract_for
from pvassay.demo.members import FLEET, Member
from pvassay.demo.sending import finish, send
from pvassay.demo.utility import UtilityMember
from pvassay.remote.client import Client, ServerError
from pvassay_shared.schemas.energy.evaluation import Period
from pvassay_shared.schemas.job import JobStatus

HISTORY = timedelta(weeks=6)


def fill_fleet(client: Client, now: datetime | None = None) -> None:
    """Bring every plant's log up to now. What the server already holds is left as it is."""
    now = now or datetime.now(UTC)
    finish(client, [job for member in FLEET for job in _catch_up(client, member, now)])


def _catch_up(client: Client, member: Member | UtilityMember, now: datetime) -> list[JobStatus]:
    held = _held(client, member.id)
    # Starting from the same day as before lets a cumulative meter carry on from where it stood.
    first = held.start.date() if held and held.start else member.today(now) - HISTORY
    sim = member.simulate(first, now)
    if held is None:
        client.put_plant(member.id, sim.plant)
        if member.id in UNDER_CONTRACT:
            client.put_contract(member.id, contract_for(sim.plant))
    log, logbook = sim.log, sim.logbook
    if held and held.last_reading:
        log = log[log["timestamp"] > held.last_reading]
        logbook = logbook[pd.to_datetime(logbook["start"], utc=True) > held.last_reading]
    if log.empty:
        return []
    with TemporaryDirectory() as folder:
        file = Path(folder, f"{log['timestamp'].iloc[-1]:%Y-%m-%d-%H%M}.csv")
        file.write_bytes(sim.log_csv(log))
        return send(client, member.id, file, logbook)


def _held(client: Client, plant_id: str) -> Period | None:
    try:
        return client.performance(plant_id).period
    except ServerError:  # no such plant: any other trouble shows again when it is created
        return None
