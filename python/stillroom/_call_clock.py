"""Gives each packet of a call its place in time, by the sums of src/call/call_clock.cc.

The server could do them, but a client that is to outlive it must know where its queue stands.
"""

from dataclasses import dataclass

from stillroom._errors import InvalidArgumentError, QueueFullError
from stillroom._reports import QueueStatistics

QUEUE_S = 120
REACH_S = 10  # Of the search for a lost echo, either way.
_NEW_ORIGIN_MS = 200
_WRAP = 1 << 32
_LAST_POSITION = 1 << 56


@dataclass
class _Count:
    """One side's numbering of its samples."""

    rate_hz: int
    shared: bool
    tied: bool = False
    next_position: int = 0
    late_in_a_row: int = 0
    late: int = 0

    def step_to(self, position: int) -> int:
        step = position - self.next_position
        if self.shared or position >= _WRAP or self.next_position >= 2 * _WRAP:
            return step
        return (step + _WRAP // 2) % _WRAP - _WRAP // 2

    @property
    def restarted(self) -> bool:
        return not self.shared and self.late_in_a_row >= _NEW_ORIGIN_MS * self.rate_hz // 1000


class CallClock:
    def __init__(self, sample_rate_hz: int, play_rate_hz: int, shared: bool) -> None:
        self._capture, self._play = _Count(sample_rate_hz, shared), _Count(play_rate_hz, shared)
        self.now = self._play_end = 0
        self.offset = 0  # From the clock to the read position. The server's search moves it.
        self._heard = False

    def play_time_at(self, clock: int) -> int:
        return -(-clock * self._play.rate_hz // self._capture.rate_hz)

    @property
    def play_now(self) -> int:
        return self.play_time_at(self.now + self.offset)

    @property
    def play_end(self) -> int:
        return self._play_end

    def play(self, samples: int, position: int | None) -> int:
        """The play time of the first sample, which may have passed."""
        count, now = self._play, self.play_now
        start = max(self._play_end, now)
        if position is not None and count.shared:
            start = position
        elif position is not None and count.tied:
            placed = self._play_end + count.step_to(position)
            if placed >= self._play_end:
                if not (self._heard and placed - start > REACH_S * count.rate_hz):
                    start = max(placed, now)
            elif placed + samples > now or not count.restarted:
                start = placed
        if not samples:
            return start
        end = start + samples
        if end - now > QUEUE_S * count.rate_hz:
            raise QueueFullError(
                f"play: would reach {(end - now) // count.rate_hz} s ahead of the microphones, and "
                f"the queue holds {QUEUE_S} s; capture as time passes, clear the queue, or play "
                "the rest later"
            )
        if self.offset > 0 and self._play_end <= start < now:
            self.offset = max(start * self._capture.rate_hz // count.rate_hz - self.now, 0)
            now = self.play_now
        late = min(max(now - start, 0), samples)
        count.late += late
        count.late_in_a_row = count.late_in_a_row + late if late == samples else 0
        if end > self._play_end:
            self._play_end, count.tied = end, position is not None and not count.shared
            count.next_position = (position or 0) + samples
        return start

    def clear(self) -> None:
        self._play_end, self._play.tied = self.play_now, False

    def capture(self, samples: int, position: int | None) -> int:
        """How many of the first samples are late. The rest end at `now`."""
        count, step = self._capture, 0
        if position is not None and (count.shared or count.tied):
            step = count.step_to(position)
            if step < 0 and count.restarted:
                step = count.late_in_a_row
        if self.now + step + samples > _LAST_POSITION:
            raise InvalidArgumentError(
                "position: takes the call beyond 2^56 samples; open a new one"
            )
        late = min(max(-step, 0), samples)
        count.late += late
        if step < 0 and late == samples:
            count.late_in_a_row += late
            return late
        self.now += step + samples
        count.next_position = (count.next_position if position is None else position) + samples
        if position is not None or samples:
            count.tied, count.late_in_a_row = True, 0
        self._heard |= samples > 0
        return late

    def statistics(self) -> QueueStatistics:
        return QueueStatistics(
            queued_samples=max(self._play_end - self.play_now, 0),
            late_play_samples=self._play.late,
            late_capture_samples=self._capture.late,
        )
