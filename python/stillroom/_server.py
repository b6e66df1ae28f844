"""Where the servers are, how to prove oneself to them, and how long to wait for them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import grpc

from stillroom._errors import InvalidArgumentError

_File: TypeAlias = str | PathLike[str] | None
_ADDRESS = re.compile(r"(?:[\w.-]+|\[[0-9A-Fa-f:.]+\]):(\d{1,5})", re.ASCII)


@dataclass(frozen=True)
class Server:
    """One HOST:PORT, or several to try in turn. Any `tls_` setting implies `tls`; files are PEM."""

    address: str | Sequence[str]
    _: KW_ONLY
    tls: bool = False
    tls_ca: _File = None  # With none, gRPC's own roots are trusted.
    tls_cert: _File = None  # With tls_key, for mutual TLS.
    tls_key: _File = None
    tls_server_name: str | None = None  # The name in the certificate, if not the address's.
    token: str | None = field(default=None, repr=False)
    timeout_s: float = 10  # A server that owes an answer and is silent for this long is lost.
    resume_timeout_s: float = 30  # How long a room looks for another server. 0 is not at all.


AnyServer: TypeAlias = Server | str | Sequence[str]


def _read_pem(name: str, path: _File) -> bytes | None:
    if path is None:
        return None
    try:
        pem = Path(path).read_bytes()
    except OSError as error:
        raise InvalidArgumentError(f"{name}: cannot read {path}: {error.strerror}") from None
    if b"-----BEGIN " not in pem:
        raise InvalidArgumentError(f"{name}: {path} is not a PEM file")
    return pem


class Dialler:
    """A checked Server, with its files read."""

    def __init__(self, server: AnyServer) -> None:
        self.server = server = server if isinstance(server, Server) else Server(server)
        if not isinstance(server.address, Iterable):
            raise InvalidArgumentError(
                f"address: must be HOST:PORT or a list of them, not {server.address!r:.60}"
            )
        listed = server.address.split(",") if isinstance(server.address, str) else server.address
        self.addresses = [str(address).strip() for address in listed]
        for address in self.addresses or [""]:
            match = _ADDRESS.fullmatch(address)
            if not match or not 0 < int(match[1]) < 1 << 16:
                raise InvalidArgumentError(
                    f"address: must be HOST:PORT, such as 127.0.0.1:50051, not {address!r}"
                )
        if not (server.timeout_s > 0 and server.resume_timeout_s >= 0):
            raise InvalidArgumentError("timeout_s: must be over 0, and resume_timeout_s 0 or more")

        self.metadata: tuple[tuple[str, str], ...] = ()
        if server.token is not None:
            if not re.fullmatch(r"[!-~]+", server.token.strip()):
                raise InvalidArgumentError("token: must be printable ASCII, without spaces")
            self.metadata = (("authorization", f"Bearer {server.token.strip()}"),)

        if (server.tls_cert is None) != (server.tls_key is None):
            raise InvalidArgumentError("tls_cert: give it and tls_key together, or neither")
        roots = _read_pem("tls_ca", server.tls_ca)
        key, chain = _read_pem("tls_key", server.tls_key), _read_pem("tls_cert", server.tls_cert)
        secure = server.tls or roots or chain or server.tls_server_name
        self._credentials = grpc.ssl_channel_credentials(roots, key, chain) if secure else None

    def dial(self, address: str) -> grpc.Channel:
        options: list[tuple[str, int | str]] = [
            ("grpc.max_receive_message_length", -1),  # Snapshots are large.
            # A connection of its own: a shared one may lead to the server that is shutting down.
            ("grpc.use_local_subchannel_pool", 1),
            ("grpc.enable_http_proxy", 0),  # Or even loopback audio would go to http_proxy.
            ("grpc.enable_retries", 0),  # Resuming is done here, so gRPC need keep no copies.
        ]
        if self.server.tls_server_name:
            options.append(("grpc.ssl_target_name_override", self.server.tls_server_name))
        if self._credentials is None:
            return grpc.insecure_channel(f"dns:///{address}", options)
        return grpc.secure_channel(f"dns:///{address}", self._credentials, options)
