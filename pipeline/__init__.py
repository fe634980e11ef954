"""The experiment: config, plan, execute, store, analyse, report.

The names in ``__all__`` are the public interface. They load on first use, which keeps the command line quick.
"""

from typing import TYPE_CHECKING

from biasplan.lazy import keep_old_names, lazy_exports

if TYPE_CHECKING:
    from pipeline.analysis.analyse import analyse, summary
    from pipeline.commands.sweep import run_sweep
    from pipeline.errors import WorkError
    from pipeline.reporting.figures import figures
    from pipeline.reporting.page import report
    from pipeline.reporting.tables import to_latex
    from pipeline.store.reading import load, load_graph

__all__ = ["WorkError", "analyse", "figures", "load", "load_graph", "report", "run_sweep", "summary", "to_latex"]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "analysis.analyse": ["analyse", "summary"],
        "errors": ["WorkError"],
        "reporting.figures": ["figures"],
        "reporting.tables": ["to_latex"],
        "reporting.page": ["report"],
        "store.reading": ["load", "load_graph"],
        "commands.sweep": ["run_sweep"],
    },
)

# Pickles name a function by the module that defined it when they were written.
keep_old_names(
    {
        "pipeline.analysis.study": "pipeline.analysis.analyse",
        "pipeline.reporting.formats": "pipeline.reporting.tables",
        "pipeline.sweep.running": "pipeline.commands.sweep",
    }
)
