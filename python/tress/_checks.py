"""Checks of arguments. Each gives the value in its plain form, or raises `InputError`."""

import operator
import os
import reprlib
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeGuard, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

Array = NDArray[np.float64]
PathLike = str | os.PathLike[str]
T = TypeVar("T")

# The library has lower limits of its own. This only keeps a number within its integers.
LARGEST_COUNT = 2**31 - 1


def shown(value: object) -> str:
    """A value, short enough for a message."""
    try:
        return reprlib.repr(value)
    except ValueError:
        return "a huge number"


def instance(name: str, value: object, kind: type[T], advice: str = "") -> T:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}, not {shown(value)}{advice and '; ' + advice}")
    return value


def is_several(value: object) -> TypeGuard[Iterable[Any]]:
    """Whether it lists values, and is not one itself."""
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0
    )


def text(name: str, value: object) -> str:
    words = instance(name, value, str)
    try:
        words.encode()
    except UnicodeError:
        raise InputError(f"{name} is not valid Unicode: {shown(value)}") from None
    return str(words)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {shown(value)}")
    return bool(value)


def choice(what: str, value: object, choices: Collection[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    near = get_close_matches(value, choices, 1) if isinstance(value, str) else []
    listed = "choose from " + ", ".join(f"`{own}`" for own in choices) if choices else "the scene has none"
    raise InputError(f"there is no {what} {shown(value)}; {f'did you mean `{near[0]}`?' if near else listed}")


def whole(name: str, value: Any, least: int = 0, most: int = LARGEST_COUNT) -> int:
    try:
        number = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        number = None
    if number is None or not least <= number <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most}, not {shown(value)}")
    return number


def index(name: str, value: object, count: int) -> int:
    """One of `count` things, where -1 is the last."""
    if count == 0:
        raise InputError(f"there is no {name} to choose")
    return whole(name, value, -count, count - 1) % count


def numbers(name: str, value: Any, *shapes: tuple[int | str, ...]) -> Array:
    """Finite numbers in one of some `shapes`, in which a word stands for any size."""
    wanted = " or ".join(str(shape).replace("'", "") for shape in shapes)
    try:
        array = np.asarray(value)
    except (ValueError, TypeError):
        raise InputError(f"{name} must be an array of shape {wanted}, but its rows differ") from None
    if array.dtype.kind not in "fiu" or np.ma.is_masked(value):
        raise InputError(f"{name} must hold real numbers, not {shown(value)}")

    def fits(shape: tuple[int | str, ...]) -> bool:
        sizes = zip(shape, array.shape, strict=False)
        return len(shape) == array.ndim and all(isinstance(a, str) or a == b for a, b in sizes)

    if not any(fits(shape) for shape in shapes):
        need = "be one number" if shapes == ((),) else f"have the shape {wanted}"
        raise InputError(f"{name} must {need}, but has the shape {array.shape}")
    array = array.astype(np.float64, copy=False)
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        raise InputError(f"{name}{place or ''} is {array[tuple(place)]}, which is not a finite number")
    return array


def number(name: str, value: object) -> float:
    return float(numbers(name, value, ()))


def vector(name: str, value: object) -> list[float]:
    return list(numbers(name, value, (3,)).tolist())


def path(name: str, value: Any) -> Path:
    """Absolute, so that a later change of the working folder does not move it."""
    try:
        own = Path(value)
        if value != "" and b"\0" not in os.fsencode(own):
            return own.expanduser().absolute()
    except (TypeError, UnicodeError, RuntimeError):
        pass
    raise InputError(f"{name} must be a path, not {shown(value)}")


def version(kind: str, pickled: dict[str, Any], newest: int) -> None:
    if pickled["version"] > newest:
        raise InputError(f"this {kind} was pickled by a newer Tress; install that")
