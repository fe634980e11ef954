"""A hatchling build hook. It writes the checkout's commit into a wheel or a source archive, which have no git."""

import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class RecordCommit(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        installation = runpy.run_path(str(Path(self.root, "pipeline", "installation.py")))
        commit, name = installation["commit"](), installation["BUILT_FROM"]
        # An editable install asks git each time, and a source archive has the file already.
        if commit and version != "editable" and not Path(self.root, name).exists():
            self._folder = tempfile.TemporaryDirectory()
            file = Path(self._folder.name, "commit.txt")
            file.write_text(f"{commit}\n")
            build_data["force_include"][str(file)] = name
