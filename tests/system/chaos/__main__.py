"""`make chaos`: the full run, with default settings, on servers that it starts itself."""

import argparse
import shutil
import signal
import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from tests.support.compose import Composition
from tests.support.servers import S3, Postgres, Redis
from tests.system.chaos.blows import Blow
from tests.system.chaos.run import RECEIVERS, under_traffic
from tests.system.chaos.traffic import MONTHS

RESUMES_WITHIN_S = 60
LONG_OUTAGE_S = 60  # long enough for those who wait to have slowed their tries right down

tell = partial(print, flush=True)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.system.chaos", description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="of the logs and the order of blows")
    parser.add_argument("--blows", type=int, default=200, help="in the storm")
    parser.add_argument("--storage", choices=("s3", "folder"), default="s3")
    parser.add_argument("--storm-only", action="store_true", help="time no single blows")
    options = parser.parse_args()
    if options.blows < 1:
        parser.error("--blows must be 1 or more")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the servers are stopped
    folder = Path(tempfile.mkdtemp(prefix="pvassay-chaos-"))
    tell(f"The services' logs are in {folder}, and stay there if the run fails.")

    with ExitStack() as running:
        postgres, redis = running.enter_context(Postgres()), running.enter_context(Redis())
        s3 = running.enter_context(S3()) if options.storage == "s3" else None
        composition = Composition(folder, postgres, redis, s3, second_gateway=True, **RECEIVERS)
        running.enter_context(composition)
        with under_traffic(composition, folder, options.seed, tell) as run:
            resumed_s = {} if options.storm_only else _strike_singly(run)
            last = run.storm(options.blows, longest_lull_s=1)
            after_storm_s = run.resumed_after_s(last)
        _summarise(run, resumed_s, after_storm_s)
    stalls = sum(log.read_text().count("worker stalled") for log in folder.glob("*/log"))
    tell(f"A worker stalled, and started afresh by itself, {stalls} times.")
    if max(resumed_s.values(), default=0) > RESUMES_WITHIN_S:
        raise SystemExit(f"Work took more than {RESUMES_WITHIN_S} s to resume.")
    shutil.rmtree(folder)


def _strike_singly(run):
    """Strike each blow at a service that has recovered from the last, and time its recovery."""
    resumed_s = {}
    for blow in Blow:
        down_s = LONG_OUTAGE_S if blow is Blow.SERVERS else 0
        cause = f"{blow} for {down_s} s" if down_s else str(blow)
        resumed_s[cause] = run.resumed_after_s(run.strike(blow, down_s=down_s))
    return resumed_s


def _summarise(run, resumed_s, after_storm_s):
    traffic = run.traffic
    tell(f"\n{run.blows.total()} blows, {run.at_work} of them as the part took up work")
    for blow, times in run.blows.items():
        tell(f"  {times:5}  {blow}")
    tell(f"  {traffic.receiver.cut_short:5}  of them cut a webhook's request short")
    tell("Requests sent again")
    for cause, times in traffic.retries.items():
        tell(f"  {times:5}  {cause}")
    tell("Seconds from the restart until every earlier job and the next upload had ended")
    for cause, seconds in {**resumed_s, "the storm's last blow": after_storm_s}.items():
        tell(f"  {seconds:5.1f}  {cause}")
    tell(
        f"All {len(traffic.accepted)} jobs that got a 202 succeeded, and the figures of all "
        f"{len(traffic.plants)} plants are those of an undisturbed run. The receiver heard "
        f"all {len({each.id for each in traffic.receiver.received})} events, in "
        f"{len(traffic.receiver.received)} deliveries, and each of "
        f"{len(MONTHS) * len(traffic.plants)} months was issued once."
    )


if __name__ == "__main__":
    main()
