"""Reads a config file as its author meant it: in any Unicode encoding, and without YAML 1.1's octal and base 60."""

import json
import re
import unicodedata
import warnings
from pathlib import Path
from typing import Any

import yaml

from biasplan.errors import InputError
from pipeline.compose.hydra_internals import yaml_loader
from pipeline.compose.spelling import MARK, marked, reading
from pipeline.compose.trees import Keys, dotted, leaves

_TAG = "tag:yaml.org,2002:"
_OPENING = re.compile(r"(?:[ \t]*(?:#.*|---(?:[ \t]+#.*)?[ \t]*|%.*)?\n)*")
_DIRECTIVE = re.compile(r"^[ \t-]*#\s*@(\w+)[ \t]+(\S+)", re.MULTILINE)


def read_yaml(path: Path, *, is_hydra_config: bool = False) -> tuple[dict[str, str], list[Any]]:
    """The ``# @package`` and like lines among the opening comments, and the documents that are not empty."""
    text = _decoded(path)
    header = dict(_DIRECTIVE.findall(_OPENING.match(text + "\n")[0]))  # type: ignore[index]
    documents = []
    try:
        loader = yaml_loader(text)
        while loader.check_node():
            node = loader.get_node()
            _respell(node, ("hydra",) if is_hydra_config else ())
            documents.append(loader.construct_document(node))
    except yaml.MarkedYAMLError as error:
        place = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{place} is not valid YAML: {error.problem}.") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML: {str(error).splitlines()[0]}.") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply, or an alias in it refers to itself.") from None
    documents = [document for document in documents if document is not None]
    if not all(isinstance(document, dict | list) for document in documents):
        raise InputError(f"{path} has no keys. Write lines of KEY: VALUE, with a space after the colon.")
    for keys, value in (leaf for document in documents for leaf in leaves(document)):
        # It is left as it is, because a file may have just this name.
        if isinstance(value, str) and not unicodedata.is_normalized("NFC", value):
            problem = f"{dotted(keys)} has accents as separate characters, so it differs from {value} as one types it"
            warnings.warn(f"{path}: {problem}. Type it anew if you mean that name.", stacklevel=2)
    return header, documents


def _decoded(path: Path) -> str:
    content = path.read_bytes()
    try:
        text = content.decode(json.detect_encoding(content))  # YAML tells its encodings apart as JSON does
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line} is not valid {error.encoding.upper()}. Save the file as UTF-8."
        ) from None
    return re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _respell(node: yaml.Node, keys: Keys) -> None:
    """Turns into text, before YAML reads them, the numbers and truth values that may be names."""
    if isinstance(node, yaml.MappingNode):
        for key, inner in node.value:
            _respell(inner, (*keys, key.value))
    elif isinstance(node, yaml.SequenceNode):
        for inner in node.value:
            _respell(inner, keys)
    elif node.tag in (_TAG + "int", _TAG + "float", _TAG + "bool") and not _has_own_tag(node):
        is_truth = node.tag == _TAG + "bool"
        if keys[:1] == ("hydra",):  # its typed keys convert text, and a sweep in params is read as a command line
            text = str(reading(node.value)) if is_truth else node.value
            if "params" in keys:
                node.tag, node.value = _TAG + "str", text
        elif ":" in node.value or keys[:1] == ("defaults",):
            node.tag = _TAG + "str"
        elif isinstance(marked(node.value), str):
            node.tag, node.value = _TAG + "str", MARK + node.value


def _has_own_tag(node: yaml.Node) -> bool:
    """As in ``!!float 1``."""
    return bool(node.start_mark.buffer[node.start_mark.pointer] == "!")
