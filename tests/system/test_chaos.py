"""A short run of `make chaos`: the energy pipeline, with each blow and a short lease."""

import pytest

from tests.support.compose import Composition
from tests.system.chaos.blows import Blow
from tests.system.chaos.run import ENERGY, under_traffic

pytestmark = pytest.mark.xdist_group("servers")


@pytest.mark.timeout(600)
def test_every_accepted_upload_outlives_a_storm(postgres, redis, tmp_path):
    services = ("gateway", *ENERGY)
    with (
        Composition(tmp_path, postgres, redis, only=services, PVASSAY_LEASE_S="3") as composition,
        under_traffic(composition, tmp_path, seed=1) as run,
    ):
        run.storm(blows=6, longest_lull_s=0.5)

    assert run.blows.keys() == set(Blow) - {Blow.EVERYTHING}
    assert run.at_work > 0
