"""`Room(None, ...)`, a call's statistics, and room.toml."""

import re

import numpy as np
import pytest
from support import RATE, ROOT, STEREO, echo

import stillroom as sr
from stillroom import Call, Room, RoomConfig

BEAMED = RoomConfig(
    loudspeakers=2,
    microphones=2,
    tail_ms=60,
    array=sr.ArrayConfig(layout="line", spacing_m=0.05),
    beams=sr.BeamsConfig(design="delay_and_sum", count=3),
)
pytestmark = pytest.mark.usefixtures("engine")


@pytest.mark.parametrize("dtype", [np.float32, np.int16])
def test_an_embedded_room_gives_all_that_a_server_does(address, dtype):
    far, mic = (side * (32768 if dtype is np.int16 else 1) for side in echo(1))
    far, mic = far.astype(dtype), mic.astype(dtype)

    def meeting(server):
        reports = []
        options = {"statistics_interval_ms": 200, "on_statistics": reports.append, "dtype": dtype}
        with Room(server, BEAMED, decorrelation=sr.Decorrelation("half_wave"), **options) as room:
            out = [room.decorrelate(far[:777]), room.process(far[:5003], mic[:5003], wait=True)]
            room.steer(2)
            out += [room.process(None, mic[:333], wait=True), room.statistics()]
            rest = [room.lose(2 * RATE), room.process(far[:500], None), room.read()]
            room.steer(None)
            rest += [room.process(far[5003:].ravel(), mic[5003:].ravel()), room.flush()]
            assert {piece.dtype for piece in rest} == {np.dtype(dtype)}
            assert len(reports) == 10
            return [*out, np.concatenate(rest), room.statistics(), room.info, room.error, reports]

    np.testing.assert_equal(meeting(None), meeting(address))


def test_an_embedded_room_names_what_is_wrong_and_goes_on():
    for config, options, text in [
        (None, {}, "config: must be a RoomConfig"),
        (RoomConfig(tail_ms=5000), {}, "tail_ms: must be from 10 to 1000"),
        (STEREO, {"statistics_interval_ms": 15}, "statistics_interval_ms: must be a multiple"),
        (STEREO, {"decorrelation": sr.Decorrelation("half_wave", 2)}, "decorrelation.strength"),
        (STEREO, {"snapshot": b"saved"}, "snapshot: only a room on a server"),
    ]:
        with pytest.raises(sr.InvalidArgumentError, match=text):
            Room(None, config, **options)
    far, mic = echo(0.1)
    with Room(None, STEREO) as room:
        for wrong, field in [
            (lambda: room.process(far[1:], mic), "far"),
            (lambda: room.process(None, None), "mic"),
            (lambda: room.lose(-1), "samples"),
            (lambda: room.steer(0), "beam"),
            (lambda: room.decorrelate(far), "decorrelation"),
            (room.snapshot, "snapshot"),
        ]:
            with pytest.raises(sr.InvalidArgumentError, match=f"^{field}: "):
                wrong()
        assert len(room.process(far, mic)) + len(room.flush()) == len(mic)
        with pytest.raises(sr.ClosedError, match="flushed"):
            room.process(far, mic)
    with pytest.raises(sr.InvalidArgumentError, match="address: "):
        sr.Rooms(None)


@pytest.mark.parametrize("remote", [False, True])
def test_a_calls_statistics_have_its_queue(address, remote):
    with Call(address if remote else None, deadline_s=30) as call:
        call.play(np.zeros(1000))
        call.capture(np.zeros(320), position=0)
        call.capture(np.zeros(100), position=0)
        statistics = call.statistics()
    assert isinstance(statistics, sr.Statistics)
    assert statistics.frames == 2
    assert (statistics.queued_samples, statistics.late_capture_samples) == (680, 100)
    assert statistics.late_play_samples == 0


def test_the_example_room_file_opens():
    config = RoomConfig.load(ROOT / "deploy/room.toml", sample_rate_hz=8000, tail_ms=50)
    with Room(None, config) as room:
        assert (room.info.config.microphones, room.info.beam_count) == (8, 6)
    assert (config.sample_rate_hz, config.tail_ms) == (8000, 300)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_room_file_sets_every_kind_of_value(tmp_path, encoding, line_end):
    text = """tail_ms = 80.0  # Café.
        align = false
        noise_reduction = "low"
        [array]
        layout = "none"
        positions_m = [[0, 0, 0], [0.1, 0, -1]]
        [beams]
        directions = [{ azimuth_deg = 60 }]
        custom = [{ taps = [[0.5], [1, 2]] }]"""
    (tmp_path / "room.toml").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert RoomConfig.load(tmp_path / "room.toml") == RoomConfig(
        tail_ms=80,
        align=False,
        noise_reduction="low",
        array=sr.ArrayConfig(positions_m=(sr.Position(), sr.Position(0.1, 0, -1))),
        beams=sr.BeamsConfig(
            directions=(sr.Direction(60),),
            custom=(sr.CustomBeam((sr.FirFilter((0.5,)), sr.FirFilter((1, 2)))),),
        ),
    )


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (None, "cannot be read"),
        (b"tail = 3", "tail: unknown key; did you mean tail_ms?"),
        (b"[beams]\ntail_ms = 3", "did you mean tail_ms, above the first [table]?"),
        (b"tail_ms = 3.5", "tail_ms: must be a whole number"),
        (b"tail_ms = true", "tail_ms: must be a number"),
        (b"array.radius_m = nan", "array.radius_m: must be a number"),
        (b"engine = 'best'", 'engine: must be one of "auto", "fdaf", "subband"'),
        (b"engine = fdaf", "line 1"),
        (b"array.positions_m = [[1, 2]]", "array.positions_m[0]: must be [x, y, z]"),
        (b"beams.custom = [{}]", "beams.custom[0].taps: is missing"),
        (b"beams = 3", "beams: must be a table"),
        (b"# caf\xe9", "is not UTF-8 text"),
    ],
)
def test_a_wrong_room_file_is_named_with_its_key(tmp_path, content, problem):
    if content is not None:
        (tmp_path / "room.toml").write_bytes(content)
    with pytest.raises(sr.InvalidArgumentError, match=f"room.toml: .*{re.escape(problem)}"):
        RoomConfig.load(tmp_path / "room.toml")
