"""Teaches numba signed integers of 128 bits and more, so that one text of a kernel compiles at every width.

They behave as Python's integers do, short of overflow, which callers rule out by a bound: they add, subtract, multiply,
shift and compare, mix with narrower integers, and ``/`` gives the nearest float. Nothing converts them to a narrower
type, so a kernel that would lose bits does not compile. Importing this module imports numba.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import (
    NativeValue,
    box,
    lower_builtin,
    lower_cast,
    models,
    overload,
    register_model,
    typeof_impl,
    unbox,
)  # fmt: skip

from biasplan.arithmetic.pair_kernel import nearest_quotient
from biasplan.arithmetic.wide_arrays import WideArray, WideInteger, as_integer

_WORD = ir.IntType(64)
_NARROW = (types.Integer, types.Boolean)


class Wide(types.Type):
    def __init__(self, bits: int) -> None:
        super().__init__(name=f"wide{bits}")
        self.bits = bits

    def can_convert_from(self, typing_context: Any, other: types.Type) -> Conversion | None:
        return Conversion.safe if isinstance(other, _NARROW) else None


@register_model(Wide)
class _WideModel(models.PrimitiveModel):
    """One LLVM integer in registers, and plain words in arrays, where LLVM would pad and align the integer."""

    def __init__(self, manager: Any, wide: Wide) -> None:
        super().__init__(manager, wide, ir.IntType(wide.bits))
        self._words = range(wide.bits // 64)

    def get_data_type(self) -> ir.Type:
        return ir.ArrayType(_WORD, len(self._words))

    def as_data(self, builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
        words = self.get_data_type()(ir.Undefined)
        for place in self._words:
            word = builder.trunc(builder.lshr(value, self.be_type(64 * place)), _WORD)
            words = builder.insert_value(words, word, place)
        return words

    def from_data(self, builder: ir.IRBuilder, words: ir.Value) -> ir.Value:
        value = self.be_type(0)
        for place in self._words:
            word = builder.zext(builder.extract_value(words, place), self.be_type)
            value = builder.or_(value, builder.shl(word, self.be_type(64 * place)))
        return value


@typeof_impl.register(WideInteger)
def _type_of_integer(integer: WideInteger, context: Any) -> Wide:
    return Wide(8 * len(integer.entry))


@typeof_impl.register(WideArray)
def _type_of_array(array: WideArray, context: Any) -> types.Array:
    return types.Array(Wide(8 * array.itemsize), array.ndim, "C" if array.flags.c_contiguous else "A")


@unbox(Wide)
def _from_python(wide: Wide, integer: ir.Value, context: Any) -> NativeValue:
    python, builder = context.pyapi, context.builder
    entry = python.object_getattr_string(integer, "entry")
    start = builder.bitcast(python.bytes_as_string(entry), ir.IntType(wide.bits).as_pointer())
    value = builder.load(start, align=1)
    python.decref(entry)
    return NativeValue(value)


@box(Wide)
def _to_python(wide: Wide, value: ir.Value, context: Any) -> ir.Value:
    python, builder = context.pyapi, context.builder
    start = builder.bitcast(cgutils.alloca_once_value(builder, value), python.cstring)
    entry = python.bytes_from_string_and_size(start, python.py_ssize_t(wide.bits // 8))
    convert = python.unserialize(python.serialize_object(as_integer))
    integer = python.call_function_objargs(convert, [entry])
    python.decref(convert)
    python.decref(entry)
    return integer


@lower_cast(types.Integer, Wide)
@lower_cast(types.Boolean, Wide)
def _widened(context: Any, builder: ir.IRBuilder, narrow: types.Type, wide: Wide, value: ir.Value) -> ir.Value:
    extend = builder.sext if getattr(narrow, "signed", False) else builder.zext
    return extend(value, ir.IntType(wide.bits))


def _common_type(x: types.Type, y: types.Type) -> Wide | None:
    """The wide type in which to combine two operands, if there is one."""
    for one, other in (x, y), (y, x):
        if isinstance(one, Wide) and (other == one or isinstance(other, _NARROW)):
            return one
    return None


def _define(function: Callable[..., Any], emit: Callable[..., ir.Value], result: Any = None) -> None:
    """``emit(builder, x, y)`` gives the function's value on two wide operands. It is wide too, or a ``result``."""

    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, operands: tuple[types.Type, ...], keywords: dict[str, Any]) -> Any:
            wide = _common_type(*operands) if len(operands) == 2 else None
            return wide and (result or wide)(wide, wide)

    @lower_builtin(function, Wide, Wide)
    def lowering(context: Any, builder: ir.IRBuilder, signature: Any, operands: list[ir.Value]) -> ir.Value:
        return emit(builder, *operands)


def _comparison(sign: str) -> Callable[..., ir.Value]:
    return lambda builder, x, y: builder.icmp_signed(sign, x, y)


_define(operator.add, ir.IRBuilder.add)
_define(operator.iadd, ir.IRBuilder.add)
_define(operator.sub, ir.IRBuilder.sub)
_define(operator.mul, ir.IRBuilder.mul)
_define(operator.rshift, ir.IRBuilder.ashr)
_define(operator.eq, _comparison("=="), types.boolean)
_define(operator.ne, _comparison("!="), types.boolean)
_define(operator.lt, _comparison("<"), types.boolean)
_define(operator.le, _comparison("<="), types.boolean)
_define(operator.gt, _comparison(">"), types.boolean)
_define(operator.ge, _comparison(">="), types.boolean)
_define(min, lambda builder, x, y: builder.select(builder.icmp_signed("<", x, y), x, y))
_define(max, lambda builder, x, y: builder.select(builder.icmp_signed(">", x, y), x, y))


@infer_global(operator.and_)
class _MaskTyping(AbstractTemplate):
    """The bits of a wide integer under a non-negative int64 mask are an int64."""

    def generic(self, operands: tuple[types.Type, ...], keywords: dict[str, Any]) -> Any:
        wide, mask = operands
        return types.int64(wide, mask) if isinstance(wide, Wide) and mask == types.int64 else None


@lower_builtin(operator.and_, Wide, types.int64)
def _masked(context: Any, builder: ir.IRBuilder, signature: Any, operands: list[ir.Value]) -> ir.Value:
    value, mask = operands
    return builder.and_(builder.trunc(value, _WORD), mask)


@overload(operator.truediv, jit_options={"error_model": "numpy"})
def _quotient(top, bottom):  # type: ignore[no-untyped-def]  # numba wants the lambda's signature
    if isinstance(top, Wide) and top == bottom:
        return lambda top, bottom: nearest_quotient(top, bottom)
    return None
