"""The plug-ins in the real frameworks, which `./run test` installs apart from the rest."""

import asyncio
import base64
import json
import runpy
from time import monotonic
from types import SimpleNamespace

import numpy as np
import pytest
from support import ROOT, wait_until

pytest.importorskip("pipecat", reason="these run in build/venv-frameworks")

from livekit import rtc
from pipecat.frames.frames import FilterEnableFrame

from stillroom.livekit import StillroomProcessor
from stillroom.pipecat import StillroomFilter, StillroomTwilioSerializer
from trials import on_gstreamer, on_livekit, on_pipecat
from trials.caller import Caller
from trials.conversation import BOT_HZ, energy
from trials.sounds import Cast, to_pcm

pytestmark = pytest.mark.usefixtures("engine")
NO_HANGING_UP = StillroomTwilioSerializer.InputParams(auto_hang_up=False)


@pytest.mark.parametrize(("framework", "remote"), [(on_pipecat, True), (on_livekit, False)])
def test_a_bot_does_not_hear_itself_but_hears_the_caller(address, framework, remote):
    cast, rate_hz = Cast(1, shared=False), framework.LINE_HZ
    caller = Caller(rate_hz, cast.room(rate_hz), 0.01, 1)
    reply, remark = to_pcm(cast.reply(12, BOT_HZ)), cast.remark(1.5, rate_hz)

    async def converse():
        async with framework.answer(caller, True, address if remote else None) as bot:
            for _ in range(6):  # The room may still be learning, or a busy host may be late.
                bot.interruptions.clear()
                started_s = monotonic()
                await bot.say(reply)
                while monotonic() < started_s + 7 and not bot.interruptions:
                    await asyncio.sleep(0.1)
                ratio = energy(caller.sent, started_s + 4) / energy(bot.heard, started_s + 4)
                if not bot.interruptions and ratio > 30:
                    break
                await bot.hush()
                await asyncio.sleep(1)
            assert not bot.interruptions
            assert ratio > 30
            caller.say(remark)
            await asyncio.sleep(2)
            assert bot.interruptions
            await bot.hush()

    asyncio.run(converse())


def test_livekits_tap_follows_a_pause():
    caller = Caller(on_livekit.LINE_HZ, np.zeros(1), 0, 1)
    reply = to_pcm(Cast(1, shared=False).reply(3, BOT_HZ))

    async def converse():
        async with on_livekit.answer(caller, True) as bot:
            await bot.say(reply)
            tap, played = bot.session.output.audio, []

            async def far_frames_after(seconds):
                await asyncio.sleep(seconds)
                played.append(tap._live.call.statistics().far_speech_frames)

            await far_frames_after(1)
            tap.pause()
            await far_frames_after(1)
            await far_frames_after(1)
            tap.resume()
            await far_frames_after(2.5)
            return np.diff([0, *played])

    before, _, paused, after = asyncio.run(converse())
    assert before > 30
    assert paused == 0
    assert after > 100


@pytest.mark.parametrize("rate_hz", [8000, 16000])
def test_twilios_lost_packets_are_marked_where_they_were(rate_hz):
    async def receive():
        serializer = StillroomTwilioSerializer("stream", params=NO_HANGING_UP)
        await serializer.setup(SimpleNamespace(audio_in_sample_rate=rate_hz))
        canceller = StillroomFilter()
        await canceller.start(rate_hz)
        out = b""
        for packet in {*range(100)} - {20, 50, 51}:
            media = {
                "timestamp": str(20 * packet),
                "payload": base64.b64encode(b"\x90" * 160).decode(),
            }
            if frame := await serializer.deserialize(
                json.dumps({"event": "media", "media": media})
            ):
                out += await canceller.filter(frame.audio)
        assert await serializer.deserialize("not JSON") is None
        return np.frombuffer(out, "<i2"), canceller.call.statistics().frames

    out, frames = asyncio.run(receive())
    assert frames == (len(out) + 3 * rate_hz // 50) // (rate_hz // 100)
    assert out[rate_hz // 10 :].min() > out[-1] / 3  # None of the silence is left in.


def test_a_filter_passes_the_microphone_until_its_server_comes_and_while_it_is_off(serve, caplog):
    server, packet = serve(), bytes(range(256)) * 5
    server.kill()

    async def listen():
        canceller = StillroomFilter(server.address, deadline_s=30)
        await canceller.start(16000)
        wait_until(lambda: "until a call opens" in caplog.text)
        assert await canceller.filter(packet) == packet
        serve(listen=server.address)
        wait_until(lambda: canceller.call)
        lag = 2 * canceller.call.latency_samples
        assert await canceller.filter(packet) == bytes(lag) + packet[:-lag]
        await canceller.process_frame(FilterEnableFrame(False))
        assert all([await canceller.filter(packet) == packet for _ in range(100)])
        await canceller.stop()

    asyncio.run(listen())
    assert "put a StillroomTap" in caplog.text


def test_livekits_processor_follows_its_frames_format():
    canceller = StillroomProcessor()
    for rate_hz, channels in ((48000, 2), (16000, 1)):
        out = canceller._process(rtc.AudioFrame.create(rate_hz, channels, 777))
        assert (out.sample_rate, out.num_channels, out.samples_per_channel) == (
            rate_hz,
            channels,
            777,
        )
        assert canceller.call.info.config.microphones == channels


def test_gstreamer_cancels_over_rtp():
    assert (
        on_gstreamer.compare(Cast(1, shared=False), 0.06, 6, ["stillroomdsp"])["stillroomdsp"][1]
        > 15
    )


def test_the_examples_load():
    assert runpy.run_path(ROOT / "python/examples/livekit_agent.py")["start"]
    pipeline = runpy.run_path(ROOT / "python/examples/pipecat_bot.py")["pipeline"]
    assert pipeline(StillroomTwilioSerializer("stream", params=NO_HANGING_UP)).processors
