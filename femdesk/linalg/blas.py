"""Call SciPy's BLAS and LAPACK from compiled kernels.

A routine's address differs in every process, so kernels take it as an argument and stay cacheable.
"""

import ctypes
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

POTRF, TRSM, SYRK, GEMM, TRSV, GEMV, SYTRF, SYTRS = range(8)
LOWER, RIGHT, PLAIN, TRANSPOSED = b"LRNT"


@cache
def routines(dtype: np.dtype) -> np.ndarray:
    """Addresses of the routines for float32 or float64, in the order of the constants above."""
    from scipy.linalg import cython_blas, cython_lapack

    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    address_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    exported = cython_blas.__pyx_capi__ | cython_lapack.__pyx_capi__
    prefix = "s" if dtype == np.float32 else "d"
    names = "potrf", "trsm", "syrk", "gemm", "trsv", "gemv", "sytrf", "sytrs"
    capsules = [exported[prefix + name] for name in names]
    return np.array([address_of(capsule, name_of(capsule)) for capsule in capsules], np.int64)


@intrinsic
def call(typing: Any, address: Any, arguments: Any) -> Any:
    """Call a routine with a tuple of arguments, all by reference: arrays by their first entry.

    Letters and sizes go as 64-bit integers, which little-endian machines read rightly at any narrower width.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers = []
        for kind, value in zip(arguments, cgutils.unpack_tuple(builder, values[1]), strict=True):
            if isinstance(kind, types.Array):
                pointer = context.make_array(kind)(context, builder, value).data
            else:
                pointer = cgutils.alloca_once_value(builder, context.cast(builder, value, kind, types.int64))
            pointers.append(builder.bitcast(pointer, cgutils.voidptr_t))
        routine = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
        builder.call(builder.inttoptr(values[0], routine.as_pointer()), pointers)
        return context.get_dummy_value()

    return types.void(address, arguments), generate


@intrinsic
def pointer(typing: Any, address: Any, like: Any) -> Any:
    """An address as a pointer to numbers of the same type as those of the array `like`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

    return types.CPointer(like.dtype)(address, like), generate
