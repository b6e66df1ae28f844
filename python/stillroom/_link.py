"""Drives a Session over gRPC, and runs operations on it for threads and for event loops.

Each stream lives on threads of its own, so a room is handed over even while its owner is busy.
grpc.aio is not used: a write that fails there replaces the call's status and hides the answers not
yet read, and that is just how a stream ends when its server sends Move.
"""

import asyncio
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from time import monotonic, sleep
from typing import Any, TypeVar

import grpc

from stillroom._errors import ClosedError, ServerError
from stillroom._operations import Operation
from stillroom._room_core import RoomCore
from stillroom._routing import Stream
from stillroom._server import AnyServer, Dialler
from stillroom._session import Session
from stillroom.v1 import room_service_pb2 as pb

T = TypeVar("T")

_TICK_S = 0.05  # How often a waiting call looks at the time.
_KEEP_OPEN_S = 0.1  # Well within any useful idle time.


class Link:
    def __init__(self, server: AnyServer, many: bool) -> None:
        self.many = many
        self._process_id = os.getpid()
        self._dialler = Dialler(server)
        self._session = Session(self._dialler.server, self._dialler.addresses, many)
        self._lock = threading.RLock()  # A finaliser may call close() on a thread that holds it.
        self._work = threading.Condition(self._lock)
        self._news = threading.Condition(self._lock)
        self._sleepers: dict[asyncio.Event, asyncio.AbstractEventLoop] = {}
        self._calls: dict[Stream, Any] = {}
        self._retry: tuple[float, threading.Timer] | None = None
        self._ticked_at_s = 0.0
        self._keeping = self._closed = False

    @property
    def inherited(self) -> bool:
        """A forked child has its parent's sockets and locks, but none of its threads."""
        return os.getpid() != self._process_id

    def check_process(self) -> None:
        if self.inherited:
            raise ClosedError("a forked child cannot use its parent's connection; open its own")

    def add(self, room: RoomCore) -> None:
        self.check_process()
        with self._lock:
            if self._closed:
                raise ClosedError("the connection is closed")
            self._session.add(room)
            self._announce()
            if room.kept_open and not self._keeping:
                _start(self._keep_open)
                self._keeping = True

    def do(self, action: Callable[[], T]) -> T:
        """For what touches a room but never waits."""
        self.check_process()
        with self._lock:
            return action()

    def abandon(self, room: RoomCore) -> None:
        if self.inherited:
            return
        with self._lock:
            self._session.abandon(room)
            if not self.many:
                self.close()
            self._wake()

    def close(self) -> None:
        if self.inherited:
            return
        with self._lock:
            self._closed = True
            self._session.fail(ClosedError("the room is closed"))
            self._wake()

    def run(self, operation: Operation[T]) -> T:
        self.check_process()
        while True:
            with self._lock:
                try:
                    callback = self._step(operation)
                except StopIteration as done:
                    result: T = done.value
                    return result
                if not callable(callback):
                    self._news.wait(callback)
                    continue
            callback()

    async def run_async(self, operation: Operation[T]) -> T:
        self.check_process()
        loop, news = asyncio.get_running_loop(), asyncio.Event()
        while True:
            with self._lock:
                try:
                    callback = self._step(operation)
                except StopIteration as done:
                    result: T = done.value
                    return result
                if not callable(callback):
                    news.clear()
                    self._sleepers[news] = loop
            if callable(callback):
                callback()
                continue
            timer = loop.call_later(callback, news.set)
            try:
                await news.wait()
            finally:
                timer.cancel()
                with self._lock:
                    self._sleepers.pop(news, None)

    def _step(self, operation: Operation[T]) -> Callable[[], object] | float:
        """Returns a callback to run, or how long to wait for news."""
        self._tick()
        wanted = next(operation)
        return wanted if callable(wanted) else min(wanted or _TICK_S, _TICK_S)

    def _keep_open(self) -> None:
        while True:
            sleep(_KEEP_OPEN_S)
            with self._lock:
                if not self._session.keep_open():
                    self._keeping = False
                    return
                self._tick()

    def _tick(self) -> None:
        if (now_s := monotonic()) - self._ticked_at_s >= _TICK_S:
            self._ticked_at_s = now_s
            self._session.tick(now_s)
            self._route()
            self._cancel_if_due()
        self._work.notify_all()

    def _announce(self) -> None:
        self._route()
        self._wake()

    def _wake(self) -> None:
        """It moves no room, so a finaliser may call it from within any other step."""
        self._cancel_if_due()
        self._work.notify_all()
        self._news.notify_all()
        while self._sleepers:
            news, loop = self._sleepers.popitem()
            with suppress(RuntimeError):  # Its loop has been closed.
                loop.call_soon_threadsafe(news.set)

    def _route(self) -> None:
        while self._session.unsettled:
            for stream in self._session.route(monotonic()):
                _start(self._carry, stream)
            self._schedule_retry(self._session.next_retry_s())

    def _cancel_if_due(self) -> None:
        for stream, call in list(self._calls.items()):
            if stream.give_up:
                call.cancel()

    def _schedule_retry(self, at_s: float | None) -> None:
        if self._retry and self._retry[0] == at_s:
            return
        if self._retry:
            self._retry[1].cancel()
        self._retry = None
        if at_s is not None:
            timer = threading.Timer(at_s - monotonic(), self._retry_now)
            timer.name, timer.daemon, self._retry = "stillroom", True, (at_s, timer)
            timer.start()

    def _retry_now(self) -> None:
        with self._lock:
            self._schedule_retry(None)
            self._session.unsettled = True
            self._announce()

    def _carry(self, stream: Stream) -> None:
        """Runs one stream, from its connection to its end."""
        code, message = grpc.StatusCode.OK, ""
        try:
            with self._dialler.dial(stream.address) as channel:
                self._converse(stream, channel)
        except grpc.RpcError as error:
            code, message = error.code(), error.details() or ""
        except Exception as error:  # Or the rooms' owners would wait for ever.
            with self._lock:
                failure = ServerError(f"the stream to {stream.address} failed: {error}")
                self._session.fail(failure, stream)
        with self._lock:
            self._calls.pop(stream, None)
            self._session.end(stream, code, message, monotonic())
            self._announce()

    def _converse(self, stream: Stream, channel: grpc.Channel) -> None:
        answer = pb.StreamRoomsResponse if self.many else pb.StreamRoomResponse
        method: Any = channel.stream_stream(
            "/stillroom.v1.RoomService/" + ("StreamRooms" if self.many else "StreamRoom"),
            response_deserializer=answer.FromString,
        )
        call = method(self._requests(stream), metadata=self._dialler.metadata)
        with self._lock:
            self._calls[stream] = call
            self._cancel_if_due()
        for message in call:
            with self._lock:
                self._session.receive(stream, message, monotonic())
                self._announce()

    def _requests(self, stream: Stream) -> Iterator[bytes]:
        """gRPC draws on this from a thread of its own. Returning half-closes the stream."""
        while True:
            with self._lock:
                if stream not in self._session.streams:
                    return
                if not (batch := stream.outgoing()):
                    self._work.wait()
                    continue
            if self.many:
                yield pb.StreamRoomsRequest(requests=batch).SerializeToString()
            elif batch[0].HasField("close"):
                return
            else:
                yield batch[0].request.SerializeToString()


def _start(work: Callable[..., None], *arguments: object) -> None:
    threading.Thread(target=work, args=arguments, name="stillroom", daemon=True).start()
