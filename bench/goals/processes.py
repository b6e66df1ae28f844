"""`stillroom` commands that run beside a benchmark, on loopback."""

import json
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from goals.contender import BUILD, BenchError

PROGRAM = BUILD / "stillroom"


@contextmanager
def running(*words: object, program: Path = PROGRAM) -> Iterator["subprocess.Popen[str]"]:
    # Other STILLROOM_ variables would set the server's flags.
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("STILLROOM_") or name == "STILLROOM_SIMD"
    }
    command = [str(word) for word in (program, *words)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def serving(
    *flags: object, metrics: str = "off", program: Path = PROGRAM
) -> Iterator[tuple["subprocess.Popen[str]", str]]:
    """A server on the CPU, and its address."""
    serve = "serve --listen 127.0.0.1:0 --log-level error --backend cpu"
    with running(*serve.split(), "--metrics-listen", metrics, *flags, program=program) as daemon:
        assert daemon.stdout
        greeting = daemon.stdout.readline().split()
        if not greeting:
            raise BenchError("the server did not start")
        yield daemon, greeting[-1]


def report_of(bench: "subprocess.Popen[str]") -> dict[str, Any]:
    """Waits for what `stillroom bench --json` prints."""
    output, _ = bench.communicate()
    if bench.returncode != 0:
        raise BenchError(f"the load ended with status {bench.returncode} {output}")
    return dict(json.loads(output))
