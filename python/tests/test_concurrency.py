"""Calls and rooms among tasks, threads and forked children."""

import asyncio
import logging
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import BUILD, RATE, ROOT, STEREO, echo, wait_until, whole

import stillroom as sr
from stillroom import AsyncCall, AsyncRoom, Call, RoomConfig
from stillroom._live_call import LiveCall
from stillroom._live_timeline import Format

MONO = RoomConfig(tail_ms=60)
PHONE = Format(16000, 1)
# The embedded engine gives the long ones to a thread, which the short ones could overtake.
CUTS = np.cumsum([6000, 320, 320, 5000, 320, 320, 320])
pytestmark = pytest.mark.usefixtures("engine")


@pytest.fixture(params=["embedded", "remote"])
def server(request, address):
    return address if request.param == "remote" else None


def test_overlapping_captures_each_get_their_own_audio_in_order(server):
    far, mic = echo(1)

    async def converse():
        async with AsyncCall(server, STEREO, deadline_s=30) as call:
            await call.play(far)
            returned = []

            async def capture(number, packet):
                returned.append((number, await call.capture(packet)))

            await asyncio.gather(*map(capture, range(99), np.split(mic, CUTS)))
            return returned

    with Call(None, STEREO) as call:
        call.play(far)
        expected = list(enumerate(map(call.capture, np.split(mic, CUTS))))
    np.testing.assert_equal(asyncio.run(converse()), expected)


def test_a_long_play_leaves_the_event_loop_free_and_keeps_its_place(server):
    async def converse():
        async with AsyncCall(server, MONO) as call:
            plays = [call.play(np.zeros(100 * RATE)), call.clear(), call.play(np.zeros(7))]
            tasks = list(map(asyncio.create_task, plays))
            await asyncio.sleep(0)
            assert not tasks[0].done()
            await asyncio.gather(*tasks)
            return call.queue.queued_samples

    assert asyncio.run(converse()) == 7


def test_a_rooms_overlapping_calls_each_get_their_own_output(server, address):
    far, mic = echo(1)
    packets = list(zip(np.split(far, CUTS), np.split(mic, CUTS), strict=True))

    async def converse():
        async with AsyncRoom(server, STEREO) as room:
            calls = [room.process(*packet, wait=True) for packet in packets]
            return await asyncio.gather(*calls, room.flush())

    with sr.Room(address, STEREO) as room:
        expected = [*(room.process(*packet, wait=True) for packet in packets), room.flush()]
    np.testing.assert_equal(asyncio.run(converse()), expected)


def test_a_cancelled_embedded_process_loses_no_output(address):
    far, mic = echo(1)

    async def converse():
        async with AsyncRoom(None, STEREO) as room:
            task = asyncio.create_task(room.process(far[:9000], mic[:9000]))
            await asyncio.sleep(0)
            task.cancel()
            return [await room.process(far[9000:], mic[9000:]), await room.flush()]

    np.testing.assert_array_equal(np.concatenate(asyncio.run(converse())), whole(address, far, mic))


def test_threads_that_capture_at_once_each_get_their_own_packet(server):
    """With silent loudspeakers, a packet's end holds its own level."""
    with Call(server, MONO, deadline_s=30) as call, ThreadPoolExecutor(4) as threads:
        levels = np.arange(1, 101, dtype=np.float32) / 128
        ends = threads.map(lambda level: call.capture(np.full(800, level))[-1], levels)
        np.testing.assert_array_equal(list(ends), levels)


def test_invalid_samples_are_zeroed_while_the_server_is_gone(serve):
    mic = np.full(RATE // 10, 0.25, np.float32)
    mic[[10, 20, 30, 40]] = np.nan, np.inf, -np.inf, 1e9
    server = serve()
    with Call(server.address, MONO, deadline_s=0.05) as remote, Call(None, MONO) as embedded:
        server.kill()
        np.testing.assert_array_equal(remote.capture(mic), embedded.capture(mic))
        assert not remote.cancelling


@pytest.mark.parametrize("shared", [False, True])
def test_close_lets_a_running_capture_finish_and_warns_of_nothing(serve, caplog, shared):
    server, (far, mic) = serve(), echo(0.1, 1, 1)
    with sr.Rooms(server.address) as rooms, ThreadPoolExecutor(1) as thread:
        call = Call(rooms if shared else server.address, MONO, deadline_s=30)
        call.play(far)
        server.freeze()
        running = thread.submit(call.capture, mic)
        wait_until(lambda: call.queue.queued_samples == 0)
        call.close()
        server.thaw()
        with Call(None, MONO) as embedded:
            embedded.play(far)
            np.testing.assert_array_equal(running.result(), embedded.capture(mic))
        wait_until(lambda: server.metric("rooms") == 0)
    assert caplog.records == []


def test_closing_the_rooms_under_a_capture_raises_and_warns_of_nothing(serve, caplog):
    server = serve()
    with ThreadPoolExecutor(1) as thread, sr.Rooms(server.address) as rooms:
        call = Call(rooms, MONO, deadline_s=30)
        call.play(np.zeros(320))
        server.freeze()
        running = thread.submit(call.capture, np.zeros(320))
        wait_until(lambda: call.queue.queued_samples == 0)
    assert isinstance(running.exception(), sr.ClosedError)
    assert caplog.records == []


@pytest.mark.parametrize(
    ("config", "token", "cause"),
    [(RoomConfig(tail_ms=5000), "right", "tail_ms: must be"), (MONO, "wrong", "bearer token")],
)
def test_a_plug_in_tries_a_wrong_setting_once(serve, tmp_path, caplog, config, token, cause):
    (tmp_path / "tokens").write_text("right")
    server, before = serve("--token-file", tmp_path / "tokens"), set(threading.enumerate())
    live = LiveCall(sr.Server(server.address, token=token), config, 0.2, PHONE, PHONE)
    live.open()
    wait_until(lambda: caplog.records and set(threading.enumerate()) <= before)
    assert live.hear(b"\1\0" * 320, PHONE)() == b"\1\0" * 320
    (record,) = caplog.records
    assert record.levelno == logging.ERROR
    assert cause in record.getMessage()


def test_a_plug_in_raises_at_once_what_the_client_can_see_is_wrong():
    with pytest.raises(sr.InvalidArgumentError, match="address: "):
        LiveCall("no port", MONO, 0.2, PHONE, PHONE)


# The child prints how each action ended. An alarm ends one that hangs.
FORKING = """
import os, signal, sys, threading, time
import numpy as np
import stillroom as sr

def in_child(*actions):
    if (child := os.fork()) == 0:
        signal.alarm(30)
        for action in actions:
            try:
                action()
                print("done", flush=True)
            except sr.StillroomError as error:
                print("fork" in str(error) and "refused", flush=True)
        os._exit(0)
    os.waitpid(child, 0)

packet = np.zeros(320)
"""


def forking(script, *arguments):
    paths = {"PYTHONPATH": str(ROOT / "python"), "LD_LIBRARY_PATH": str(BUILD)}
    command = [sys.executable, "-c", FORKING + script, *arguments]
    done = subprocess.run(command, env=os.environ | paths, capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode().split()


def test_a_forked_child_is_refused_its_parents_connection_and_leaves_it_whole(address):
    script = """
call, room = sr.Call(sys.argv[1], deadline_s=30), sr.Room(sys.argv[1], sr.RoomConfig())
call.capture(packet)
in_child(
    lambda: call.capture(packet), lambda: call.play(packet), call.statistics, room.flush,
    call.close, room.close,
)
call.capture(packet)
print(call.statistics().frames)
"""
    assert forking(script, address) == [*["refused"] * 4, "done", "done", "4"]


def test_a_forked_child_may_use_an_embedded_call_only_if_it_was_at_rest():
    script = """
call = sr.Call(None)
in_child(lambda: call.capture(packet))
minutes = np.zeros(600 * 16000, np.float32)
worker = threading.Thread(target=call.capture, args=(minutes,), daemon=True)
worker.start()
while time.clock_gettime(time.pthread_getcpuclockid(worker.ident)) < 0.05:
    time.sleep(0.001)
in_child(lambda: call.capture(packet), call.close, lambda: sr.Call(None).capture(packet))
os._exit(0)
"""
    assert forking(script) == ["done", "refused", "done", "done"]
