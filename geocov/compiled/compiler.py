"""Turning a kernel into object code. Only this module and `instructions` import numba."""

from collections.abc import Callable
from itertools import count
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import types
from numba.core.registry import cpu_target
from numba.extending import overload

from geocov.compiled.instructions import DOUBLE, INT64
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
            return builder.load(builder.gep(args[0], [INT64(next(positions))]))

        def read(kind: Any) -> Any:
            if isinstance(kind, types.BaseTuple):
                return context.make_tuple(builder, kind, [read(part) for part in kind])
            if kind == types.float64:
                return builder.bitcast(slot(), DOUBLE)
            if not isinstance(kind, types.Array):
                return context.cast(builder, slot(), types.int64, kind)
            array = context.make_array(kind)(context, builder)
            data = builder.inttoptr(slot(), array.data.type)
            shape = [slot() for _ in range(kind.ndim)]
            strides = [INT64(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
            for length in reversed(shape[1:]):
                strides.insert(0, builder.mul(strides[0], length))
            context.populate_array(
                array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
            )
            return array._getvalue()

        return read(arguments_type)

    return numba.extending.intrinsic(lambda context, slots: (arguments_type(slots), generate))
