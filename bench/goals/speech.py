"""The headline speeds: whole calls of real speech, each through a new canceller, beside AEC3."""

import re
import statistics
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import soundfile

from goals import aec3
from goals.contender import BUILD, BenchError, Contender, Figure, Room, instruction_sets
from goals.scoreboard import Scoreboard, at_least, at_most
from quality.suites import SHARED, make_scenes

# Times less CPU than AEC3, with AVX2, as the median of the turns.
GOALS = {"double_talk": 1.2, "stereo": 1.0, "surround_5x7": 1.3, "fullband": 1.0}
SUPPRESSOR_SHARE = 0.5  # Of AEC3's time for one channel.
LEAST_LOSS_DB = 1.5  # In double talk the talker stays, so even a perfect canceller takes little.


def _suppressor_us(stages: dict[str, float]) -> float:
    """Its kernels, and its three transforms in a mono room."""
    sources = (BUILD.parent / "kernels" / "suppressor").glob("*.h")
    names = set(re.findall(r"^struct (\w+)", "".join(path.read_text() for path in sources), re.M))
    return 1e6 * sum(s for name, s in stages.items() if name in names or name.endswith(" 1 x 512"))


def _compare(board: Scoreboard, scene: Path, sets: list[str], turns: int) -> None:
    (far, rate_hz), (mic, _) = (
        soundfile.read(scene / f"{side}.wav", dtype="float32", always_2d=True)
        for side in ("far", "mic")
    )
    room = Room(far.shape[1], mic.shape[1], rate_hz)
    pcm = [np.round(32767 * side.clip(-1, 1)).astype(np.int16) for side in (far, mic)]
    kinds = [*(("auto", simd) for simd in sets), ("fdaf", sets[-1]), ("speex", "")]
    with ExitStack() as stack:
        file = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "call.f32"
        np.concatenate([far.ravel(), mic.ravel()]).tofile(file)
        others = [stack.enter_context(Contender(k, room, simd=s, call=file)) for k, s in kinds]
        ours, webrtc_us, suppressor_us = others[len(sets) - 1], [], []
        for _ in range(turns):
            webrtc_us.append(aec3.time_call(rate_hz, *pcm))
            for one in others:
                one.turns.append(one.ask("play"))
            suppressor_us.append(_suppressor_us(ours.ask("stages")))

    def median_ratio(over: list[float], under: list[float]) -> float:
        return statistics.median(a / b for a, b in zip(over, under, strict=True))

    board.heading(f"{scene.name}, {room}: AEC3 over", "us/frame: mean, median, 99.5%")
    board.row("AEC3, less its binding", 1, None, f"{statistics.median(webrtc_us):8.1f}")
    for one in others:
        if not one.turns[-1]["loss_db"] >= LEAST_LOSS_DB:
            raise BenchError(f"{one.kind} removed no echo from {scene.name}: not a fair race")
        times = [[1e6 * turn[k] for turn in one.turns] for k in ("mean_s", "median_s", "worst_s")]
        board.row(
            "SpeexDSP, linear" if one.kind == "speex" else f"{one.kind}, {one.simd}",
            median_ratio(webrtc_us, times[0]),
            at_least(GOALS[scene.name]) if one is ours else None,
            "".join(f"{Figure.of(each).median:8.1f}" for each in times),
        )
    if room == Room(1, 1):
        share, detail = median_ratio(suppressor_us, webrtc_us), statistics.median(suppressor_us)
        board.row("the suppressor over AEC3", share, at_most(SUPPRESSOR_SHARE), f"{detail:8.1f}")


def speech(board: Scoreboard, turns: int) -> None:
    if not (SHARED / "scenes").is_dir():
        print(f"\nspeech: skipped, since {SHARED / 'scenes'} is not there")
        return
    (BUILD / "scenes").mkdir(exist_ok=True)
    make_scenes("rooms", BUILD / "scenes")
    print(f"\nAEC3 of {aec3.VERSION}: its defaults, {aec3.describe_channel_modes()}.")
    print("Each ratio here is the median of the turns' own.")
    sets = instruction_sets()
    for name in GOALS:
        _compare(board, BUILD / "scenes" / "rooms" / name, sets, turns)
