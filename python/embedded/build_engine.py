"""Has Hatchling build libstillroom.so, and pack it with the client's modules that need no gRPC."""

import os
import shutil
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LIBRARY = "libstillroom.so.0"
MODULES = [
    "_audio.py",
    "_call.py",
    "_config.py",
    "_embedded.py",
    "_embedded_room.py",
    "_errors.py",
    "_library.py",
    "_pcm.py",
    "_reports.py",
    "_room.py",
    "_room_file.py",
    "_room_options.py",
    "py.typed",
]
NEEDS = "g++ cmake ninja-build pkgconf libhwy-dev libeigen3-dev nlohmann-json3-dev"


def build_library(root: Path) -> Path:
    build = root / "build-embedded"
    options = ["-DSTILLROOM_ENGINE_ONLY=ON", "-DSTILLROOM_CUDA=OFF"]
    jobs = os.environ.get("JOBS", str(os.cpu_count()))
    stripped = build / "stripped.so"
    try:
        subprocess.run(["cmake", "-GNinja", "-S", root, "-B", build, *options], check=True)
        subprocess.run(["cmake", "--build", build, "--parallel", jobs], check=True)
        shutil.copy(build / LIBRARY, stripped)
        subprocess.run(["strip", stripped], check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise RuntimeError(
            f"cannot build the engine ({error}); on Debian it needs: {NEEDS}"
        ) from None
    return stripped


class BuildEngine(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root).resolve().parents[1]
        client = root / "python/stillroom"
        files = {client / name: name for name in MODULES}
        files |= {client / "_standalone.py": "__init__.py", build_library(root): LIBRARY}
        files |= {root / "LICENSE": "LICENSE", root / "docs/reference/licences.md": "licences.md"}
        for source, name in files.items():
            build_data["force_include"][str(source)] = f"stillroom_embedded/{name}"
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
