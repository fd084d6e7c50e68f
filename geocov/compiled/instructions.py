"""Teaching numba the functions of `maths` and `lanes` that are single LLVM instructions."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from geocov.compiled import lanes, maths

INT64, DOUBLE = ir.IntType(64), ir.DoubleType()
_VECTOR = ir.VectorType(DOUBLE, lanes.LANES)
_F8, _I8 = types.float64, types.int64


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, element: Any) -> None:
        self.llvm_type = ir.VectorType(element, lanes.LANES)
        super().__init__(name)


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, kind.llvm_type)


_NUMBERS, _MASK = _Lanes("lanes", DOUBLE), _Lanes("lane_mask", ir.IntType(1))


def _instruction(function: Callable[..., Any], typer: Any, emit: Callable[..., Any]) -> None:
    """Lower `function` straight to LLVM, with its arguments cast to what `typer` asks for."""
    type_callable(function)(lambda context: typer)
    lower_builtin(function, types.VarArg(types.Any))(
        lambda context, builder, signature, args: emit(builder, *args)
    )


def _llvm_call(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *args: Any) -> Any:
        kind = args[0].type
        full_name = f"{name}.f64" if kind == DOUBLE else f"{name}.v{lanes.LANES}f64"
        signature = ir.FunctionType(kind, [kind] * len(args))
        return builder.call(builder.module.declare_intrinsic(full_name, (), signature), args)

    return emit


def _spread(builder: Any, value: Any) -> Any:
    if value.type != DOUBLE:
        return value
    first = builder.insert_element(_VECTOR(None), value, INT64(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), lanes.LANES)(None))


def _as_operand(kind: Any) -> Any:
    return kind if isinstance(kind, _Lanes) else _F8


def _select_type(condition: Any, a: Any, b: Any) -> Any:
    if condition == _MASK:
        return _NUMBERS(_MASK, _as_operand(a), _as_operand(b))
    kind = _I8 if isinstance(a, types.Integer) and isinstance(b, types.Integer) else _F8
    return kind(types.boolean, kind, kind)


def _select(builder: Any, condition: Any, a: Any, b: Any) -> Any:
    if isinstance(condition.type, ir.VectorType):
        a, b = _spread(builder, a), _spread(builder, b)
    return builder.select(condition, a, b)


def _choose(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, b, a), b, a)


_instruction(maths.select, _select_type, _select)
_instruction(maths.maximum, lambda a, b: _F8(_F8, _F8), _choose(">"))
_instruction(maths.minimum, lambda a, b: _F8(_F8, _F8), _choose("<"))
_instruction(maths.sqrt, lambda x: _as_operand(x)(_as_operand(x)), _llvm_call("llvm.sqrt"))
_instruction(maths.floor, lambda x: _F8(_F8), _llvm_call("llvm.floor"))
_instruction(maths.multiply_add, lambda a, b, c: _F8(_F8, _F8, _F8), _llvm_call("llvm.fmuladd"))
_instruction(maths.to_bits, lambda x: _I8(_F8), lambda builder, x: builder.bitcast(x, INT64))
_instruction(maths.from_bits, lambda x: _F8(_I8), lambda builder, x: builder.bitcast(x, DOUBLE))
_instruction(maths.unsigned, lambda i: types.uint64(_I8), lambda builder, i: i)


def _operator(function: Callable[..., Any], result: Any, operand: Any, emit: Any) -> None:
    def typer(a: Any, b: Any) -> Any:
        return result(_as_operand(a), _as_operand(b)) if operand in (a, b) else None

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(builder, *(_spread(builder, value) for value in args))

    type_callable(function)(lambda context: typer)
    for pair in ((operand, operand), (operand, _F8), (_F8, operand)):
        lower_builtin(function, *pair)(lower)


def _compare(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


_operator(operator.add, _NUMBERS, _NUMBERS, ir.IRBuilder.fadd)
_operator(operator.sub, _NUMBERS, _NUMBERS, ir.IRBuilder.fsub)
_operator(operator.mul, _NUMBERS, _NUMBERS, ir.IRBuilder.fmul)
_operator(operator.truediv, _NUMBERS, _NUMBERS, ir.IRBuilder.fdiv)
_operator(operator.lt, _MASK, _NUMBERS, _compare("<"))
_operator(operator.le, _MASK, _NUMBERS, _compare("<="))
_operator(operator.gt, _MASK, _NUMBERS, _compare(">"))
_operator(operator.ge, _MASK, _NUMBERS, _compare(">="))
_operator(operator.and_, _MASK, _MASK, ir.IRBuilder.and_)
_operator(operator.or_, _MASK, _MASK, ir.IRBuilder.or_)
type_callable(abs)(lambda context: lambda x: _NUMBERS if x == _NUMBERS else None)
lower_builtin(abs, _NUMBERS)(
    lambda context, builder, _, args: _llvm_call("llvm.fabs")(builder, *args)
)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _VECTOR.as_pointer())


def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_address(context, builder, signature, args), align=8)


def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.store(args[2], _address(context, builder, signature, args), align=8)
    return context.get_dummy_value()


def _any_lane(builder: Any, mask: Any) -> Any:
    if not isinstance(mask.type, ir.VectorType):
        return mask
    bits = ir.IntType(lanes.LANES)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, bits), bits(0))


_COLUMN = _F8[::1]
type_callable(lanes.load)(lambda context: lambda values, start: _NUMBERS(_COLUMN, _I8))
type_callable(lanes.store)(
    lambda context: lambda values, start, x: types.none(_COLUMN, _I8, _NUMBERS)
)
lower_builtin(lanes.load, _COLUMN, _I8)(_load)
lower_builtin(lanes.store, _COLUMN, _I8, _NUMBERS)(_store)
_instruction(lanes.any_lane, lambda mask: types.boolean(mask), _any_lane)
