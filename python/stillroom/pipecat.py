"""Echo cancellation for Pipecat: a filter on the input, and a tap right after the output.

canceller = StillroomFilter()
transport = FastAPIWebsocketTransport(socket, FastAPIWebsocketParams(audio_in_filter=canceller))
pipeline = Pipeline([transport.input(), ..., transport.output(), StillroomTap(canceller)])
"""

import asyncio
import base64
import json
import logging
from collections.abc import Collection
from time import monotonic
from typing import Any

import numpy as np
from pipecat.audio.dtmf.utils import load_dtmf_audio
from pipecat.audio.filters.base_audio_filter import BaseAudioFilter
from pipecat.frames.frames import (
    FilterControlFrame,
    FilterEnableFrame,
    Frame,
    InputAudioRawFrame,
    InterruptionFrame,
    OutputAudioRawFrame,
    StartFrame,
)
from pipecat.processors.frame_processor import FrameDirection, FrameProcessor, FrameProcessorSetup
from pipecat.serializers.twilio import TwilioFrameSerializer
from pipecat.transports.base_output import BaseOutputTransport

from stillroom._call import Call, CallServer
from stillroom._config import RoomConfig
from stillroom._errors import InvalidArgumentError
from stillroom._live_call import LiveCall
from stillroom._live_timeline import Format

__all__ = ["StillroomFilter", "StillroomTap", "StillroomTwilioSerializer"]

_LOG = logging.getLogger("stillroom")
_CUT_AFTER_S = 0.06  # Too much reference does less harm than too little.
_PACKETS_BEFORE_TAP = 100


class _Patchy(bytes):
    """Audio in which these stretches of samples only stand in for lost packets."""

    missing: list[tuple[int, int]]
    filtered = False


class StillroomFilter(BaseAudioFilter):
    """Give it to the transport as `audio_in_filter`. The rates come from the pipeline.

    With `server` None the engine runs in this process. FilterEnableFrame turns it off and on.
    """

    def __init__(
        self,
        server: CallServer = None,
        config: RoomConfig | None = None,
        *,
        deadline_s: float = 0.2,
    ) -> None:
        self._mic = Format(16000, config.microphones if config else 1)
        self._live = LiveCall(
            server,
            config,
            deadline_s,
            self._mic,
            Format(24000, config.loudspeakers if config else 1),
        )
        self._remote, self._enabled, self._tapped = server is not None, True, False
        self._packets = self._missing = 0

    @property
    def call(self) -> Call | None:
        """For its statistics. None while it is not open."""
        return self._live.call

    async def start(self, sample_rate: int) -> None:
        self._mic = Format(sample_rate, self._mic.channels)
        self._live.open(mic=self._mic)

    async def stop(self) -> None:
        self._live.close()

    async def process_frame(self, frame: FilterControlFrame) -> None:
        if isinstance(frame, FilterEnableFrame):
            self._enabled = frame.enable

    async def filter(self, audio: bytes) -> bytes:
        self._packets += 1
        if self._packets == _PACKETS_BEFORE_TAP and not self._tapped:
            _LOG.warning("no echo is cancelled: put a StillroomTap after transport.output()")
        stride, at, steps = self._mic.stride, 0, []
        end = len(audio) // stride
        missing = []
        if isinstance(audio, _Patchy):
            missing, audio.filtered = audio.missing, True
        for start, stop in [*missing, (end, end)]:
            if start > at:
                heard = audio[at * stride : start * stride]
                steps.append(self._live.hear(heard, self._mic, self._missing))
                self._missing = 0
            self._missing += stop - start
            at = stop

        def cancel() -> bytes:
            return b"".join(step() for step in steps)

        clean = await asyncio.to_thread(cancel) if self._remote else cancel()
        return clean if self._enabled else bytes(audio)


class StillroomTap(FrameProcessor):
    """Goes right after `transport.output()`, where it sees what was sent, mixed and paced.

    The reference is the sum of all the output's destinations. If the caller hears only some, name
    them in `destinations`, with None for the default one.
    """

    def __init__(
        self, canceller: StillroomFilter, *, destinations: Collection[str | None] | None = None
    ) -> None:
        super().__init__(enable_direct_mode=True)
        if isinstance(destinations, str):
            raise InvalidArgumentError(f"destinations: must be a list, such as [{destinations!r}]")
        self._canceller, self._live, self._destinations = canceller, canceller._live, destinations

    def _transport(self) -> BaseOutputTransport | None:
        processor = self.previous
        while processor and not isinstance(processor, BaseOutputTransport):
            processor = processor.previous
        return processor

    async def setup(self, setup: FrameProcessorSetup) -> None:
        await super().setup(setup)
        self._canceller._tapped = True
        self._live.expect(Format(setup.audio_out_sample_rate, self._live.timeline.far.channels))
        if transport := self._transport():
            self._tap_tones(transport)

    def _tap_tones(self, transport: BaseOutputTransport) -> None:
        """A transport with no DTMF of its own plays tones, and passes no frame of them on."""
        write = getattr(transport, "_write_dtmf_audio", None)
        if write is None:
            _LOG.warning("the echo of DTMF tones is not cancelled with this release of Pipecat")
            return

        async def write_and_tap(frame: Any) -> None:
            rate_hz = transport.sample_rate
            for button in frame.buttons or []:
                self._play(await load_dtmf_audio(button, sample_rate=rate_hz), Format(rate_hz, 1))
            await write(frame)

        transport._write_dtmf_audio = write_and_tap

    def _play(self, pcm: bytes, form: Format, destination: str | None = None) -> None:
        if self._destinations is not None and destination not in self._destinations:
            return
        channels = self._live.timeline.far.channels
        if form.channels == 1 and channels > 1:  # Opening anew for it would lose the filters.
            pcm = np.frombuffer(pcm, "<i2").repeat(channels).tobytes()
            form = Format(form.rate_hz, channels)
        self._live.play(pcm, form, destination)

    async def process_frame(self, frame: Frame, direction: FrameDirection) -> None:
        await super().process_frame(frame, direction)
        if isinstance(frame, StartFrame):
            # A transport may have a rate of its own, in place of the pipeline's.
            if (transport := self._transport()) and transport.sample_rate:
                self._live.expect(Format(transport.sample_rate, self._live.timeline.far.channels))
        elif isinstance(frame, InterruptionFrame):
            self._live.cut(_CUT_AFTER_S, frame.transport_destination)
        elif isinstance(frame, OutputAudioRawFrame) and direction == FrameDirection.DOWNSTREAM:
            form = Format(frame.sample_rate, frame.num_channels)
            self._play(bytes(frame.audio), form, frame.transport_destination)
        await self.push_frame(frame, direction)


class StillroomTwilioSerializer(TwilioFrameSerializer):
    """Pipecat's, but it tells the filter of lost packets, from the timestamps that Twilio sends.

    Silence takes their place through the resampler, and the filter then takes it out again.
    """

    _LINE_HZ, _SILENCE, _LEAST_LOSS_MS, _MOST_LOSS_MS = 8000, b"\xff", 10, 1000
    _MOST_HELD_S = 2  # Far more than a resampler holds back, with a loss in it.
    _MOST_UNFILTERED_MS = 5000
    _next_ms: float | None = None
    _arrived_s = 0.0
    _held = 0.0  # Samples that the resampler owes. The next are counted from the first of them.
    _missing: tuple[tuple[float, float], ...] = ()
    _watched: tuple[_Patchy, float] | None = (
        None  # Marked audio and its time, until it is filtered.
    )
    _marking = True

    async def deserialize(self, data: str | bytes) -> Any:
        """As Pipecat's: a frame or None before its release 1.19, and since then a list."""
        try:
            message = json.loads(data)
            at_ms = float(message["media"]["timestamp"])
            payload = base64.b64decode(message["media"]["payload"])
        except (KeyError, TypeError, ValueError):
            return await super().deserialize(data)
        if not self._marking:
            return await super().deserialize(data)
        if lost := self._note_packet(at_ms, len(payload)):
            message["media"]["payload"] = base64.b64encode(self._SILENCE * lost + payload).decode()
            data = json.dumps(message)
        result = await super().deserialize(data)
        for frame in result if isinstance(result, list) else [result]:
            if isinstance(frame, InputAudioRawFrame):
                frame.audio = self._marked(frame.audio, at_ms)
        self._check_marks(at_ms)
        return result

    def _note_packet(self, at_ms: float, samples: int) -> int:
        """Returns how many of the line's samples were lost before it."""
        lost_ms = 0 if self._next_ms is None else at_ms - self._next_ms
        self._next_ms = at_ms + 1000 * samples / self._LINE_HZ
        idle_s, self._arrived_s = monotonic() - self._arrived_s, monotonic()
        clears_after_s = getattr(self._input_resampler, "_clear_after_secs", None)
        if clears_after_s is not None and idle_s > clears_after_s:  # It starts afresh.
            self._held, self._missing = 0, ()
        lost, ratio = 0, self._sample_rate / self._LINE_HZ
        if self._LEAST_LOSS_MS <= lost_ms <= self._MOST_LOSS_MS:
            lost = round(lost_ms * self._LINE_HZ / 1000)
            self._missing += ((self._held, self._held + lost * ratio),)
        self._held += (lost + samples) * ratio
        return lost

    def _marked(self, pcm: bytes, at_ms: float) -> _Patchy:
        audio, samples = _Patchy(pcm), len(pcm) // 2
        audio.missing = [
            (max(round(start), 0), min(round(stop), samples))
            for start, stop in self._missing
            if start < samples
        ]
        self._held -= samples
        self._missing = tuple((a - samples, b - samples) for a, b in self._missing if b > samples)
        if audio.missing and (self._watched is None or self._watched[0].filtered):
            self._watched = audio, at_ms
        return audio

    def _check_marks(self, at_ms: float) -> None:
        """Stops marking, and says so, if the marks cannot be placed or nobody reads them."""
        audio, marked_ms = self._watched or (None, at_ms)
        if abs(self._held) > self._MOST_HELD_S * self._sample_rate:
            cause = "Pipecat's serializer does not give the audio of a line at 8 kHz as expected"
        elif audio and not audio.filtered and at_ms - marked_ms > self._MOST_UNFILTERED_MS:
            cause = "its audio does not reach a StillroomFilter as the transport's audio_in_filter"
        else:
            return
        self._marking = False
        _LOG.warning("StillroomTwilioSerializer no longer marks lost packets: %s", cause)
