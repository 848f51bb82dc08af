import pytest

from support import campaign
from support.limited_campaign import LimitedFaultedFlight


@pytest.mark.parametrize("seed", range(36))
def test_random_faults_at_random_phases_break_no_invariant(seed):
    _, broken = campaign.fly(seed)
    assert broken is None


@pytest.mark.parametrize("seed", [*range(10), 300031, 300187, 300277])
def test_random_faults_among_limits_break_no_invariant(seed):
    _, broken = campaign.fly(seed, LimitedFaultedFlight)
    assert broken is None
