"""A stream as a client in another language would make it, with gRPC's limits at their defaults."""

import queue

import grpc

from stillroom.v1 import room_service_pb2 as pb

STREAM_ROOM = "/stillroom.v1.RoomService/StreamRoom"
STREAM_ROOMS = "/stillroom.v1.RoomService/StreamRooms"
MONO = {"sample_rate_hz": 16000, "loudspeakers": 1, "microphones": 1, "tail_ms": 60}


def connect(server):
    options = [("grpc.use_local_subchannel_pool", 1), ("grpc.enable_http_proxy", 0)]
    return grpc.insecure_channel(server.address, options)


def opening(**fields):
    """The fields of an `open`."""
    return {"sample_format": pb.SAMPLE_FORMAT_FLOAT32, **fields}


class RawStream:
    def __init__(self, channel, method=STREAM_ROOM):
        self._requests = queue.SimpleQueue()
        self.call = channel.stream_stream(method)(iter(self._requests.get, None), timeout=120)

    def send_bytes(self, data):
        """None half-closes."""
        self._requests.put(data)

    def send(self, **request):
        self.send_bytes(pb.StreamRoomRequest(**request).SerializeToString())

    def receive(self, kind=pb.StreamRoomResponse):
        return kind.FromString(next(self.call))

    def ask(self, **request):
        self.send(**request)
        return self.receive()

    def status(self):
        """Reads on until the stream ends."""
        try:
            for _ in self.call:
                pass
        except grpc.RpcError:
            pass
        self.send_bytes(None)
        return self.call.code(), self.call.details()
