"""Simulates calls, runs them through the product, and trains the suppressor's network on them.

Run it again after a break, and it goes on from where it was. The weights that did best on the calls
kept aside end in WORK/ROUND/suppressor.weights, for --suppressor-model.
"""

from __future__ import annotations

import argparse
import ctypes
import hashlib
import os
import pickle
import sys
from pathlib import Path

import torch

from training import corpus, examples, voices, weights
from training.network import SIZES, Network
from training.shards import Shards
from training.trainer import Round, Trainer

SHARED = Path("../shared/data/training")
DEFAULT_FOLDERS = {kind: [SHARED / kind] for kind in corpus.KINDS}
DEFAULT_FOLDERS["speech"].append(SHARED / "speech_wide")


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 up, not {text!r}")
    return int(text)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./run train", description=__doc__)
    add = parser.add_argument
    for kind in corpus.KINDS:
        add(f"--{kind}", type=Path, nargs="+", metavar="DIR", help=f"default: {SHARED / kind}")
    add("--no-synthetic-voices", action="store_true", help="do not download and use Piper's")
    add("--work", type=Path, default=Path("build/training"), help="takes 90 MB for each shard")
    add(
        "--libraries", type=Path, default=Path("build"), metavar="DIR", help="where they were built"
    )
    add("--round", default="round", help="its folder's name")
    add("--size", choices=SIZES, default="default", help="of the network")
    add("--steps", type=_positive, default=52000, help="of 16 s of calls each")
    add("--shard-steps", type=_positive, default=350, help="for each new shard, of 9 minutes")
    add("--first-shard", type=_positive, default=1, help="to leave out those of an earlier round")
    add("--start-from", type=Path, metavar="FILE", help="a checkpoint.pt or suppressor.pt")
    add("--rate", type=float, default=0.005, help="of learning, at most")
    add("--seed", type=int, default=0)
    add("--jobs", type=_positive, default=int(os.environ.get("JOBS", os.cpu_count() or 1)))
    args = parser.parse_args()
    if args.start_from and not args.start_from.is_file():
        parser.error(f"--start-from: there is no file {args.start_from}")
    return args


def _keep_freed_memory() -> None:
    """Has glibc reuse large arrays, where it would fault in new pages for each."""
    trim_threshold, mmap_threshold, libc = -1, -3, ctypes.CDLL(None)
    if hasattr(libc, "mallopt"):
        libc.mallopt(mmap_threshold, 1 << 25)
        libc.mallopt(trim_threshold, 1 << 30)


def _shards(args: argparse.Namespace) -> Shards:
    folders = {
        kind: getattr(args, kind) or [path for path in DEFAULT_FOLDERS[kind] if path.exists()]
        for kind in corpus.KINDS
    }
    if not folders["speech"]:
        sys.exit("train: there is no speech to train on; name a folder of it with --speech")
    if not args.no_synthetic_voices:
        try:
            folders["speech"].append(voices.made(args.work / "voices"))
        except OSError as error:
            sys.exit(f"train: cannot make synthetic voices ({error}); try --no-synthetic-voices")
    try:
        return Shards(corpus.load(folders, args.work), args.work, args.seed)
    except corpus.CorpusError as error:
        sys.exit(f"train: {error}")


def main() -> None:
    args = _arguments()
    _keep_freed_memory()
    torch.set_num_threads(args.jobs)
    folder = args.work / args.round
    folder.mkdir(parents=True, exist_ok=True)
    shards, written = _shards(args), folder / "suppressor.weights"

    def shard(number: int) -> list[examples.Example]:
        return [
            examples.example_of(call, args.libraries / "libstillroom_training.so")
            for call in shards.read(number)
        ]

    def keep(network: Network) -> None:
        torch.save({"network": network.state_dict()}, written.with_suffix(".pt"))
        written.with_suffix(".probe").write_bytes(weights.probe(network))
        written.with_suffix(".partial").write_bytes(weights.encode(network))
        written.with_suffix(".partial").rename(written)

    plan = Round(
        folder,
        SIZES[args.size],
        args.steps,
        args.rate,
        args.first_shard,
        args.shard_steps,
        args.seed,
        args.start_from,
    )
    try:
        trainer = Trainer(plan, shard, args.libraries)
    except (KeyError, RuntimeError, pickle.UnpicklingError) as error:
        sys.exit(f"train: cannot start from {args.start_from or folder}: {error}")
    trainer.run(keep)
    print(f"train: {written} has the SHA-256 {hashlib.sha256(written.read_bytes()).hexdigest()}")


main()
