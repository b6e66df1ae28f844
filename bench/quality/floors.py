"""The floors: the best that each figure has been, less a margin for other CPUs.

A floor rises whenever a better figure is accepted. It falls only for a reason, which stays beside
it in floors.tsv until the floor is back where it was.
"""

from __future__ import annotations

import csv
import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from quality.suites import Figure

Key = tuple[str, str, str, str]
PATH = Path(__file__).with_name("floors.tsv")
COLUMNS = ["suite", "mode", "scene", "figure", "floor", "lowered_from", "reason"]

SCENE_MARGIN_DB = 1.0
OPINION_MARGIN = 0.04
TALKER_MARGINS = {"pesq": 0.03, "clarity": 0.5, "sdr": 0.3}  # These are means, and vary less.

# More than this is more than a call needs: the room's noise and any codec do more harm. So the
# default engine may trade its surplus for speed. A mode that names an engine has no cap.
CAPS_DB = {"full": {"erle": 42, "sdr": 28}, "linear": {"erle": 30, "sdr": 28}}
CAPS_DB["served"] = CAPS_DB["full"]


@dataclass(frozen=True)
class Floor:
    value: float
    lowered_from: float | None = None
    reason: str = ""


def read(path: Path = PATH) -> dict[Key, Floor]:
    floors = {}
    with path.open(encoding="utf-8") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            key = row["suite"], row["mode"], row["scene"], row["figure"]
            former = float(row["lowered_from"]) if row["lowered_from"] else None
            floors[key] = Floor(float(row["floor"]), former, row["reason"] or "")
    return floors


def write(floors: dict[Key, Floor], path: Path = PATH) -> None:
    with path.open("w", encoding="utf-8") as file:
        table = csv.writer(file, delimiter="\t", lineterminator="\n")
        table.writerow(COLUMNS)
        for key, floor in sorted(floors.items()):
            why = [] if floor.lowered_from is None else [f"{floor.lowered_from:g}", floor.reason]
            table.writerow([*key, f"{floor.value:g}", *why])


def under(figure: Figure) -> float:
    """The floor that this figure would set."""
    if figure.suite == "talkers":
        margin = TALKER_MARGINS[figure.name]
    else:
        margin = OPINION_MARGIN if figure.suite.startswith("devices") else SCENE_MARGIN_DB
    cap = CAPS_DB.get(figure.mode, {}).get(figure.name.partition("_")[0], math.inf)
    return min(round(figure.value - margin, 2), cap)


def raised(floors: dict[Key, Floor], figures: list[Figure]) -> dict[Key, Floor]:
    """With a floor for each new figure, and a higher one for each figure that has improved."""
    result = dict(floors)
    for figure in figures:
        old, value = floors.get(figure.key, Floor(-math.inf)), under(figure)
        if value > old.value:
            still_lowered = old.lowered_from is not None and value < old.lowered_from
            result[figure.key] = replace(old, value=value) if still_lowered else Floor(value)
    return result


def lowered(floors: dict[Key, Floor], figures: list[Figure], reason: str) -> dict[Key, Floor]:
    """With a lower floor for each figure that fails its own. Earlier reasons are kept too."""
    result, reason = dict(floors), " ".join(reason.split())
    for figure in figures:
        old = floors.get(figure.key)
        if old and figure.value < old.value:
            former = old.value if old.lowered_from is None else old.lowered_from
            reasons = f"{old.reason}; {reason}" if old.reason else reason
            result[figure.key] = Floor(under(figure), former, reasons)
    return result


def faults(
    figures: list[Figure], floors: dict[Key, Floor], only: Collection[str] = ()
) -> list[str]:
    """What is wrong with the figures of some runs, or of `only` these scenes in them. A figure may
    neither appear nor vanish."""
    values = {figure.key: figure.value for figure in figures}
    runs = {key[:2] for key in values}
    found = [f"{' '.join(key)} has no floor" for key in values if key not in floors]
    for key, floor in floors.items():
        if key in values:
            if not values[key] >= floor.value:
                found.append(
                    f"{' '.join(key)} is {values[key]:g}, under its floor of {floor.value:g}"
                )
        elif key[:2] in runs and (not only or key[2] in only):
            found.append(f"{' '.join(key)} was not measured")
    return found
