"""Drains that are hard on a client: shared streams, servers that are full, and large rooms."""

import logging
import re
import time

import numpy as np
import pytest
from raw import RawStream, connect, opening
from support import echo, wait_until

import stillroom as sr
from stillroom import Call, Room, RoomConfig, Rooms

PACKET = 320
SMALL = RoomConfig(tail_ms=20, align=False)
NO_LOAD_LIMIT = ("--max-load", 0, "--no-shed-learning")
PART = 512 << 10


def open_calls(rooms, count, far):
    calls = [Call(rooms, SMALL, deadline_s=20, name=str(number)) for number in range(count)]
    for call in calls:
        call.play(far)
    return calls


def in_process(far, mic):
    with Call(None, SMALL) as call:
        call.play(far)
        return call.capture(mic)


@pytest.mark.usefixtures("engine")
def test_a_call_goes_on_while_its_neighbours_wait_their_turn_to_move(serve, caplog):
    first, second = serve("--grace-ms", 600_000, *NO_LOAD_LIMIT), serve(*NO_LOAD_LIMIT)
    far, mic = echo(2 * PACKET / 16000, 1, 1)
    caplog.set_level(logging.INFO)
    with Rooms(sr.Server([first.address, second.address], timeout_s=60)) as rooms:
        calls = open_calls(rooms, 40, far)
        out = {call: [call.capture(mic[:PACKET])] for call in calls}
        first.process.terminate()
        first.freeze()
        # The server moves a room every 50 ms, and is let run for less at a time.
        while not (moved := re.search(r"room '(\d+)' moved", caplog.text)):
            first.thaw()
            time.sleep(0.02)
            first.freeze()
            time.sleep(0.1)
        leader = calls.pop(int(moved[1]))
        out[leader].append(leader.capture(mic[PACKET:]))
        first.thaw()
        assert first.metric("rooms") > 0
        for call in calls:
            out[call].append(call.capture(mic[PACKET:]))
    for pieces in out.values():
        np.testing.assert_array_equal(np.concatenate(pieces), in_process(far, mic))
    assert [record for record in caplog.records if record.levelno > logging.INFO] == []


@pytest.mark.usefixtures("engine")
def test_calls_that_the_next_server_has_no_space_for_find_the_one_after(serve):
    first, second, third = (serve("--max-rooms", n, *NO_LOAD_LIMIT) for n in (6, 2, 4))
    far, mic = echo(0.1, 1, 1)
    with Rooms([first.address, second.address, third.address]) as rooms:
        calls = open_calls(rooms, 6, far)
        first.drain()
        wait_until(lambda: (second.metric("rooms"), third.metric("rooms")) == (2, 4))
        for call in calls:
            np.testing.assert_array_equal(call.capture(mic), in_process(far, mic))


def test_a_new_room_looks_beyond_a_server_that_its_neighbours_have_filled(serve):
    first, second = serve("--max-rooms", 1), serve("--max-rooms", 1)
    with Rooms([first.address, second.address]) as rooms:
        opened = [Room(rooms, SMALL), Room(rooms, SMALL)]
        assert [room.address for room in opened] == [first.address, second.address]
        with pytest.raises(sr.CapacityError) as refusal:
            Room(rooms, SMALL)
    assert first.address in str(refusal.value)
    assert second.address in str(refusal.value)


@pytest.mark.parametrize("shared", [False, True])
def test_the_warning_names_the_server_that_is_full(serve, caplog, shared):
    first, second = serve(), serve("--max-rooms", 1)
    addresses = [first.address, second.address]
    with (
        Rooms(addresses) as rooms,
        Room(second.address, SMALL),
        Call(rooms if shared else addresses, SMALL, deadline_s=0.05) as call,
    ):
        first.drain()
        wait_until(lambda: second.metric('refusals_total{reason="rooms"}') > 1)
        call.capture(np.zeros(PACKET))
    (warning,) = (record.getMessage() for record in caplog.records)
    assert re.search(
        f"answers: max_rooms: [^(]*\\(RESOURCE_EXHAUSTED from {second.address}", warning
    )


def receive_move(stream):
    parts = []
    while (response := stream.receive()).HasField("snapshot_part"):
        parts.append(response.snapshot_part.data)
    return [*parts, response.move.snapshot.data]


@pytest.mark.parametrize(
    ("microphones", "queue_s", "least_mib"), [(8, 0, 4), (1, 120, 16)], ids=["array", "full_queue"]
)
def test_a_large_room_moves_between_default_servers_within_grpcs_default_limits(
    serve, microphones, queue_s, least_mib
):
    first, second, unbroken = serve(), serve(), serve()
    config = {"sample_rate_hz": 48000, "loudspeakers": 2, "microphones": microphones}
    random = np.random.default_rng(1)
    far = random.normal(0, 0.1, (48000, 2)).astype("<f4").tobytes()
    packet = {"microphone_data": random.normal(0, 0.1, 4800 * microphones).astype("<f4").tobytes()}

    def begin(channel):
        stream = RawStream(channel)
        stream.ask(open=opening(config=config, call={}, snapshots_in_parts=True))
        for _ in range(max(queue_s, 1)):
            assert not stream.ask(play={"data": far}).queue.refusal
        stream.ask(audio=packet)
        return stream

    with connect(first) as old, connect(second) as new, connect(unbroken) as other:
        stream = begin(old)
        first.process.terminate()
        head, *rest = parts = receive_move(stream)
        size = sum(map(len, parts))
        assert size > least_mib << 20
        assert max(map(len, parts)) <= PART

        moved, reference = RawStream(new), begin(other)
        moved.send(open=opening(snapshot=head, snapshot_bytes=size))
        for part in rest:
            moved.send(snapshot_part={"data": part})
        assert moved.receive().HasField("opened")
        for request in ({"audio": packet}, {"play": {}}):
            assert moved.ask(**request) == reference.ask(**request)


def test_a_snapshot_over_the_limit_on_a_message_can_be_kept_and_opened(serve):
    server = serve()
    config = RoomConfig(sample_rate_hz=48000, loudspeakers=4, microphones=12, tail_ms=500)
    far, mic = echo(0.1, 4, 12)
    with Room(server.address, config) as room:
        room.process(far, mic, wait=True)
        snapshot = room.snapshot()
        expected = room.flush()
    assert len(snapshot) > 16 << 20
    with Room(server.address, snapshot=snapshot) as room:
        np.testing.assert_array_equal(room.flush(), expected)
