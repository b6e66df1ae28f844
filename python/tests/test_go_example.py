"""The Go example, through a drain and through a crash."""

import subprocess

import numpy as np
import pytest
from support import BUILD, echo, removed_db

EXAMPLE = BUILD / "go/cancel_echo"
PACKET = 960  # 20 ms at 48 kHz, where a snapshot has several parts.
EXACT = ("--no-shed-learning",)


def converse(servers, stereo, midway=lambda: None):
    """The output and the log."""
    command = [EXAMPLE, "-rate", "48000", *(server.address for server in servers)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, **pipes) as process:
        process.stdin.write(stereo[: 10 * PACKET].tobytes())
        process.stdin.flush()
        first = process.stdout.read(2 * 10 * PACKET)
        midway()
        rest, log = process.communicate(stereo[10 * PACKET :].tobytes(), timeout=120)
    assert process.returncode == 0, log
    return np.frombuffer(first + rest, "<i2"), log.decode()


@pytest.fixture
def stereo():
    return (np.hstack(echo(6, 1, 1)) * 32768).astype("<i2")[:-7]


def test_a_drain_changes_no_sample(serve, stereo):
    first, second = serve(*EXACT), serve(*EXACT)
    unbroken, _ = converse([second], stereo)
    assert removed_db(stereo[:, 1], unbroken) > 25
    moved, log = converse([first, second], stereo, first.drain)
    np.testing.assert_array_equal(moved, unbroken)
    assert log == "the call moved with nothing lost\n"
    assert second.metric("rooms_resumed_total") == 1


def test_a_crash_loses_only_what_was_learnt(serve, stereo):
    first, second = serve(), serve()
    out, log = converse([first, second], stereo, first.kill)
    assert len(out) == len(stereo)
    assert removed_db(stereo[:, 1], out) > 25
    assert log.startswith("the call was reopened")


def test_a_wrong_setting_is_named(address):
    done = subprocess.run([EXAMPLE, "-rate", "5", address], capture_output=True, timeout=60)
    assert done.returncode == 1
    assert b"sample_rate_hz: " in done.stderr
