import pytest

from tests.live_set import PATIENCE_S, STALL_S


@pytest.fixture
def start_relay(start_relay, monkeypatch):
    """A source in this process waits for the last answer of a relay that the host holds up."""
    monkeypatch.setattr("hil._inject.player.LAST_ANSWER_S", PATIENCE_S)
    monkeypatch.setattr("hil._inject.player.LAST_CHANGE_S", STALL_S)
    return start_relay
