"""What the analysis promises to its callers, and to those who read it."""

import ast
import pickle
from pathlib import Path

import pipeline
import pipeline.analysis

LAYERS = ["scan", "measures", "user_measures", "accumulate", "estimate", "tables"]


def test_each_layer_imports_only_those_before_it():
    root, checked = Path(pipeline.analysis.__file__).parent, set()
    for path in root.rglob("*.py"):
        layer = path.relative_to(root).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())) if layer in LAYERS else []:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("pipeline.analysis."):
                assert node.module.split(".")[2] in LAYERS[: LAYERS.index(layer) + 1], path
                checked.add(layer)
    assert checked == set(LAYERS)


def test_functions_pickled_by_release_9027a11_load():
    written = b"(lp0\ncpipeline.analysis.study\nsummary\np1\nacpipeline.analysis.study\nanalyse\np2\na."
    assert pickle.loads(written) == [pipeline.summary, pipeline.analyse]
