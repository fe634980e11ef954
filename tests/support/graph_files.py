"""Graph files for tests, written into the working folder."""

import warnings
from pathlib import Path

from biasplan import read_graph


def read(content, name="g.csv", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_graph(name, **options)


def heard(*arguments, reader=read, **options):
    """The graph, and the warnings that reading it gave."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        graph = reader(*arguments, **options)
    return graph, [str(warning.message) for warning in caught]
