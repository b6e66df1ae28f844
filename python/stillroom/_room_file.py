"""Reads a room.toml into the dataclasses that have its keys, as src/files/text/room_file.cc does.

It checks keys and types. The limits are checked when a room or a call opens.
"""

import codecs
import dataclasses
import difflib
import tomllib
from collections.abc import Sequence
from os import PathLike
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from ._config import FirFilter, Position, RoomConfig
from ._errors import InvalidArgumentError

_MOST_BYTES = 32 << 20
# UTF-32LE's mark starts with UTF-16LE's, so it comes first. The last matches any file.
_ENCODINGS = [
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "UTF-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "UTF-16"),
    ((b"",), "UTF-8-sig"),
]
_MAY_BE_NONE = ("array.layout", "beams.design")  # The file spells None as "none".


def read_room_file(path: str | PathLike[str]) -> dict[str, Any]:
    """The fields of RoomConfig that the file sets."""
    try:
        with open(path, "rb") as file:
            data = file.read(_MOST_BYTES + 1)
        if len(data) > _MOST_BYTES:
            raise InvalidArgumentError("is over the limit of 32 MiB")
        text = data.decode(next(name for marks, name in _ENCODINGS if data.startswith(marks)))
        table = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
        return _fields(RoomConfig, table, "")
    except OSError as error:
        problem = f"cannot be read: {error.strerror}"
    except UnicodeDecodeError as error:
        problem = f"is not {error.encoding.upper()} text; save it as UTF-8"
    except RecursionError:
        problem = "is nested too deeply"
    except ValueError as error:
        problem = str(error)
    raise InvalidArgumentError(f"{path}: {problem}")


def _keys(kind: Any, prefix: str) -> list[str]:
    keys = []
    for name, hint in get_type_hints(kind).items():
        keys.append(prefix + name)
        if dataclasses.is_dataclass(inner := _required(hint)):
            keys += _keys(inner, f"{prefix}{name}.")
    return keys


def _fields(kind: Any, table: dict[str, Any], prefix: str) -> dict[str, Any]:
    hints = get_type_hints(kind)
    for typed in (key for key in table if key not in hints):
        keys = {key.rpartition(".")[2]: key for key in _keys(RoomConfig, "") + _keys(kind, prefix)}
        nearest = keys[difflib.get_close_matches(typed.lower(), keys, n=1, cutoff=0)[0]]
        place = ", above the first [table]" if prefix and "." not in nearest else ""
        raise InvalidArgumentError(f"{prefix}{typed}: unknown key; did you mean {nearest}{place}?")
    return {key: _value(_required(hints[key]), held, prefix + key) for key, held in table.items()}


def _required(hint: Any) -> Any:
    """The type without its `| None`."""
    optional = get_origin(hint) in (Union, UnionType)
    return next(each for each in get_args(hint) if each is not NoneType) if optional else hint


def _value(kind: Any, held: Any, key: str) -> Any:
    def require(holds: bool, wanted: str) -> None:
        if not holds:
            raise InvalidArgumentError(f"{key}: must be {wanted}, not {held!r:.60}")

    if kind is bool:
        require(isinstance(held, bool), "true or false")
        return held
    if kind in (int, float):
        number = type(held) in (int, float) and abs(held) < 1e300  # Which NaN is not.
        require(number, "a number")
        require(kind is float or held == int(held), "a whole number")
        return kind(held)
    if get_origin(kind) is Literal:
        words = [*get_args(kind), *(["none"] if key in _MAY_BE_NONE else [])]
        require(held in words, "one of " + ", ".join(f'"{word}"' for word in words))
        return None if held == "none" else held
    if get_origin(kind) is Sequence:
        require(isinstance(held, list), "a list in square brackets")
        return tuple(_value(get_args(kind)[0], item, f"{key}[{n}]") for n, item in enumerate(held))
    if kind is Position:
        require(isinstance(held, list) and len(held) == 3, "[x, y, z]")
        return Position(*_value(Sequence[float], held, key))
    if kind is FirFilter:
        return FirFilter(_value(Sequence[float], held, key))
    require(isinstance(held, dict), f"a table with keys such as {dataclasses.fields(kind)[0].name}")
    fields = _fields(kind, held, f"{key}.")
    needed = (
        field.name for field in dataclasses.fields(kind) if field.default is dataclasses.MISSING
    )
    for name in (name for name in needed if name not in fields):
        raise InvalidArgumentError(f"{key}.{name}: is missing, and has no default; add it")
    return kind(**fields)
