"""Four float64 numbers in one vector register, for kernels whose loops are too short to vectorise by themselves.

Positions count entries from the start of a contiguous array, whatever its shape, and are not checked.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

WIDTH = 4
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")  # verbatim


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _entry(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.gep(array.data, [context.cast(builder, values[1], signature.args[1], types.intp)])


def _widen(builder: Any, vector: Any) -> Any:
    return vector if vector.type == _VECTOR else builder.fpext(vector, _VECTOR)


@intrinsic
def zero(typing: Any) -> Any:
    return _Lanes()(), lambda *_: ir.Constant(_VECTOR, [0.0] * WIDTH)


@intrinsic
def load(typing: Any, array: Any, position: Any) -> Any:
    """Four consecutive entries of a float32 or float64 array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.VectorType(context.get_value_type(array.dtype), WIDTH)
        entry = builder.bitcast(_entry(context, builder, signature, values), vector.as_pointer())
        return _widen(builder, builder.load(entry, align=4))

    return _Lanes()(array, position), generate


@intrinsic
def load_three(typing: Any, array: Any, position: Any) -> Any:
    """Three consecutive entries and a zero, where a fourth might lie past the end."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        entry = _entry(context, builder, signature, values)
        vector = ir.Constant(ir.VectorType(context.get_value_type(array.dtype), WIDTH), [0.0] * WIDTH)
        for lane in map(ir.IntType(32), range(3)):
            vector = builder.insert_element(vector, builder.load(builder.gep(entry, [lane])), lane)
        return _widen(builder, vector)

    return _Lanes()(array, position), generate


@intrinsic
def spread(typing: Any, array: Any, position: Any) -> Any:
    """One entry of a float32 or float64 array, four times."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        number = builder.load(_entry(context, builder, signature, values))
        vector = ir.Constant(ir.VectorType(number.type, WIDTH), ir.Undefined)
        for lane in range(WIDTH):
            vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
        return _widen(builder, vector)

    return _Lanes()(array, position), generate


@intrinsic
def fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fadd(builder.fmul(*values[:2], flags=["contract"]), values[2], flags=["contract"])

    return _Lanes()(a, b, c), generate


@intrinsic
def pick(typing: Any, vector: Any, lane: Any) -> Any:
    """One of the four numbers."""
    return types.float64(vector, lane), lambda context, builder, signature, values: builder.extract_element(*values)
