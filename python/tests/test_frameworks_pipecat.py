"""What reaches the reference and the microphones in Pipecat, on a clock that the tests set."""

import asyncio
import base64
import json
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("pipecat", reason="these run in build/venv-frameworks")

from pipecat.audio.dtmf.types import KeypadEntry
from pipecat.audio.dtmf.utils import load_dtmf_audio
from pipecat.frames import frames
from pipecat.pipeline.pipeline import Pipeline
from pipecat.serializers.twilio import TwilioFrameSerializer
from pipecat.tests.utils import SleepFrame, run_test
from pipecat.transports.base_output import BaseOutputTransport
from pipecat.transports.base_transport import TransportParams

from stillroom import _live_call
from stillroom.pipecat import StillroomFilter, StillroomTap, StillroomTwilioSerializer

pytestmark = pytest.mark.usefixtures("engine")


class Output(BaseOutputTransport):
    def __init__(self, **params):
        super().__init__(
            TransportParams(audio_out_enabled=True, audio_out_end_silence_secs=0, **params)
        )

    async def start(self, frame):
        await super().start(frame)
        await self.set_transport_ready(frame)

    async def write_audio_frame(self, frame):
        return True


def reference_of(monkeypatch, output, sent, **options):
    """All that the tap gives the call, as one signal, and the filter."""
    monkeypatch.setattr(_live_call, "monotonic", lambda: 100.0)
    canceller = StillroomFilter()

    async def run():
        await canceller.start(16000)
        pipeline = Pipeline([output, StillroomTap(canceller, **options)])
        await run_test(pipeline, frames_to_send=[*sent, SleepFrame(0.05)])

    asyncio.run(run())
    timeline = canceller._live.timeline
    timeline.hear(160000, 110)
    return np.frombuffer(b"".join(pcm for _, pcm in timeline.due()), "<i2"), canceller


def test_the_call_opens_for_the_transports_own_rate_before_the_first_reply(monkeypatch):
    _, canceller = reference_of(monkeypatch, Output(audio_out_sample_rate=8000), [])
    assert canceller.call.info.call.play_rate_hz == 8000


@pytest.mark.parametrize("kind", [frames.OutputDTMFFrame, frames.OutputDTMFUrgentFrame])
def test_dtmf_tones_are_in_the_reference(monkeypatch, kind):
    keys = [KeypadEntry.ONE, KeypadEntry.POUND]
    played, _ = reference_of(monkeypatch, Output(audio_out_sample_rate=8000), [kind(buttons=keys)])
    assert played.tobytes() == b"".join(asyncio.run(load_dtmf_audio(key)) for key in keys)


@pytest.mark.parametrize(("heard", "level"), [(None, 300), ([None], 100), (["music"], 200)])
def test_the_reference_is_the_sum_of_the_destinations(monkeypatch, heard, level):
    sent = [
        frames.OutputAudioRawFrame(np.full(9600, x, "<i2").tobytes(), 24000, 1) for x in (100, 200)
    ]
    sent[1].transport_destination = "music"
    output = Output(audio_out_destinations=["music"])
    played, _ = reference_of(
        monkeypatch, output, sent, **({"destinations": heard} if heard else {})
    )
    assert played.tolist() == [level] * 9600


def receive(packets, lost, filtered=True):
    """Gives the serializer a line with a steady level. Returns the audio and the filter."""

    async def run():
        params = StillroomTwilioSerializer.InputParams(auto_hang_up=False)
        serializer, canceller = (
            StillroomTwilioSerializer("stream", params=params),
            StillroomFilter(),
        )
        await serializer.setup(SimpleNamespace(audio_in_sample_rate=8000))
        await canceller.start(8000)
        out, payload = b"", base64.b64encode(b"\x90" * 160).decode()
        for packet in sorted({*range(packets)} - lost):
            media = {"timestamp": str(20 * packet), "payload": payload}
            result = await serializer.deserialize(json.dumps({"event": "media", "media": media}))
            for frame in result if isinstance(result, list) else [result]:
                out += await canceller.filter(frame.audio) if filtered else frame.audio
        return np.frombuffer(out, "<i2"), canceller

    return asyncio.run(run())


def test_losses_are_marked_when_the_serializer_returns_a_list(monkeypatch, caplog):
    deserialize = TwilioFrameSerializer.deserialize

    async def as_list(self, data):
        result = await deserialize(self, data)
        return result if isinstance(result, list) else [result]

    monkeypatch.setattr(TwilioFrameSerializer, "deserialize", as_list)
    out, canceller = receive(90, {20, 50, 51})
    assert len(out) == 87 * 160
    assert canceller.call.statistics().frames == 180
    assert out[800:].min() > out[-1] / 3  # None of the silence is left in.
    assert not caplog.records


def test_marks_that_cannot_be_placed_are_warned_of_once(monkeypatch, caplog):
    monkeypatch.setattr("stillroom.pipecat.InputAudioRawFrame", frames.OutputAudioRawFrame)
    out, _ = receive(300, {200}, filtered=False)
    assert caplog.text.count("no longer marks lost packets: Pipecat's serializer") == 1
    assert len(out) == 299 * 160  # No silence stands in for a loss that it cannot mark.


def test_marks_that_nobody_reads_are_warned_of_once(caplog):
    receive(600, {20, 400}, filtered=False)
    assert caplog.text.count("does not reach a StillroomFilter") == 1
