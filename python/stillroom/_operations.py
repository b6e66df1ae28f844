"""What can be asked of a room, written once for the blocking and the asyncio client. No I/O.

An operation is a generator. It yields None to wait for news from the server, the most seconds to
wait so, or a callback to be run. Dropping it at any yield loses nothing: input stays queued, and
output waits its turn.
"""

import copy
import operator
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from typing import TypeAlias, TypeVar

from stillroom import _convert
from stillroom._errors import ClosedError, StillroomError
from stillroom._ledger import Request, mark
from stillroom._pcm import Audio
from stillroom._reports import RoomInfo, Statistics
from stillroom._room_core import Phase, RoomCore
from stillroom._room_options import check_beam, check_loss, checked_playback, checked_sides
from stillroom.v1 import room_service_pb2 as pb

T = TypeVar("T")
Operation: TypeAlias = Generator[Callable[[], object] | float | None, None, T]

# What may be unanswered before a call waits: enough for a live room to ride out a reconnection.
_BACKLOG_S = 5
_BACKLOG_REQUESTS = 1000


def info(room: RoomCore) -> RoomInfo:
    if room.info is None:
        raise ClosedError("the room is not open; use `async with`, or await its open()")
    return room.info


def _usable(room: RoomCore) -> RoomInfo:
    if room.error:
        raise copy.copy(room.error)
    if room.closing:
        raise ClosedError("the room has been flushed; open another")
    return info(room)


def _until(room: RoomCore, done: Callable[[], object]) -> Operation[None]:
    while True:
        while room.callbacks:
            yield room.callbacks.popleft()
        if room.error:
            raise copy.copy(room.error)
        if done():
            return
        yield None


def _catch_up(room: RoomCore, wait: bool) -> Operation[None]:
    requests = 0 if wait else _BACKLOG_REQUESTS
    samples = _BACKLOG_S * info(room).config.sample_rate_hz
    yield from _until(
        room,
        lambda: room.ledger.unanswered <= requests and room.ledger.unanswered_samples <= samples,
    )


def _take(room: RoomCore) -> Audio:
    pieces, room.output = room.output, []
    return room.encoding.decode(pieces, info(room).output_channels)


def _ask(room: RoomCore, message: pb.StreamRoomRequest) -> Operation[pb.StreamRoomResponse]:
    _usable(room)
    request = room.ledger.add(Request(message))
    yield from _until(room, lambda: request.answer is not None)
    assert request.answer is not None
    return request.answer


def _checked(
    room: RoomCore, far: Audio | None, mic: Audio | None
) -> tuple[Audio | None, Audio | None]:
    return checked_sides(_usable(room), room.encoding, far, mic)


def _queue(room: RoomCore, far: Audio | None, mic: Audio | None) -> None:
    config = info(room).config
    channels = config.loudspeakers + config.microphones
    samples = max(len(side) for side in (far, mic) if side is not None)
    for part in room.encoding.chunks(samples, channels, config.sample_rate_hz):
        audio = pb.InputAudio(
            sample_position=room.position + part.start,
            loudspeaker_data=b"" if far is None else far[part].tobytes(),
            microphone_data=b"" if mic is None else mic[part].tobytes(),
            reference_missing=far is None,
            microphone_missing=mic is None,
        )
        room.ledger.add(Request(pb.StreamRoomRequest(audio=audio), outputs=part.stop - part.start))
    room.position += samples


def opened(room: RoomCore) -> Operation[None]:
    yield from _until(room, lambda: room.info)


def process(room: RoomCore, far: Audio | None, mic: Audio | None, wait: bool) -> Operation[Audio]:
    _queue(room, *_checked(room, far, mic))
    yield from _catch_up(room, wait)
    return _take(room)


def process_many(
    inputs: Sequence[tuple[RoomCore, Audio | None, Audio | None]], wait: bool
) -> Operation[list[Audio]]:
    """A wrong array is refused before any room is sent anything. A failed room is passed over."""
    checked = [(room, *_checked(room, far, mic)) for room, far, mic in inputs if not room.error]
    for room, far, mic in checked:
        _queue(room, far, mic)
    for room, _, _ in checked:
        with suppress(StillroomError):  # It stays in room.error.
            yield from _catch_up(room, wait)
    return [_take(room) for room, _, _ in inputs]


def lose(room: RoomCore, samples: int) -> Operation[Audio]:
    rate_hz, samples = _usable(room).config.sample_rate_hz, operator.index(samples)
    check_loss(samples, room.position)
    room.position += samples
    room.ledger.add(mark(room.position, gap=samples, outputs=min(samples, rate_hz)))
    yield from _catch_up(room, wait=False)
    return _take(room)


def read(room: RoomCore) -> Operation[Audio]:
    while room.callbacks:
        yield room.callbacks.popleft()
    return _take(room)


def flush(room: RoomCore) -> Operation[Audio]:
    info(room)
    room.closing = True
    yield from _until(room, lambda: room.phase is Phase.DONE)
    return _take(room)


def steer(room: RoomCore, beam: int | None) -> Operation[None]:
    check_beam(_usable(room), beam)
    room.ledger.add(Request(pb.StreamRoomRequest(steer=pb.Steer(beam=beam)), answers=0))
    yield from _until(room, lambda: True)


def statistics(room: RoomCore) -> Operation[Statistics]:
    if room.final_statistics:
        return room.final_statistics
    answer = yield from _ask(room, pb.StreamRoomRequest(get_statistics=pb.GetStatistics()))
    report: Statistics = _convert.read(answer.statistics)
    return report


def snapshot(room: RoomCore) -> Operation[bytes]:
    answer = yield from _ask(room, pb.StreamRoomRequest(get_snapshot=pb.GetSnapshot()))
    return answer.snapshot.data


def decorrelate(room: RoomCore, far: Audio) -> Operation[Audio]:
    config = _usable(room).config
    far = checked_playback(info(room), room.encoding, far)
    pieces = []
    for part in room.encoding.chunks(len(far), config.loudspeakers, config.sample_rate_hz):
        playback = pb.PlaybackAudio(data=far[part].tobytes())
        answer = yield from _ask(room, pb.StreamRoomRequest(playback=playback))
        pieces.append(answer.playback.data)
    return room.encoding.decode(pieces, config.loudspeakers)
