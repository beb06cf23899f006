"""From the dicts, arrays and paths of a script to the TOML of a scene."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _checks, _core
from ._errors import InputError
from ._geometry import Geometry

Overrides = Mapping[str, Any] | None

# Deeper than any key of a scene, and more values than fit in its file.
MAX_DEPTH = 16
MAX_VALUES = 2_000_000


class Inputs:
    """Turns values into TOML, and keeps the grooms and meshes whose files that names."""

    def __init__(self) -> None:
        self.geometry: list[Geometry] = []
        self._values = 0

    def document(self, data: object) -> str:
        if not isinstance(data, Mapping):
            raise InputError(f"a scene must be a dict, not {_checks.shown(data)}")
        return _core.toml_document(self._plain({"version": 1, **data}, ()))

    def overrides(self, overrides: object) -> list[str]:
        if overrides is None:
            return []
        if not isinstance(overrides, Mapping):
            example = '{"time.duration": 2}'
            raise InputError(f"overrides must be a dict such as {example}, not {_checks.shown(overrides)}")
        return [f"{_checks.text('a key', key)}={self.value(key, own)}" for key, own in overrides.items()]

    def value(self, key: str, value: object) -> str:
        return _core.toml_value(self._plain(value, (key,)))

    def _plain(self, value: Any, keys: tuple[str, ...]) -> Any:
        name = f"`{'.'.join(keys)}`"
        self._values += 1
        if len(keys) > MAX_DEPTH or self._values + np.size(value if is_array(value) else 0) > MAX_VALUES:
            raise InputError(f"{name} is nested too deeply, or is too large for a scene")
        if isinstance(value, Geometry):
            self.geometry.append(value)
            value = value._file
        if is_array(value):
            if value.ndim > 2:
                advice = "for several strands, give `file` a tress.Groom(points)"
                raise InputError(f"{name} cannot be an array of shape {value.shape}; {advice}")
            value = value.tolist()
        if isinstance(value, os.PathLike):
            value = str(_checks.path(name, value))
        if isinstance(value, str):
            return _checks.text(name, value)
        if isinstance(value, bool):
            return value
        if isinstance(value, int):
            return _checks.whole(name, value, -(2**63), 2**63 - 1)
        if isinstance(value, float):
            return _checks.number(name, value)
        if isinstance(value, Mapping):
            named = ((_checks.text(f"a key of {name}", key), own) for key, own in value.items())
            return {key: self._plain(own, (*keys, key)) for key, own in named}
        if isinstance(value, Sequence) and not isinstance(value, bytes | bytearray):
            return [self._plain(own, (*keys, str(at))) for at, own in enumerate(value)]
        raise InputError(f"{name} must be a number, a string, a list or a dict, not {_checks.shown(value)}")


def is_array(value: object) -> bool:
    return isinstance(value, np.ndarray | np.generic)
