"""Progress bars."""

import sys
from importlib.util import find_spec
from typing import Any

from . import _checks

# Seconds before a bar appears that nobody has asked for.
DELAY = 1.0


def bar(progress: bool | None, description: str, unit: str, total: int, done: int = 0) -> Any:
    """With `progress=None` it shows in a terminal or a notebook, once the call has taken a while."""
    in_notebook = "ipykernel" in sys.modules
    # Imported late, since the command has no use for it.
    if in_notebook and find_spec("ipywidgets"):
        from tqdm.auto import tqdm
    else:
        from tqdm import tqdm

    if progress is None:
        disable, delay = False if in_notebook else None, DELAY
    else:
        disable, delay = not _checks.flag("progress", progress), 0.0
    return tqdm(
        desc=description, unit=unit, total=total, initial=done, disable=disable, delay=delay, leave=False
    )
