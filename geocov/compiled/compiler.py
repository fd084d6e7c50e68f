"""Turning a kernel into object code. This is the only module that imports numba."""

from collections.abc import Callable
from itertools import count
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, overload, type_callable

from geocov.compiled import maths
from geocov.compiled.kernel import ENTRY_NAME
from geocov.compiled.marks import MARKS, Mark

# No fastmath: NaN keeps its meaning, and vector and scalar code agree to the bit.
_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
_C_LIBRARY = frozenset(
    "acos asin atan atan2 cbrt cos cosh exp exp2 expm1 fmod hypot log log10 log1p log2 "  # noqa: SIM905
    "memcpy memmove memset pow sin sinh tan tanh".split()
)
_INT64, _DOUBLE = ir.IntType(64), ir.DoubleType()
_registered: set[Callable[..., Any]] = set()


def compile_object(function: Callable[..., None], layout: Any, machine: Any) -> tuple[bytes, bool]:
    """The object code of `function`, and whether it calls into numba's runtime."""
    module = optimised_module(function, layout, machine)
    outside = [
        item for item in (*module.functions, *module.global_variables) if item.is_declaration
    ]
    needs_runtime = any(
        not item.name.startswith("llvm.") and item.name not in _C_LIBRARY for item in outside
    )
    return machine.emit_object(module), needs_runtime


def optimised_module(function: Callable[..., None], layout: Any, machine: Any) -> Any:
    for marked, mark in list(MARKS.items()):
        if marked not in _registered:
            _register(marked, mark)
    read_arguments = _argument_reader(_numba_type(layout))

    def entry(slots: Any) -> None:
        function(*read_arguments(slots))

    signature = (types.CPointer(types.int64),)
    dispatcher = numba.jit([signature], nopython=True, **_OPTIONS)(entry)
    module = llvm.parse_assembly(dispatcher.inspect_llvm(signature))
    module.get_function(dispatcher.overloads[signature].fndesc.mangled_name).name = ENTRY_NAME
    for item in (*module.functions, *module.global_variables):
        if not item.is_declaration and item.name != ENTRY_NAME:
            item.linkage = llvm.Linkage.internal
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
    passes = llvm.create_new_module_pass_manager()
    passes.add_global_dead_code_eliminate_pass()
    passes.add_strip_dead_prototype_pass()
    passes.run(module, builder)
    return module


def install_runtime() -> None:
    """Make numba's helper functions known to the linker."""
    cpu_target.target_context.refresh()


def _register(marked: Callable[..., Any], mark: Mark) -> None:
    options = {**_OPTIONS, "forceinline": mark.inline}
    overload(marked, jit_options=options, strict=False)(lambda *args, **kwargs: mark.body)
    _registered.add(marked)


def _numba_type(layout: Any) -> Any:
    if not isinstance(layout, tuple):
        return {float: types.float64, int: types.int64, bool: types.boolean}[layout]
    kind, *parts = layout
    if kind is np.ndarray:
        return types.Array(numba.from_dtype(parts[0]), parts[1], "C")
    return types.BaseTuple.from_types([_numba_type(part) for part in parts], kind)


def _argument_reader(arguments_type: Any) -> Any:
    """An intrinsic that rebuilds the arguments from the slots that `kernel._flatten` filled."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        positions = count()

        def slot() -> Any:
            return builder.load(builder.gep(args[0], [_INT64(next(positions))]))

        def read(kind: Any) -> Any:
            if isinstance(kind, types.BaseTuple):
                return context.make_tuple(builder, kind, [read(part) for part in kind])
            if kind == types.float64:
                return builder.bitcast(slot(), _DOUBLE)
            if not isinstance(kind, types.Array):
                return context.cast(builder, slot(), types.int64, kind)
            array = context.make_array(kind)(context, builder)
            data = builder.inttoptr(slot(), array.data.type)
            shape = [slot() for _ in range(kind.ndim)]
            strides = [_INT64(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
            for length in reversed(shape[1:]):
                strides.insert(0, builder.mul(strides[0], length))
            context.populate_array(
                array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
            )
            return array._getvalue()

        return read(arguments_type)

    return numba.extending.intrinsic(lambda context, slots: (arguments_type(slots), generate))


def _instruction(function: Callable[..., Any], typer: Any, emit: Callable[..., Any]) -> None:
    """Lower `function` straight to LLVM, with its arguments cast to what `typer` asks for."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(builder, *args)

    type_callable(function)(lambda context: typer)
    lower_builtin(function, types.VarArg(types.Any))(lower)


def _llvm_call(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *args: Any) -> Any:
        kind = ir.FunctionType(_DOUBLE, [_DOUBLE] * len(args))
        return builder.call(builder.module.declare_intrinsic(name, [_DOUBLE], kind), args)

    return emit


def _choose(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, b, a), b, a)


def _select_type(condition: Any, a: Any, b: Any) -> Any:
    whole = isinstance(a, types.Integer) and isinstance(b, types.Integer)
    kind = types.int64 if whole else types.float64
    return kind(types.boolean, kind, kind)


_F8, _I8 = types.float64, types.int64
_instruction(maths.select, _select_type, lambda builder, *args: builder.select(*args))
_instruction(maths.maximum, lambda a, b: _F8(_F8, _F8), _choose(">"))
_instruction(maths.minimum, lambda a, b: _F8(_F8, _F8), _choose("<"))
_instruction(maths.sqrt, lambda x: _F8(_F8), _llvm_call("llvm.sqrt"))
_instruction(maths.floor, lambda x: _F8(_F8), _llvm_call("llvm.floor"))
_instruction(maths.multiply_add, lambda a, b, c: _F8(_F8, _F8, _F8), _llvm_call("llvm.fmuladd"))
_instruction(maths.to_bits, lambda x: _I8(_F8), lambda builder, x: builder.bitcast(x, _INT64))
_instruction(maths.from_bits, lambda x: _F8(_I8), lambda builder, x: builder.bitcast(x, _DOUBLE))
_instruction(maths.unsigned, lambda i: types.uint64(_I8), lambda builder, i: i)
