"""What the package raises, and what it warns of."""


class Error(Exception):
    """Work that failed, as on a full disk or with no graphics device. The other errors derive from it."""

    __module__ = "tress"


class InputError(Error, ValueError):
    """A scene, a file or an argument is wrong. The message gives the cause."""

    __module__ = "tress"


class StepError(Error, RuntimeError):
    """A step has failed. The simulation is as it was before that step."""

    __module__ = "tress"


class RunWarning(UserWarning):
    """A result is in doubt."""

    __module__ = "tress"
