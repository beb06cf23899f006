"""The `tress` command."""

import signal
import sys

from . import _core


def main() -> int:
    """Does what the command line asks, and gives the exit status."""
    # The command answers Ctrl-C itself. Python's handler would add a traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _core.run_command(["tress", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
