import numpy as np
import pytest
from support import RATE, STEREO, echo, removed_db, wait_until, whole

import stillroom as sr
from stillroom import Room, RoomConfig, Rooms, Server


@pytest.fixture(params=["own_stream", "shared_stream"])
def via(request):
    return Rooms if request.param == "shared_stream" else lambda server: server


def test_a_hand_over_changes_no_sample(serve, address, via):
    first, (far, mic), events = serve(), echo(4), []
    server = via([first.address, address])
    rooms = [Room(server, STEREO, on_resume=events.append) for _ in range(2)]
    out = {room: [room.process(far[:5003], mic[:5003], wait=True)] for room in rooms}
    first.freeze()  # So that requests are on their way when the signal comes.
    for room in rooms:
        out[room].append(room.process(far[5003:-RATE], mic[5003:-RATE]))
    first.process.terminate()
    first.thaw()
    assert first.process.wait(60) == 0
    expected = whole(address, far, mic)
    for room in rooms:
        out[room] += [room.process(far[-RATE:], mic[-RATE:]), room.flush()]
        np.testing.assert_array_equal(np.concatenate(out[room]), expected)
        assert (room.moves, room.reopenings, room.address) == (1, 0, address)
    assert [event.kind for event in events] == ["moved", "moved"]


def test_waits_for_a_server_to_come_back(serve, via):
    first, (far, mic) = serve(), echo(1)
    with Room(via(first.address), STEREO) as room:
        out = [room.process(far[:8000], mic[:8000], wait=True)]
        first.drain()
        out.append(room.process(far[8000:], mic[8000:]))
        second = serve(listen=first.address)
        out.append(room.flush())
    np.testing.assert_array_equal(np.concatenate(out), whole(second.address, far, mic))


def test_waits_for_space_on_the_next_server(serve, via):
    first, second = serve(), serve("--max-rooms", 2)
    server = via([first.address, second.address])
    rooms, other = [Room(server, STEREO), Room(server, STEREO)], Room(second.address, STEREO)
    first.drain()
    wait_until(lambda: any(room.moves for room in rooms))
    other.flush()
    for room in rooms:
        assert len(room.process(*echo(0.1))) + len(room.flush()) == 1600
        assert (room.moves, room.reopenings) == (1, 0)


def test_after_a_death_a_new_room_starts_at_the_first_sample_without_output(
    serve, address, via, caplog
):
    first, (far, mic), events = serve(), echo(4), []
    with Room(via([first.address, address]), STEREO, on_resume=events.append, name="hall") as room:
        before = room.process(far[:5003], mic[:5003], wait=True)
        first.freeze()
        after = [room.process(far[5003:RATE], mic[5003:RATE])]
        first.kill()
        after += [room.process(far[RATE:], mic[RATE:]), room.flush()]
    rest = np.concatenate(after)
    np.testing.assert_array_equal(rest, whole(address, far[len(before) :], mic[len(before) :]))
    assert removed_db(mic, rest) > 25
    assert (room.moves, room.reopenings) == (0, 1)
    assert [(event.kind, event.address) for event in events] == [("reopened", address)]
    assert f"room 'hall' reopened on {address}" in caplog.text


@pytest.mark.parametrize("gap", [50, RATE, 3 * RATE])
def test_a_death_just_after_a_gap_keeps_the_count_and_the_steering(serve, address, gap):
    first, (far, mic) = serve(), echo(0.1, loudspeakers=1)
    config = RoomConfig(
        microphones=2,
        tail_ms=40,
        array=sr.ArrayConfig(layout="line", spacing_m=0.05),
        beams=sr.BeamsConfig(design="delay_and_sum", count=3),
    )
    with Room([first.address, address], config) as room:
        room.steer(2)
        out = [room.process(far, mic), room.lose(gap), room.process(far[:7], mic[:7], wait=True)]
        first.kill()
        out += [room.process(far, mic), room.flush()]
        assert room.statistics().beam == 2
    assert sum(map(len, out)) == 2 * len(mic) + 7 + min(gap, RATE)


def test_a_snapshot_larger_than_the_next_servers_messages_goes_in_parts(serve, address, via):
    first, second = serve(), serve("--max-message-mib", 1)
    config, (far, mic) = RoomConfig(loudspeakers=2, microphones=8), echo(0.2, microphones=8)
    with Room(via([first.address, second.address]), config) as room:
        out = [room.process(far, mic, wait=True)]
        assert len(room.snapshot()) > 2 << 20
        first.drain()
        out.append(room.flush())
        assert (room.moves, room.reopenings) == (1, 0)
    np.testing.assert_array_equal(np.concatenate(out), whole(address, far, mic, config))


def test_leaves_a_silent_server(serve, via):
    servers, (far, mic) = {each.address: each for each in (serve(), serve())}, echo(0.1)
    for address in servers:  # A server times a shape's first room, which takes long if it is busy.
        whole(address, far, mic)
    with Room(via(Server(list(servers), timeout_s=3)), STEREO) as room:
        servers[room.address].freeze()  # On a busy machine it may have left the first already.
        assert len(room.process(far, mic)) + len(room.flush()) == len(mic)
        assert room.reopenings >= 1


def test_gives_up_in_the_end(serve, via):
    only = serve()
    with Room(via(Server(only.address, resume_timeout_s=0.2)), STEREO) as room:
        only.kill()
        with pytest.raises(sr.UnavailableError):
            room.flush()


def test_an_idle_room_is_not_reopened(serve, via):
    with Room(via(serve("--idle-timeout-ms", 500).address), STEREO) as room:
        wait_until(lambda: room.error)
        with pytest.raises(sr.IdleError):
            room.process(*echo(0.1))
