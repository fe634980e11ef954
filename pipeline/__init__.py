"""The experiment: config, plan, execute, store, analyse, report.

The names in ``__all__`` are the public interface. They load on first use, which keeps the command line quick.
"""

from typing import TYPE_CHECKING

from biasplan.lazy import lazy_exports

if TYPE_CHECKING:
    from pipeline.errors import WorkError
    from pipeline.store.reading import load, load_graph

__all__ = ["WorkError", "load", "load_graph"]

__getattr__, __dir__ = lazy_exports(__name__, {"errors": ["WorkError"], "store.reading": ["load", "load_graph"]})
