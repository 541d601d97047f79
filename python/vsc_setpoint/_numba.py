"""Numba's extension. The methods call cpp/bindings/compiled.cpp on the Python object's own core."""

# An argument is a Numba type at one time and a value at another, and Numba itself is not annotated.
# mypy: disable-error-code="import-untyped,no-untyped-call,untyped-decorator,call-arg"

from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import double, extending
from numba.core import cgutils, errors, imputils, types
from numba.np.numpy_support import as_dtype

from . import Command, Fault, QRange, Regime, Setpoint, State, _core

REAL = types.Boolean, types.Integer, types.Float, types.Omitted, int, float  # or a default value
GLOBALS: list[Any] = []  # that compiled functions point to, and which must therefore stay alive
COMMAND = Command(0.0, 0.0, 0.0, 0.0, 0.0, Regime.INVALID, State.IDLE, Fault.NONE)


class StationType(types.Type): ...


class ControllerType(types.Type): ...


def init() -> None:
    for kind in StationType, ControllerType:  # with the version, so an upgrade outdates a cache
        _core.numba_types[kind.__name__] = kind(f"{kind.__name__}({_core.version})")
        extending.register_model(kind)(_model)
        extending.unbox(kind)(_unbox)
        extending.box(kind)(_box)
        imputils.lower_constant(kind)(_global)
    for name, address in _core.symbols.items():
        binding.add_symbol(f"vsc_setpoint_{name}", address)


def _model(manager: Any, kind: Any) -> Any:
    """`core` is the C++ part of `object`, and `owner` counts compiled code's references to that."""
    members = ("core", types.voidptr), ("object", types.voidptr)
    owner = "owner", types.MemInfoPointer(types.byte)
    return extending.models.StructModel(manager, kind, [*members, owner])


def _unbox(kind: Any, value: Any, c: Any) -> Any:
    native = cgutils.create_struct_proxy(kind)(c.context, c.builder)
    address = c.pyapi.call_method(value, "_address")
    with cgutils.if_likely(c.builder, cgutils.is_not_null(c.builder, address)):
        native.core, native.object = c.pyapi.long_as_voidptr(address), value
        native.owner = c.pyapi.nrt_meminfo_new_from_pyobject(native.core, value)
        c.pyapi.decref(address)
    return extending.NativeValue(native._getvalue(), is_error=cgutils.is_null(c.builder, address))


def _box(kind: Any, native: Any, c: Any) -> Any:
    c.pyapi.incref(value := c.builder.extract_value(native, 1))
    c.context.nrt.decref(c.builder, kind, native)
    return value


def _global(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    GLOBALS.append(value)
    held = [context.add_dynamic_addr(builder, x, kind.name) for x in (value._address(), id(value))]
    return cgutils.pack_struct(builder, [*held, cgutils.voidptr_t(None)])


@extending.intrinsic(prefer_literal=True)
def _call(typing: Any, name: Any, core: Any, arguments: Any) -> Any:
    """Calls a C++ function with a pointer to each argument. Returns what it wrote to the last."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers = [builder.extract_value(values[1], 0)]
        for kind, value in zip(arguments, cgutils.unpack_tuple(builder, values[2]), strict=True):
            if isinstance(kind, types.Array):
                pointers.append(context.make_array(kind)(context, builder, value).data)
            else:
                pointers.append(cgutils.alloca_once_value(builder, value))
        shape = ir.FunctionType(ir.VoidType(), [x.type for x in pointers])
        symbol = f"vsc_setpoint_{name.literal_value}"
        builder.call(cgutils.get_or_insert_function(builder.module, shape, symbol), pointers)
        return builder.load(pointers[-1])

    return arguments[-1](name, core, arguments), generate


def _require_real(inputs: Any) -> None:
    for name, kind in inputs.items():
        if not isinstance(kind, REAL):
            raise errors.TypingError(f"{name} must be a real number, not {kind}")


def _rule(method: str, **inputs: Any) -> Any:
    """A function from a station and two inputs to two powers and a regime. Arrays set the type."""
    arrays = {name: kind.dtype for name, kind in inputs.items() if isinstance(kind, types.Array)}
    _require_real(inputs | arrays)
    if arrays and not any(inputs[name].ndim for name in arrays):
        raise errors.TypingError(f"{method} takes no array of no dimensions: pass its item()")
    common = np.result_type(*map(as_dtype, (arrays or inputs).values()))
    real = np.float32 if common == np.float32 else np.float64
    name = f"{method}_of_{real.__name__}_{'arrays' if arrays else 'numbers'}"

    def of_numbers(station: Any, a: Any, b: Any) -> Any:
        return _call(name, station, (real(a), real(b), (real(0), real(0), Regime.INVALID)))

    def of_arrays(station: Any, a: Any, b: Any) -> Any:
        x, y = np.broadcast_arrays(np.asarray(a, real), np.asarray(b, real))
        results = np.empty(x.shape, real), np.empty(x.shape, real), np.empty(x.shape, np.uint8)
        _call(name, station, (np.ascontiguousarray(x), np.ascontiguousarray(y), *results, x.size))
        return results

    rule = of_arrays if arrays else of_numbers
    rule.__qualname__ = name  # by which cached functions of different processes are linked
    return extending.register_jitable(rule)


@extending.overload_method(StationType, "setpoint")
def _setpoint(self: Any, u_s: Any, delta: Any) -> Any:
    rule = _rule("setpoint", u_s=u_s, delta=delta)

    def setpoint(self: Any, u_s: Any, delta: Any) -> Any:
        return Setpoint(*rule(self, u_s, delta))

    return setpoint


@extending.overload_method(StationType, "q_range")
def _q_range(self: Any, u_s: Any, p: Any) -> Any:
    rule = _rule("q_range", u_s=u_s, p=p)

    def q_range(self: Any, u_s: Any, p: Any) -> Any:
        return QRange(*rule(self, u_s, p)[:2])

    return q_range


@extending.overload_method(ControllerType, "step")
def _step(
    self: Any,
    u_s: Any,
    delta: Any,
    p_schedule: Any,
    dt: Any,
    _: Any = None,
    q: Any = None,
    trigger: Any = 0,
    reset: Any = 0,
    block: Any = 0,
) -> Any:
    inputs = {name: kind for name, kind in locals().items() if name not in ("self", "_", "q")}
    # A q that is None in some calls has the type Optional, whose `type` is that of the others.
    _require_real(inputs if q in (None, types.none) else inputs | {"q": getattr(q, "type", q)})
    if _ is not None and not isinstance(_, types.Omitted):  # Numba has no keyword-only arguments
        raise errors.TypingError("step takes q, trigger, reset and block by keyword only")

    def step(
        self: Any,
        u_s: Any,
        delta: Any,
        p_schedule: Any,
        dt: Any,
        _: Any = None,
        q: Any = None,
        trigger: Any = 0,
        reset: Any = 0,
        block: Any = 0,
    ) -> Any:
        numbers = double(u_s), double(delta), double(p_schedule), double(dt)
        rest = np.nan if q is None else double(q), double(trigger), double(reset), double(block)
        return _call("step", self, (numbers + rest, COMMAND))

    return step
