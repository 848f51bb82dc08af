import pytest

from support import campaign


@pytest.mark.parametrize("seed", range(36))
def test_random_faults_at_random_phases_break_no_invariant(seed):
    _, broken = campaign.fly(seed)
    assert broken is None
