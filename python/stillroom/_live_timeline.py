"""Places a live call's audio in time, for frameworks that give neither side a position.

Microphone packets come in bursts, so their count is a poor clock from one moment to the next. The
earliest of them tie it to the host's clock: with n(t) the samples that had come by t,

    offset = max over the last second of n(t) / rate - t,

a reply that starts at t goes at t + offset. It then has the same delay as the last reply, and audio
that is sent just in time does not find the microphones ahead of it.

Audio may be played on several *tracks* at once, which the caller hears together. Each has replies
of its own, and the reference is their sum.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

_WINDOW_S = 1.0
_CUSHION_S = 0.02  # For an event loop's jitter. The echo must take longer than this to return.
_MOST_LOST_S = 0.06  # Unmarked losses shorten the delay, until they come to this and are marked.
_DRY_S = 0.2  # After so long without audio, the next is a new reply.
_LONGEST_ECHO_S = 4


@dataclass(frozen=True)
class Format:
    """Of int16 audio."""

    rate_hz: int
    channels: int

    @property
    def stride(self) -> int:
        return 2 * self.channels


@dataclass
class _Track:
    ahead: deque[tuple[int, memoryview]] = field(default_factory=deque)  # Played, and not yet due.
    end: int = -1  # Of the reply, in played samples.

    def take_before(self, time: int, stride: int) -> Iterator[tuple[int, memoryview]]:
        while self.ahead and self.ahead[0][0] < time:
            start, pcm = self.ahead.popleft()
            size = (time - start) * stride
            if size < len(pcm):
                self.ahead.appendleft((time, pcm[size:]))
            yield start, pcm[:size]


def _mixed(parts: list[tuple[int, memoryview]], far: Format) -> list[tuple[int, memoryview]]:
    first = min(start for start, _ in parts)
    last = max(start + len(pcm) // far.stride for start, pcm in parts)
    total = np.zeros((last - first) * far.channels, np.int32)
    for start, pcm in parts:
        total[(start - first) * far.channels :][: len(pcm) // 2] += np.frombuffer(pcm, "<i2")
    return [(first, memoryview(total.clip(-32768, 32767).astype("<i2").tobytes()))]


class LiveTimeline:
    """Its positions are those of a call with a shared clock."""

    def __init__(self, mic: Format, far: Format) -> None:
        self.mic, self.far = mic, far
        self.position = 0  # Of the next microphone sample.
        self._offsets: deque[tuple[float, float]] = deque()  # Arrival and offset, falling.
        self._tracks = defaultdict[str | None, _Track](_Track)
        self._reply_offset_s: float | None = None

    def set_formats(self, mic: Format, far: Format) -> None:
        self.position = self.position * mic.rate_hz // self.mic.rate_hz
        if far != self.far:
            self._tracks.clear()
        self.mic, self.far = mic, far

    def _offset_s(self, now_s: float) -> float:
        if self._offsets:
            return self._offsets[0][1]
        return -now_s if self._reply_offset_s is None else self._reply_offset_s

    def _play_time(self, position: int) -> int:
        return -(-position * self.far.rate_hz // self.mic.rate_hz)

    def _playing(self) -> bool:
        return any(track.ahead for track in self._tracks.values())

    def _placed(self, at_s: float) -> int:
        """Where audio goes that is played at this time."""
        return round((at_s + self._offset_s(at_s) + _CUSHION_S) * self.far.rate_hz)

    def play(self, pcm: bytes, now_s: float, name: str | None = None) -> None:
        """Goes behind what the track of that name is playing."""
        offset_s, rate_hz, track = self._offset_s(now_s), self.far.rate_hz, self._tracks[name]
        now = (now_s + offset_s) * rate_hz
        if track.end < max(self._play_time(self.position), now - _DRY_S * rate_hz):
            track.end = self._placed(now_s)
            if not any(other.ahead for other in self._tracks.values() if other is not track):
                self._reply_offset_s = offset_s
        track.ahead.append((track.end, memoryview(pcm)))
        track.end += len(pcm) // self.far.stride
        for each in self._tracks.values():
            for _ in each.take_before(round(now) - _LONGEST_ECHO_S * rate_hz, self.far.stride):
                pass  # The microphones are muted, and will never hear it.

    def left_s(self, now_s: float) -> float:
        """How long the unnamed track's reply has still to play."""
        return max(self._tracks[None].end - self._placed(now_s), 0) / self.far.rate_hz

    def cut(self, at_s: float, name: str | None = None) -> bytes:
        """Ends a track's reply at that time, and returns the rest of it."""
        at, track = self._placed(at_s), self._tracks[name]
        kept = deque(track.take_before(at, self.far.stride))
        rest = b"".join(pcm for _, pcm in track.ahead)
        track.ahead, track.end = kept, min(track.end, at)
        return rest

    def hear(self, samples: int, now_s: float, missing: int = 0) -> int:
        """Returns the position of a packet that has just come, after so many that never will."""
        rate_hz = self.mic.rate_hz
        self.position += missing + samples
        offset_s = self.position / rate_hz - now_s
        while self._offsets and self._offsets[-1][1] <= offset_s:
            self._offsets.pop()
        self._offsets.append((now_s, offset_s))
        while self._offsets[0][0] < now_s - _WINDOW_S:
            self._offsets.popleft()
        if self._playing() and self._reply_offset_s is not None:
            lost_s = self._reply_offset_s - self._offset_s(now_s)
            if lost_s > _MOST_LOST_S:
                self.position += round(lost_s * rate_hz)
                self._offsets = deque((at_s, each_s + lost_s) for at_s, each_s in self._offsets)
        return self.position - samples

    def due(self) -> list[tuple[int, memoryview]]:
        """Takes what was played up to the end of the last packet, each part with its position."""
        time = self._play_time(self.position)
        taken = [list(track.take_before(time, self.far.stride)) for track in self._tracks.values()]
        parts = [part for own in taken for part in own]
        return _mixed(parts, self.far) if sum(map(bool, taken)) > 1 else parts
