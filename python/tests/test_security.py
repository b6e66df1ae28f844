import dataclasses

import pytest
from support import STEREO, echo, whole

import stillroom as sr
from stillroom import Room, Rooms, Server

TOKEN = "a-token-for-these-tests-0123456789"


def test_a_token_is_needed(serve, tmp_path):
    (tmp_path / "tokens").write_text(TOKEN + "\n")
    address = serve("--token-file", tmp_path / "tokens").address
    assert len(whole(Server(address, token=TOKEN + "\n"), *echo(0.1))) == 1600
    for wrong in (Server(address), Server(address, token="wrong")):
        for server in (wrong, Rooms(wrong)):
            with pytest.raises(sr.AuthenticationError):
                Room(server, STEREO)


@pytest.mark.parametrize("mutual", [False, True])
def test_tls_checks_certificates(serve, pem, mutual):
    flags = ["--tls-cert", pem / "server.crt", "--tls-key", pem / "server.key"]
    address = serve(*flags, *(["--tls-client-ca", pem / "client.crt"] if mutual else [])).address
    right = Server(address, tls_ca=pem / "server.crt", tls_server_name="server.test")
    wrong = [Server(address)]
    if mutual:
        stranger = {"tls_cert": pem / "stranger.crt", "tls_key": pem / "stranger.key"}
        wrong += [right, dataclasses.replace(right, **stranger)]
        right = dataclasses.replace(right, tls_cert=pem / "client.crt", tls_key=pem / "client.key")
    wrong.append(dataclasses.replace(right, tls_ca=pem / "stranger.crt"))
    wrong.append(dataclasses.replace(right, tls_server_name="other.test"))
    assert len(whole(right, *echo(0.1))) == 1600
    for server in wrong:
        with pytest.raises((sr.UnavailableError, sr.AuthenticationError)):
            Room(server, STEREO)


def test_megabytes_pass_whole_through_tls_both_ways(serve, pem):
    address = serve("--tls-cert", pem / "server.crt", "--tls-key", pem / "server.key").address
    server = Server(address, tls_ca=pem / "server.crt", tls_server_name="server.test")
    with Room(server, sr.RoomConfig(sample_rate_hz=48000, loudspeakers=2, microphones=8)) as room:
        snapshot = room.snapshot()
    assert len(snapshot) > 4 << 20
    with Room(server, snapshot=snapshot) as room:
        assert room.snapshot() == snapshot


def test_wrong_connection_settings_are_named_and_tokens_are_not_shown(address, tmp_path):
    for field, server in [
        ("address", Server("127.0.0.1")),
        ("address", Server([])),
        ("token", Server(address, token="secret\nword")),
        ("tls_ca", Server(address, tls_ca=tmp_path / "absent.pem")),
        ("tls_ca", Server(address, tls_ca=tmp_path)),
        ("tls_cert", Server(address, tls_key=tmp_path / "key.pem")),
    ]:
        with pytest.raises(sr.InvalidArgumentError, match=f"^{field}: ") as error:
            Rooms(server)
        assert "secret" not in f"{error.value} {server}"
