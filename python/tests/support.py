import http.client
import os
import re
import signal
import subprocess
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from stillroom import Room, RoomConfig

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("TEST_BUILD_DIR", ROOT / "build"))
PROGRAM = BUILD / "stillroom"
RATE = 16000
STEREO = RoomConfig(loudspeakers=2, microphones=2, tail_ms=60)


class RunningServer:
    def __init__(self, *flags, program=PROGRAM, listen="127.0.0.1:0", under=(), **variables):
        """`under` is a command that runs the server, such as prlimit."""
        command = [*under, program, "serve", "--listen", listen, "--threads", "1"]
        command += ["--backend", "cpu", "--probe-listen", "127.0.0.1:0", *map(str, flags)]
        environment = {**os.environ, "STILLROOM_METRICS_LISTEN": "127.0.0.1:0", **variables}
        self._log = tempfile.NamedTemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=self._log, text=True, env=environment
        )
        line = self.process.stdout.readline()
        assert line.startswith("listening on "), line + self.log
        self.address = line.split()[2]

    @property
    def log(self):
        return Path(self._log.name).read_text()

    def get(self, endpoint, path):
        """The status and the body of a page of "probes" or "metrics"."""
        wait_until(lambda: "serving metrics" in self.log)
        address = re.search(f'serving {endpoint} address="(.+)"', self.log)[1]
        with closing(http.client.HTTPConnection(address, timeout=30)) as connection:
            connection.request("GET", path)
            response = connection.getresponse()
            return response.status, response.read().decode()

    def metric(self, name):
        page = self.get("metrics", "/metrics")[1]
        return float(re.search(f"^stillroom_{re.escape(name)} (.+)$", page, re.M)[1])

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)
        os.waitpid(self.process.pid, os.WUNTRACED)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    def drain(self):
        self.process.terminate()
        assert self.process.wait(60) == 0

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()
        self._log.close()


def wait_until(done):
    deadline = time.monotonic() + 30
    while not done():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def echo(seconds, loudspeakers=2, microphones=2, seed=1):
    """Noise from each loudspeaker, and its echo at each microphone."""
    random = np.random.default_rng(seed)
    far = random.normal(0, 0.1, (int(seconds * RATE), loudspeakers))
    mic = random.normal(0, 1e-4, (len(far), microphones))
    for delay in (100, 130, 220):
        mic[delay:] += far[:-delay] @ random.uniform(-0.4, 0.4, (loudspeakers, microphones))
    return far.astype(np.float32), mic.astype(np.float32)


def removed_db(mic, out):
    """Over the last half second."""
    before, after = (np.mean(x[-RATE // 2 :].astype(float) ** 2) for x in (mic, out))
    return 10 * np.log10(before / (after + 1e-20))


def whole(server, far, mic, config=STEREO, **options):
    with Room(server, config, **options) as room:
        return np.concatenate([room.process(far, mic), room.flush()])
