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
from tests.system.chaos.run import under_traffic

RESUMES_WITHIN_S = 60
LONG_OUTAGE_S = 60  # long enough for those who wait to have slowed their tries right down

tell = partial(print, flush=True)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.system.chaos", description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="of the logs and the order of blows")
    parser.add_argument("--blows", type=int, default=60, help="in the storm")
    parser.add_argument("--storage", choices=("s3", "folder"), default="s3")
    options = parser.parse_args()
    if options.blows < 1:
        parser.error("--blows must be 1 or more")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the servers are stopped
    folder = Path(tempfile.mkdtemp(prefix="pvassay-chaos-"))
    tell(f"The services' logs are in {folder}, and stay there if the run fails.")

    with ExitStack() as running:
        postgres, redis = running.enter_context(Postgres()), running.enter_context(Redis())
        s3 = running.enter_context(S3()) if options.storage == "s3" else None
        composition = running.enter_context(Composition(folder, postgres, redis, s3))
        with under_traffic(composition, folder, options.seed, tell) as run:
            resumed_s = _strike_singly(run)
            last = run.storm(options.blows, longest_lull_s=3)
            after_storm_s = run.resumed_after_s(last)
        _summarise(run, resumed_s, after_storm_s)
    if max(resumed_s.values()) > RESUMES_WITHIN_S:
        raise SystemExit(f"Work took more than {RESUMES_WITHIN_S} s to resume.")
    shutil.rmtree(folder)


def _strike_singly(run):
    """Strike each blow at a service that has recovered from the last, and time its recovery."""
    resumed_s = {str(blow): run.resumed_after_s(run.strike(blow)) for blow in Blow}
    for blow, name in ((Blow.REDIS, "Redis"), (Blow.POSTGRES, "PostgreSQL")):
        back = run.strike(blow, down_s=LONG_OUTAGE_S)
        resumed_s[f"{name} down for {LONG_OUTAGE_S} s"] = run.resumed_after_s(back)
    return resumed_s


def _summarise(run, resumed_s, after_storm_s):
    traffic = run.traffic
    tell(f"\n{run.blows.total()} blows, {run.at_work} of them as the part took up work")
    for blow, times in run.blows.items():
        tell(f"  {times:5}  {blow}")
    tell("Requests sent again")
    for cause, times in traffic.retries.items():
        tell(f"  {times:5}  {cause}")
    tell("Seconds from the restart until every earlier job and the next upload had ended")
    for cause, seconds in {**resumed_s, "the storm's last blow": after_storm_s}.items():
        tell(f"  {seconds:5.1f}  {cause}")
    tell(
        f"All {len(traffic.accepted)} jobs that got a 202 succeeded, and the figures of all "
        f"{len(traffic.plants)} plants are those of an undisturbed run."
    )


if __name__ == "__main__":
    main()
