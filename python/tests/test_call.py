import array
import asyncio
import logging
import threading
import time

import numpy as np
import pytest
from support import RATE, STEREO, echo, removed_db, wait_until

import stillroom as sr
from stillroom import AsyncCall, Call, RoomConfig

PACKET = 320
MONO = RoomConfig(tail_ms=60)
PATIENT = {"deadline_s": 30}
pytestmark = pytest.mark.usefixtures("engine")


@pytest.fixture(params=["embedded", "remote"])
def server(request, address):
    return address if request.param == "remote" else None


def unruly_call(call, seed, steps=400, after_step=lambda step: None):
    """Bursts, cuts, ragged packets, losses, stragglers, wraps, restarts and long silences."""
    random = np.random.default_rng(seed)
    config, shared = call.info.config, call.info.call.shared_clock
    ratio = call.info.call.play_rate_hz / config.sample_rate_hz
    played = captured = 0 if shared else 2**32 - 20000
    out = []
    for step in range(steps):
        choice, jolt = random.integers(20), int(random.integers(-500, 500))
        if choice == 0:
            call.clear()
        elif choice < 6:
            far = random.normal(0, 0.1, (random.integers(3000), config.loudspeakers))
            played = max(int(captured * ratio) + 4 * jolt, 0) if shared else (played + jolt) % 2**32
            call.play(far, position=played if choice > 1 else None)
            played += len(far)
        else:
            samples = random.choice([0, 1, 160, 333, 2000])
            captured += jolt * (choice < 9) + 10**7 * (step % 150 == 149) - 10**5 * (step == 200)
            captured = max(captured, 0) % 2**32
            mic = random.normal(0, 0.1, (samples, config.microphones))
            out.append(call.capture(mic, position=captured if choice < 18 else None))
            captured += len(mic)
        after_step(step)
    return np.concatenate(out), call.queue


@pytest.mark.parametrize(("seed", "play_rate_hz"), [*enumerate([None, 24000, 11025, 48000])])
def test_embedded_and_remote_give_the_same_samples(address, seed, play_rate_hz):
    options = {"play_rate_hz": play_rate_hz, "shared_clock": seed == 3, **PATIENT}
    with (
        sr.Rooms(address) as rooms,
        Call(rooms if seed % 2 else address, STEREO, **options) as remote,
        Call(None, STEREO, **options) as embedded,
    ):
        np.testing.assert_equal(unruly_call(remote, seed), unruly_call(embedded, seed))
        assert remote.statistics() == embedded.statistics()
        assert remote.info == embedded.info


def test_cancels_a_burst_at_another_rate_through_loss_and_a_cut(server):
    spectrum = np.fft.rfft(np.random.default_rng(1).normal(0, 0.1, 2 * RATE))
    spectrum[14000:] = 0
    reply, heard = 1.5 * np.fft.irfft(spectrum, 2 * 24000), np.fft.irfft(spectrum) / 2
    mic = np.concatenate([np.zeros(1600), heard, heard[:RATE], heard])
    with Call(server, RoomConfig(suppress=False), play_rate_hz=24000, **PATIENT) as call:
        call.play(np.tile(reply, 5))
        out = []
        for at in range(0, 5 * RATE, PACKET):
            if at == 3 * RATE:
                call.clear()
                call.play(reply)
            if at % (40 * PACKET) != 9 * PACKET:
                out.append(call.capture(mic[at : at + PACKET], position=at))
    assert removed_db(mic, np.concatenate(out)) > 25


@pytest.mark.parametrize(
    "form",
    [
        lambda x: x.tobytes(),
        lambda x: bytearray(x.tobytes()),
        lambda x: memoryview(x.tobytes()),
        lambda x: memoryview(x.ravel()),
        lambda x: array.array("h", x.tobytes()),
        lambda x: x,
        lambda x: x.ravel() / 32768,
        lambda x: np.asfortranarray(x / np.float32(32768)),
    ],
)
def test_as_much_comes_back_in_the_same_type_after_the_latency(form):
    mic = np.random.default_rng(1).integers(-32768, 32768, (1001, 2)).astype(np.int16)
    with Call(None, STEREO) as call:
        out = call.capture(form(mic))
        expected = form(np.pad(mic, ((call.latency_samples, 0), (0, 0)))[: len(mic)])
    assert type(out) is type(expected)
    np.testing.assert_array_equal(np.asarray(out), np.asarray(expected), strict=True)


def test_wrong_input_is_named_and_the_call_goes_on(server):
    for config, options, text in [
        (RoomConfig(tail_ms=5000), {}, "tail_ms: must be from 10 to 1000"),
        (RoomConfig(engine="best"), {}, "engine: must be one of"),
        (RoomConfig(microphones="two"), {}, "microphones"),
        (MONO, {"play_rate_hz": 24}, "play_rate_hz: must be one of"),
    ]:
        with pytest.raises(sr.InvalidArgumentError, match=text):
            Call(server, config, **options)
    with Call(server, STEREO, play_rate_hz=8000, **PATIENT) as call:
        for pcm in (b"odd", b"half" + b"..", np.zeros(4, np.int32), np.zeros((2, 4)), "text", None):
            with pytest.raises(sr.InvalidArgumentError, match="capture: "):
                call.capture(pcm)
        for position in (-1, 0.5, 2**70):
            with pytest.raises(sr.InvalidArgumentError, match="position: "):
                call.play(b"", position=position)
        call.play(bytes(120 * 8000 * 4))
        with pytest.raises(sr.QueueFullError, match="holds 120 s"):
            call.play(bytes(4))
        assert call.capture(bytes(400)) == bytes(400)
        assert call.queue.queued_samples == 120 * 8000 - 50
    with pytest.raises(sr.ClosedError):
        call.capture(bytes(4))


def test_every_setting_reaches_the_embedded_engine(address):
    taps = (sr.FirFilter(np.array([0.5, 0.25])), sr.FirFilter((0.25, 0.5)))
    config = RoomConfig(
        sample_rate_hz=np.int64(8000),
        microphones=2,
        engine="subband",
        delay_ms=20,
        align=False,
        microphone_delay_ms=10,
        suppression="high",
        noise_reduction="high",
        array=sr.ArrayConfig(
            layout="coordinates", positions_m=(sr.Position(), sr.Position(0.1)), gains_db=(0, -3)
        ),
        beams=sr.BeamsConfig(design="custom", custom=(sr.CustomBeam(taps),), output_all=True),
        subband=sr.SubbandConfig(frls_below_hz=0, delayless=False),
    )
    with Call(None, config) as embedded, Call(address, config) as remote:
        assert embedded.info == remote.info


def test_the_asyncio_twin_gives_the_same_samples(server):
    far, mic = echo(1)

    async def converse():
        async with AsyncCall(server, STEREO, **PATIENT) as call:
            await call.play(far)
            first = await call.capture(mic[:PACKET])
            await call.clear()
            await call.play(far)
            return [first, await call.capture(mic, position=999), await call.statistics()]

    with Call(None, STEREO) as call:
        call.play(far)
        first = call.capture(mic[:PACKET])
        call.clear()
        call.play(far)
        expected = [first, call.capture(mic, position=999), call.statistics()]
    np.testing.assert_equal(asyncio.run(converse()), expected)


def test_the_embedded_engine_releases_the_gil():
    far, mic = echo(10)
    with Call(None, STEREO) as call:
        call.play(far)
        worker = threading.Thread(target=call.capture, args=(mic,))
        worker.start()
        turns = 0
        while worker.is_alive():
            turns += 1
            time.sleep(0)
    assert turns > 20


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize(
    ("fault", "resume_timeout_s"),
    [("kill", 30), ("kill", 0), ("freeze", 30), ("drain", 30), ("drain", 0)],
)
def test_the_conversation_outlives_its_server(serve, caplog, fault, shared, resume_timeout_s):
    server, (far, mic) = serve(), echo(100, 1, 1)
    out, address = [], sr.Server(server.address, resume_timeout_s=resume_timeout_s)
    with (
        sr.Rooms(address) as rooms,
        Call(rooms if shared else address, MONO, deadline_s=0.5) as call,
    ):

        def capture(packets):
            for _ in range(packets):
                at = len(out) * PACKET
                out.append(call.capture(mic[at : at + PACKET]))
            return call.cancelling

        call.play(far)
        assert capture(10)
        getattr(server, fault)()
        started_s = time.monotonic()
        assert not capture(200)
        assert time.monotonic() - started_s < 10  # One deadline, and not one for each packet.
        passed = mic[10 * PACKET - call.latency_samples :][: 200 * PACKET]
        np.testing.assert_array_equal(np.concatenate(out[10:]), passed)
        with pytest.raises(sr.UnavailableError):
            call.statistics()

        server.thaw() if fault == "freeze" else serve(listen=server.address)
        wait_until(lambda: capture(1))
        assert capture(150)
    assert removed_db(mic, np.concatenate(out)) > 25
    assert [r.levelno for r in caplog.records if r.levelno > logging.INFO] == [logging.WARNING]


def test_a_move_changes_no_sample(serve):
    first, second = serve(), serve()
    with Call([first.address, second.address], STEREO, play_rate_hz=24000, **PATIENT) as call:
        moved = unruly_call(call, 5, 100, lambda step: step == 50 and first.drain())
    with Call(None, STEREO, play_rate_hz=24000) as call:
        np.testing.assert_equal(moved, unruly_call(call, 5, 100))


def test_a_muted_caller_keeps_their_room_and_leaves_no_thread(serve):
    server, before = serve("--idle-timeout-ms", 600), set(threading.enumerate())
    with Call(server.address, MONO, **PATIENT) as call:
        call.capture(np.zeros(1600))
        time.sleep(1.5)
        assert call.statistics().frames == 10
    wait_until(lambda: set(threading.enumerate()) <= before)


@pytest.mark.parametrize("paced", [False, True])
def test_a_lost_echo_is_found_again_with_the_same_samples_anywhere(address, paced):
    far, mic = echo(14, 1, 1)
    mic = np.concatenate([np.zeros((1600, 1)), mic])

    def converse(server):
        with Call(server, MONO, **PATIENT) as call:
            out = []
            for at in range(0, 9 * RATE, PACKET):
                if paced or not at:
                    call.play(far[at : at + PACKET] if paced else far)
                if not 3 * RATE <= at < 5 * RATE:  # Lost, and no position says so.
                    out.append(call.capture(mic[at : at + PACKET]))
            return np.concatenate(out), call.queue

    embedded = converse(None)
    assert removed_db(mic, embedded[0]) > 35
    np.testing.assert_equal(converse(address), embedded)


def test_a_burst_waits_in_the_client_while_the_server_lacks_the_memory(serve):
    server, (far, mic) = serve("--max-state-mib", 3), echo(60, 1, 1)
    with Call(server.address, MONO, **PATIENT) as call:
        call.play(far)
        out = [call.capture(mic[at : at + 1600]) for at in range(0, len(mic), 1600)]
    assert removed_db(mic[RATE:], np.concatenate(out)[RATE:]) > 25
    assert np.abs(np.concatenate(out)[5 * RATE :]).max() < np.abs(mic).max() / 10


def test_embedded_play_does_not_wait_for_a_running_capture():
    far, mic = echo(20)
    with Call(None, STEREO) as call:
        call.play(far)
        worker = threading.Thread(target=call.capture, args=(mic,))
        worker.start()
        plays = 0
        while worker.is_alive():
            call.play(far[:16])
            plays += 1
            time.sleep(0.001)
    assert plays > 20
