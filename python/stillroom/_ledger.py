"""Keeps a room's requests until no server can need them again. No I/O.

A request is unsent, then sent, then answered. Answered audio is still *inside* the room, by its
latency, until all of its output has come back.
"""

from collections import deque
from dataclasses import dataclass

from stillroom._errors import ServerError
from stillroom.v1 import room_service_pb2 as pb

# Answers that a server may owe one room. It queues about as many, and beyond that one room's burst
# would hold up the others on its stream.
_WINDOW = 32
_ANSWER_KINDS = {
    "get_statistics": "statistics",
    "get_snapshot": "snapshot",
    "play": "queue",
    "clear": "queue",
}


@dataclass(eq=False)
class Request:
    message: pb.StreamRoomRequest
    answers: int = 1  # 0 for steering, and 2 for a gap of over a second.
    outputs: int = 0  # The samples of output that it leads to.
    gap: int = 0  # The lost samples ahead of its position.
    number: int = 0  # On the present stream, where `open` is 1.
    answered: int = 0
    answer: pb.StreamRoomResponse | None = None  # Kept unless it is audio.


def mark(position: int, gap: int = 0, outputs: int = 0) -> Request:
    """A chunk without samples: it fixes where a stream starts, or ends a gap."""
    message = pb.StreamRoomRequest(audio=pb.InputAudio(sample_position=position))
    return Request(message, answers=2 if gap > outputs else 1, outputs=outputs, gap=gap)


class Ledger:
    def __init__(self) -> None:
        self.unsent: deque[Request] = deque()
        self._sent: deque[Request] = deque()
        self._inside: deque[Request] = deque()
        self._steering: Request | None = None  # The last that a server took.
        self._numbered = 1
        self.heard = 0  # Output received for the oldest audio that is kept.
        self.owed = 0  # Requests sent, and waiting for an answer.
        self.unanswered = 0  # The same, with the unsent.
        self.unanswered_samples = 0

    def add(self, request: Request) -> Request:
        if request.gap:  # A room's first chunk may start anywhere, so it cannot end a gap.
            self.add(mark(request.message.audio.sample_position - request.gap))
        request.answered = 0
        self.unsent.append(request)
        self.unanswered += request.answers > 0
        self.unanswered_samples += request.outputs
        return request

    def send(self) -> pb.StreamRoomRequest | None:
        if not self.unsent or self.owed >= _WINDOW:
            return None
        request = self.unsent.popleft()
        self._numbered += 1
        request.number = self._numbered
        self._sent.append(request)
        self.owed += request.answers > 0
        return request.message

    def answer(self, response: pb.StreamRoomResponse) -> None:
        """Takes the answer to the oldest request that is owed one."""
        while not self._sent[0].answers:
            self._steering = self._sent.popleft()
        request = self._sent[0]
        asked, kind = str(request.message.WhichOneof("request")), response.WhichOneof("response")
        if kind != _ANSWER_KINDS.get(asked, asked):
            raise ServerError(f"the server answered {asked} with {kind}")
        request.answered += 1
        if request.answered < request.answers:
            return
        self._sent.popleft()
        self.owed -= 1
        self.unanswered -= 1
        self.unanswered_samples -= request.outputs
        if kind == "audio":
            self._inside.append(request)
        else:
            request.answer = response

    def hear(self, samples: int) -> None:
        self.heard += samples
        while self._inside and self.heard >= self._inside[0].outputs:
            self.heard -= self._inside.popleft().outputs

    def move(self, requests_taken: int) -> None:
        """Gets ready for a room that goes on from the snapshot after so many requests."""
        while self._sent and self._sent[0].number <= requests_taken:
            if self._sent[0].answers:
                raise ServerError("the server moved the room without answering what it took")
            self._steering = self._sent.popleft()
        self.unsent.extendleft(reversed(self._sent))
        self._sent.clear()
        self._numbered, self.owed = 1, 0

    def restart(self) -> None:
        """Gets ready for a new room, from the first sample that has had no output."""
        requests = [*self._inside, *self._sent, *self.unsent]
        for queue in (self._inside, self._sent, self.unsent):
            queue.clear()
        heard, self.heard = max(self.heard, 0), 0
        self._numbered, self.owed, self.unanswered, self.unanswered_samples = 1, 0, 0, 0
        if self._steering:
            self.add(self._steering)
        for request in requests:
            if not request.message.HasField("audio"):
                self.add(request)
            elif heard >= request.outputs:
                heard -= request.outputs
            else:
                self.add(_without_first(heard, request) if heard else request)
                heard = 0


def _without_first(samples: int, request: Request) -> Request:
    audio, left = request.message.audio, request.outputs - samples
    if request.gap:
        return mark(audio.sample_position, gap=left, outputs=left)
    far, mic = audio.loudspeaker_data, audio.microphone_data
    rest = pb.InputAudio(
        sample_position=audio.sample_position + samples,
        loudspeaker_data=far[len(far) // request.outputs * samples :],
        microphone_data=mic[len(mic) // request.outputs * samples :],
        reference_missing=audio.reference_missing,
        microphone_missing=audio.microphone_missing,
    )
    return Request(pb.StreamRoomRequest(audio=rest), outputs=left)
