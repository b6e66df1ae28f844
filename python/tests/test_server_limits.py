"""A server that runs short of descriptors or memory, or waits on a pipe, goes on or says why."""

import os
import re
import resource
import signal
import socket
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest
from grpc import StatusCode
from raw import MONO, STREAM_ROOM, STREAM_ROOMS, RawStream, connect, opening
from support import PROGRAM, STEREO, echo, wait_until, whole

from stillroom import Room, Server
from stillroom.v1 import room_service_pb2 as pb

MIB = 1 << 20
HEALTH = "/grpc.health.v1.Health/Check"
PACKET = {"loudspeaker_data": bytes(640), "microphone_data": bytes(640)}


def crowd(server, count):
    """So many connections, which say nothing."""
    host, port = server.address.split(":")
    sockets = ExitStack()
    for _ in range(count):
        sockets.enter_context(socket.create_connection((host, port), timeout=30))
    return sockets


def assert_serves(server):
    far, mic = echo(0.1)
    assert len(whole(server.address, far, mic)) == len(mic)


def peak_mib(server):
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s+(\d+)", status)[1]) / 1024


def test_it_raises_its_soft_limit_and_its_probes_work_past_1024_descriptors(serve):
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    if hard < 2048:
        pytest.skip("the hard limit on open files is too low")
    server = serve(under=["prlimit", "--nofile=128:2048"])
    with crowd(server, 400):
        assert_serves(server)
        assert server.get("probes", "/livez")[0] == 200
        assert len(os.listdir(f"/proc/{server.process.pid}/fd")) > 1024


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"under": ["prlimit", "--nofile=200"]}, "raise the hard limit"),
        ({"STILLROOM_MAX_CONNECTIONS": "20"}, "raise --max-connections"),
    ],
)
def test_it_refuses_connections_before_it_runs_out_and_then_recovers(serve, options, advice):
    server, (far, mic) = serve(**options), echo(0.1)
    with Room(server.address, STEREO) as room, crowd(server, 250):
        wait_until(lambda: advice in server.log)
        assert server.metric('refusals_total{reason="connections"}') > 0
        assert server.get("probes", "/livez")[0] == 200
        assert len(room.process(far, mic)) + len(room.flush()) == len(mic)
        assert room.reopenings == 0
    wait_until(lambda: server.metric("connections") == 0)
    assert_serves(server)


def test_it_accepts_again_after_accept_itself_has_failed(serve):
    server = serve()
    limits = resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE, (3, limits[1]))
    with crowd(server, 1):
        wait_until(lambda: "cannot accept connections" in server.log)
    resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE, limits)
    assert_serves(server)
    assert "accepted again" in server.log


@pytest.mark.parametrize("method", [STREAM_ROOM, STREAM_ROOMS, HEALTH])
def test_a_huge_message_is_refused_unheld_and_its_connections_other_room_goes_on(serve, method):
    server = serve()
    with connect(server) as channel:
        neighbour, sender = RawStream(channel), RawStream(channel, method)
        neighbour.ask(open=opening(config=MONO))
        before_mib = peak_mib(server)
        sender.send_bytes(bytes(200 * MIB))
        code, text = sender.status()
        assert peak_mib(server) - before_mib < 20
        assert code is not StatusCode.OK
        if method != HEALTH:
            assert code is StatusCode.RESOURCE_EXHAUSTED
            assert "limit of 16777216 bytes" in text
        assert neighbour.ask(audio=PACKET).HasField("audio")


@pytest.mark.parametrize("connections", [1, 20])
def test_many_large_messages_at_once_keep_within_the_buffers(serve, connections):
    server, message = serve(STILLROOM_MAX_BUFFER_MIB="32"), bytes(15 * MIB)
    with ExitStack() as stack:
        channels = [stack.enter_context(connect(server)) for _ in range(connections)]
        neighbour = RawStream(channels[0])
        neighbour.ask(open=opening(config=MONO))
        senders = [RawStream(channels[n % connections]) for n in range(40)]
        wait_until(lambda: server.metric("streams") == 41)
        before_mib = peak_mib(server)
        server.freeze()  # So that they all come together.
        for sender in senders:
            sender.send_bytes(message)
        server.thaw()
        assert neighbour.ask(audio=PACKET).HasField("audio")
        codes = {sender.status()[0] for sender in senders}
        assert peak_mib(server) - before_mib < 3 * 32 + 40 * 2  # Of the 600 MiB that were sent.
        assert codes <= {StatusCode.RESOURCE_EXHAUSTED, StatusCode.INVALID_ARGUMENT}
        assert neighbour.ask(audio=PACKET).HasField("audio")


def test_large_requests_that_wait_for_their_rooms_share_one_allowance(serve):
    server, play = serve(STILLROOM_MAX_BUFFER_MIB="16"), {"data": bytes(6 * MIB)}
    with connect(server) as channel:
        deaf = [RawStream(channel) for _ in range(3)]
        for stream in deaf:
            stream.ask(open=opening(config=MONO, call={}))
            stream.ask(play=play)  # One that has been used counts no more.
            stream.ask(audio={})
        for stream in deaf:
            for _ in range(20):
                stream.send(get_snapshot={})  # They go unread, so the next request waits.
            stream.send(play=play)
        wait_until(lambda: server.metric('refusals_total{reason="buffers"}') > 0)
        assert_serves(server)
    wait_until(lambda: server.metric("rooms") == 0)
    with connect(server) as channel:
        stream = RawStream(channel)
        stream.ask(open=opening(config=MONO, call={}))
        assert stream.ask(play=play).queue.queued_samples == 6 * MIB // 4


def test_a_stalled_or_wrong_upload_ends_its_own_room_and_frees_its_memory(serve):
    server = serve("--idle-timeout-ms", 2000, "--max-state-mib", 64)
    begun = {"open": opening(snapshot=b"12", snapshot_bytes=MIB)}
    cases = {
        1: ([begun, {"audio": {}}], "snapshot_part: must follow"),
        2: ([begun, {"snapshot_part": {"data": bytes(MIB)}}], "snapshot_part: holds"),
        3: ([begun, {"snapshot_part": {"data": bytes(MIB - 2)}}], "snapshot: "),
        4: ([{"open": opening(snapshot=b"12", snapshot_bytes=1)}], "snapshot_bytes: "),
        5: ([{"open": opening(snapshot_bytes=1 << 40)}], "snapshot_bytes: "),
        6: ([{"open": opening(snapshot_bytes=100 * MIB)}], "max_state_bytes: "),
        7: ([{"open": opening(config=MONO)}, {"snapshot_part": {}}], "snapshot_part: may only"),
        8: ([begun], "idle_timeout: "),
    }
    requests = [{"room_id": n, "request": r} for n, (sent, _) in cases.items() for r in sent]
    with connect(server) as channel:
        stream, ended = RawStream(channel, STREAM_ROOMS), {}
        stream.send_bytes(pb.StreamRoomsRequest(requests=requests).SerializeToString())
        while len(ended) < len(cases):
            answers = stream.receive(pb.StreamRoomsResponse).responses
            ended |= {each.room_id: each.closed.message for each in answers if each.closed.code}
        for room_id, (_, start) in cases.items():
            assert ended[room_id].startswith(start)
        wait_until(lambda: server.metric("state_bytes") == 0)


def test_sighup_on_a_pipe_gives_an_error_and_sigterm_still_ends_it(serve, tmp_path):
    os.mkfifo(pipe := tmp_path / "tokens")
    with subprocess.Popen(["sh", "-c", "echo old >tokens"], cwd=tmp_path):
        server = serve("--token-file", pipe)
    server.process.send_signal(signal.SIGHUP)
    wait_until(lambda: "it is a pipe" in server.log)
    Room(Server(server.address, token="old"), STEREO).flush()
    server.process.send_signal(signal.SIGHUP)
    server.drain()


def test_sigterm_ends_a_start_that_waits_on_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "tokens")
    command = [PROGRAM, "serve", "--listen", "127.0.0.1:0", "--token-file", pipe]
    process = subprocess.Popen([*command, "--metrics-listen", "off"])
    try:
        with pipe.open("w"):  # It opens once the server is reading.
            process.terminate()
            assert process.wait(30) == 0
    finally:
        process.kill()
