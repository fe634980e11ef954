"""The error for work that could not be done although the input was right."""


class WorkError(RuntimeError):
    """A damaged or busy store, a full disk, a cluster that does not answer. The command exits with 1."""
