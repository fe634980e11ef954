"""Tells whether a module that is loaded still matches its file.

A notebook keeps the module that it imported first. An agent's version is a hash of the file, and workers get the file,
so after an edit the old code would store rows under the new version.
"""

import ast
import inspect
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from types import CodeType, ModuleType

_NUMBER_TYPES = {"Fraction": Fraction, "Decimal": Decimal}
_CONSTANT_TYPES = bool, int, float, str, tuple, Fraction, Decimal


def stale_name(module: ModuleType) -> str | None:
    """A function or a constant that is not as the file defines it, if there is one."""
    file = str(module.__file__)
    if not file.endswith(".py") or module.__name__ == "__main__":
        return None
    tree = ast.parse(Path(file).read_bytes(), file)
    in_file = {_without_lines(code) for code in _nested(compile(tree, file, "exec", dont_inherit=True))}
    for name, code in _loaded_code(module):
        if code.co_filename == file and _without_lines(code) not in in_file:
            return name
    for name, value in _constants(tree):
        loaded = vars(module).get(name, value)
        if isinstance(loaded, _CONSTANT_TYPES) and repr(loaded) != repr(value):
            return name
    return None


def _loaded_code(module: ModuleType) -> Iterator[tuple[str, CodeType]]:
    for name, value in list(vars(module).items()):
        for member in vars(value).values() if isinstance(value, type) else [value]:
            if callable(member) and inspect.isfunction(function := inspect.unwrap(member)):
                yield name, function.__code__


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _without_lines(code: CodeType) -> CodeType:
    """Comments and layout do not count."""
    constants = tuple(_without_lines(one) if isinstance(one, CodeType) else one for one in code.co_consts)
    return code.replace(co_firstlineno=1, co_linetable=b"", co_consts=constants)


def _constants(tree: ast.Module) -> Iterator[tuple[str, object]]:
    """The names that are assigned just once, and to a literal or a Fraction or Decimal of literals."""
    names = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
    assignments = Counter(node.id for node in names if isinstance(node.ctx, ast.Store))
    for statement in tree.body:
        match statement:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, ast.expr() as value):
                if assignments[name] == 1 and (constant := _literal(value)) is not None:
                    yield name, constant


def _literal(node: ast.expr) -> object:
    try:
        match node:
            case ast.Call(ast.Name(kind), arguments, []) if kind in _NUMBER_TYPES:
                return _NUMBER_TYPES[kind](*map(ast.literal_eval, arguments))
        return ast.literal_eval(node)
    except (ValueError, TypeError, ArithmeticError):
        return None
