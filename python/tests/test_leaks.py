"""An echo that stays lost shows in the statistics, and is logged once."""

import pytest
from support import RATE, echo

from stillroom import Call, Room, RoomConfig

HELD = RoomConfig(delay_ms=900, align=False, suppress=False, tail_ms=60)


def check(statistics, caplog):
    assert statistics.leaking
    assert statistics.leaked_frames > 800
    assert statistics.total_erle_db < 3
    assert (statistics.leak_cause, statistics.converged) == ("delay_held", False)
    assert statistics.leak_delay_ms == pytest.approx(10, abs=25)
    assert len(caplog.records) == 1
    assert "the echo stayed in the output" in caplog.text
    assert "turn align on" in caplog.text


@pytest.mark.parametrize("remote", [False, True])
def test_a_call_tells_of_a_lost_echo(engine, address, caplog, remote):
    far, mic = echo(12, 1, 1)
    with Call(address if remote else None, HELD, deadline_s=30) as call:
        assert call.statistics().leak_cause is None
        call.play(far)
        for at in range(0, len(mic), RATE // 10):
            call.capture(mic[at : at + RATE // 10])
        check(call.statistics(), caplog)


def test_a_room_tells_of_a_lost_echo(address, caplog):
    with Room(address, HELD) as room:
        room.process(*echo(12, 1, 1))
        check(room.statistics(), caplog)
