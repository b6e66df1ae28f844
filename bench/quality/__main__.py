"""Scores the suites in ../shared, and fails if a figure is under its floor in floors.tsv."""

from __future__ import annotations

import argparse
import os
import shlex
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from quality import floors
from quality.suites import FLAGS, RUNS, SCENE_SUITES, Figure, Run, make_scenes


def parse_arguments() -> tuple[argparse.Namespace, list[Run]]:
    names = sorted({run.suite for run in RUNS})
    parser = argparse.ArgumentParser(prog="./run scenes", description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--suite", nargs="+", choices=names, default=names)
    add("--mode", nargs="+", choices=list(FLAGS), default=list(FLAGS))
    add("--only", nargs="+", default=[], metavar="SCENE", help="some rooms, calls or field calls")
    add(
        "--program",
        default="build/stillroom process",
        metavar="'PATH process [FLAG...]'",
        help="score this program, and build nothing. The live suite takes no flags: it runs the "
        "library beside the program, or the program's server",
    )
    add("--scenes", type=Path, default=Path("build/scenes"), help="made if absent")
    add("--accept", action="store_true", help="raise the floors of figures that have improved")
    add("--lower", metavar="REASON", help="lower the floors that fail, and keep this beside them")
    args = parser.parse_args()

    if args.lower is not None and not args.lower.strip():
        parser.error("--lower needs the reason why these figures may fall")
    words = shlex.split(args.program)
    if not words or not shutil.which(words[0]):
        parser.error(f"--program {args.program!r} does not start with a program that can be run")
    if len(words) == 1:
        args.program += " process"
    runs = [run for run in RUNS if run.suite in args.suite and run.mode in args.mode]
    if args.only:
        runs = [run for run in runs if run.suite in SCENE_SUITES]
    if not runs:
        there_are = ", ".join(f"{run.suite} {run.mode}" for run in RUNS if run.suite in args.suite)
        parser.error(f"that leaves nothing to score; those suites have these modes: {there_are}")
    return args, runs


def measure(args: argparse.Namespace, runs: list[Run]) -> list[Figure]:
    args.scenes.mkdir(parents=True, exist_ok=True)
    every, summaries = [], []
    with ThreadPoolExecutor(int(os.environ.get("JOBS", os.cpu_count() or 1))) as pool:
        list(pool.map(lambda suite: make_scenes(suite, args.scenes), {run.suite for run in runs}))
        scored = pool.map(lambda run: run.score(args.program, args.scenes, args.only), runs)
        for run, figures in zip(runs, scored, strict=True):
            if not figures and not args.only:
                sys.exit(f"scenes: {run.suite} gave no figures")
            for figure in figures:
                print(*figure.key, f"{figure.value:g}", figure.missed_goal, sep="\t", flush=True)
            if figures:
                missed = sum(bool(figure.missed_goal) for figure in figures)
                counts = f"{len(figures)} figures, {missed} short of a goal"
                summaries.append(f"scenes: {run.suite}, {run.mode}: {counts}")
            every += figures
    if unknown := set(args.only) - {figure.scene for figure in every}:
        sys.exit(f"scenes: those suites have no scene named {', '.join(sorted(unknown))}")
    print(*summaries, sep="\n")
    return every


def main() -> None:
    args, runs = parse_arguments()
    figures = measure(args, runs)
    before = after = floors.read()
    if args.accept:
        after = floors.raised(after, figures)
    if args.lower:
        after = floors.lowered(after, figures, args.lower)
    if after != before:
        floors.write(after)
        changed = sum(floor != before.get(key) for key, floor in after.items())
        print(f"scenes: {changed} floors have changed in {floors.PATH.name}")
    if faults := floors.faults(figures, after, args.only):
        sys.exit("\n".join(f"scenes: {fault}" for fault in faults))
    print(f"scenes: all {len(figures)} figures hold their floors")


main()
