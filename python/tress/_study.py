"""The table of a study."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from . import _checks, _notebook
from ._stored import Run

Row = dict[str, Any]


class Study(list[Row]):
    """What `sweep` gives: a list with a dict for each run, which `pandas.DataFrame` takes.

    A row has the run's settings under their keys, and then:

    - `run`, the name of its folder; `status`, `"finished"` or `"failed"`; and `error`.
    - `steps`, `crossings`, `unconverged_steps`, `broken` and the number of `warnings`, from its summary.
    - `NAME_mean_force` and `NAME_max_force`: the size of the force on each collider and on the `roots`.
    - The number of `strokes`, and their mean `mid_force`, `peak_force` and `work`.
    - Whatever `measure` has given.

    A figure that a run does not have is `None`.
    """

    def __init__(self, rows: Iterable[Row], folder: Path) -> None:
        super().__init__(rows)
        self.folder = folder
        """The folder that holds those of the runs."""

    def runs(self, settings: dict[str, Any] | None = None) -> list[Run]:
        """Opens the runs that have finished, or those with some `settings`: `{"world.friction": 0.1}`."""
        wanted = _checks.instance("settings", {} if settings is None else settings, dict)
        for key in wanted:
            _checks.choice("column", key, list(self[0]) if self else [])
        rows = (row for row in self if all(row[key] == own for key, own in wanted.items()))
        return [Run(self.folder / row["run"]) for row in rows if row["status"] == "finished"]

    def _repr_html_(self) -> str:
        return _notebook.table(self)
