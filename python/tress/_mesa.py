"""Keeps Mesa quiet, as the command does."""

import os
import sys


def quieten() -> None:
    """With no desktop, Mesa's search for a preferred device prints errors. So skip it, unless asked."""
    settings = ("XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT", "DRI_PRIME", "NODEVICE_SELECT")
    if sys.platform == "linux" and not any(name in os.environ for name in settings):
        os.environ["NODEVICE_SELECT"] = "1"
