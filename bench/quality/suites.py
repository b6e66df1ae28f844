"""Runs the scorers in ../shared/scenes, and reads the figures that they print."""

from __future__ import annotations

import csv
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from goals.processes import serving

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"

# What each mode adds to `stillroom process`. The live suite has the defaults alone: it runs on the
# embedded library in the mode `full`, and through a server in `served`.
FLAGS = {
    "full": "",
    "linear": "--no-suppress",
    "fdaf_linear": "--engine fdaf --no-suppress",
    "subband_linear": "--engine subband --no-suppress",
    "served": "",
}
# The suites that are folders of scenes: the script that makes each, and its table of goals.
SCENE_SUITES = {
    "rooms": ("make_scenes.py", "goals.tsv"),
    "calls": ("make_calls.py", "call_goals.tsv"),
    "field": ("make_field_calls.py", "field_goals.tsv"),
}
SUBBAND_REFUSES = {"surround_5x7"}  # That engine takes up to four loudspeakers.


@dataclass(frozen=True)
class Figure:
    suite: str
    mode: str
    scene: str
    name: str
    value: float
    missed_goal: str = ""  # As the scorer words it.

    @property
    def key(self) -> tuple[str, str, str, str]:
        return self.suite, self.mode, self.scene, self.name


@dataclass(frozen=True)
class Run:
    """One suite in one mode."""

    suite: str
    mode: str

    def score(self, program: str, scenes: Path, only: Sequence[str] = ()) -> list[Figure]:
        """`program` is a `stillroom process` command. `only` names some scenes of the suite."""
        command = f"{program} --far {{far}} --mic {{mic}} --out {{out}} {FLAGS[self.mode]}"
        if self.suite in SCENE_SUITES:
            rows = self._score_scenes(command, scenes / self.suite, only)
        elif self.suite == "live":
            rows = self._score_live(Path(shlex.split(program)[0]).resolve())
        elif self.suite == "talkers":
            rows = _score_talkers(command)
        else:
            devices = str(SHARED / "data" / self.suite)
            printed = _script("opinion.py", devices, "--run", command, "--goals", "goal")
            rows = [["all", name, value, missed] for name, value, _, missed in printed]
        return [
            Figure(self.suite, self.mode, scene, name, float(value), missed)
            for scene, name, value, missed in rows
        ]

    def _score_scenes(self, command: str, folder: Path, only: Sequence[str]) -> list[list[str]]:
        names = {path.name for path in folder.iterdir()}
        if self.mode == "subband_linear":
            names -= SUBBAND_REFUSES
        if only:
            names &= set(only)
        if not names:
            return []
        table = SCENE_SUITES[self.suite][1]
        words = [str(folder), "--run", command, "--table", table, "--only", *sorted(names)]
        with (SHARED / "scenes" / table).open() as file:
            if self.mode in next(csv.reader(file, delimiter="\t")):
                words += ["--goals", self.mode]
        return _script("score.py", *words)

    def _score_live(self, program: Path) -> list[list[str]]:
        words = ["live.py", "--goals", "goal"]
        paths = {"PYTHONPATH": str(ROOT / "python"), "LD_LIBRARY_PATH": str(program.parent)}
        if self.mode == "served":
            with serving("--max-load", 0, "--no-shed-learning", program=program) as (_, address):
                return _script(*words, "--server", address, variables=paths)
        if not program.with_name("libstillroom.so.0").exists():
            sys.exit(
                f"scenes: the live suite needs libstillroom.so.0 beside {program}; "
                "build stillroom_c, or use --mode served"
            )
        return _script(*words, variables=paths)


RUNS = [
    *(Run(suite, mode) for suite in ("rooms", "calls") for mode in FLAGS if mode != "served"),
    Run("field", "full"),
    Run("field", "linear"),
    Run("live", "full"),
    Run("live", "served"),
    *(Run(suite, "full") for suite in ("devices", "devices48", "talkers")),
]


def _score_talkers(command: str) -> list[list[str]]:
    # The scorer's own --goals looks for a column named `scene`, which this table does not have.
    with (SHARED / "scenes/talker_goals.tsv").open() as file:
        goals = {row["figure"]: row["goal"] for row in csv.DictReader(file, delimiter="\t")}
    printed = _script("talkers.py", str(SHARED / "data/devices"), "--run", command)
    return [
        ["all", name, value, f"below {goals[name]}" if float(value) < float(goals[name]) else ""]
        for name, value, _ in printed
    ]


def make_scenes(suite: str, scenes: Path) -> None:
    if suite not in SCENE_SUITES or (scenes / suite).exists():
        return
    partial = scenes / f"{suite}.partial"
    shutil.rmtree(partial, ignore_errors=True)
    _script(SCENE_SUITES[suite][0], str(partial))
    partial.rename(scenes / suite)


def _script(
    name: str, *arguments: str, variables: Mapping[str, str] | None = None
) -> list[list[str]]:
    """The rows of figures that a script of ../shared/scenes prints."""
    words = [sys.executable, "-B", str(SHARED / "scenes" / name), *arguments]
    environment = {**os.environ, **(variables or {})}
    done = subprocess.run(words, capture_output=True, text=True, check=False, env=environment)
    # A scorer also exits with 1 when it has scored everything and a goal is missed.
    if done.returncode != 0 and "goals met" not in done.stdout:
        sys.exit(f"scenes: {shlex.join(words)} failed:\n{done.stderr}")
    return [line.split("\t") for line in done.stdout.splitlines() if "\t" in line]
