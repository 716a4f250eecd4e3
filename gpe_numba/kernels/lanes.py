"""Eight real or complex numbers that behave as one, so that a kernel reads like scalar code and runs as vector code.

They are LLVM's generic vectors, which it maps to whatever registers the processor has. The lanes hold eight paths,
or eight neighbouring points of one path. A *field* is a float array whose rows hold real parts, then imaginary parts.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, make_attribute_wrapper, models, register_model, type_callable

WIDTH = 8
Lanes = Any
"""In annotations: a value of one of the two Numba types below."""

_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), WIDTH), ir.IntType(32)
_FUSE = ("contract",)  # a·b + c may round once; this is the only fast-math flag in use


class _Real(types.Type):
    pass


class _Complex(types.Type):
    pass


REAL, COMPLEX = _Real("RealLanes"), _Complex("ComplexLanes")
register_model(_Real)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
register_model(_Complex)(lambda manager, kind: models.StructModel(manager, kind, [("real", REAL), ("imag", REAL)]))
make_attribute_wrapper(_Complex, "real", "real")
make_attribute_wrapper(_Complex, "imag", "imag")


def _parts(context: Any, builder: Any, kind: Any, value: Any) -> list[Any]:
    """The one or two vectors of a value; a scalar fills every lane."""
    if kind == REAL:
        return [value]
    if kind == COMPLEX:
        return [builder.extract_value(value, 0), builder.extract_value(value, 1)]
    if isinstance(kind, types.Complex):
        scalars = [builder.extract_value(value, 0), builder.extract_value(value, 1)]
    else:
        scalars = [context.cast(builder, value, kind, types.float64)]
    firsts = [builder.insert_element(_VECTOR(ir.Undefined), scalar, _INDEX(0)) for scalar in scalars]
    return [builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None)) for first in firsts]


def _whole(builder: Any, parts: list[Any]) -> Any:
    return parts[0] if len(parts) == 1 else cgutils.make_anonymous_struct(builder, parts)


def _widest(*kinds: Any) -> Any:
    return COMPLEX if any(kind == COMPLEX or isinstance(kind, types.Complex) for kind in kinds) else REAL


def _add(builder: Any, a: list[Any], b: list[Any]) -> list[Any]:
    return [builder.fadd(x, y, flags=_FUSE) for x, y in zip(a, b, strict=False)] + a[len(b) :] + b[len(a) :]


def _subtract(builder: Any, a: list[Any], b: list[Any]) -> list[Any]:
    return _add(builder, a, [builder.fneg(y, flags=_FUSE) for y in b])


def _multiply(builder: Any, a: list[Any], b: list[Any]) -> list[Any]:
    products = [builder.fmul(x, y, flags=_FUSE) for x in a for y in b]
    if len(products) < 4:
        return products
    return _subtract(builder, products[:1], products[3:]) + _add(builder, products[1:2], products[2:3])


def _divide(builder: Any, a: list[Any], b: list[Any]) -> list[Any]:
    (real_divisor,) = b
    return [builder.fdiv(x, real_divisor) for x in a]


def _define(symbols: tuple[Any, Any], emit: Callable[..., list[Any]]) -> None:
    def result_type(a: Any, b: Any) -> Any:
        return _widest(a, b) if {a, b} & {REAL, COMPLEX} else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = (_parts(context, builder, *pair) for pair in zip(signature.args, values, strict=True))
        return _whole(builder, emit(builder, a, b))

    lanes, scalars = (_Real, _Complex), (types.Number,)
    for symbol in symbols:
        type_callable(symbol)(lambda context: result_type)
        for a, b in [(a, b) for a in lanes + scalars for b in lanes + scalars if a in lanes or b in lanes]:
            lower_builtin(symbol, a, b)(generate)


_define((operator.add, operator.iadd), _add)
_define((operator.sub, operator.isub), _subtract)
_define((operator.mul, operator.imul), _multiply)
_define((operator.truediv, operator.itruediv), _divide)


def _lanewise(emit: Callable[..., list[Any]], result: Any = None) -> Any:
    """An intrinsic from `emit(builder, parts of each argument)`; by default it returns its widest argument's type."""

    @intrinsic
    def function(typing_context: Any, *arguments: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(arguments, cgutils.unpack_tuple(builder, values[0]), strict=True)
            return _whole(builder, emit(builder, *(_parts(context, builder, *pair) for pair in pairs)))

        return (result or _widest(*arguments))(types.StarArgTuple.from_types(arguments)), generate

    return function


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    signature = ir.FunctionType(arguments[0].type, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _from_libm(name: str) -> Any:
    """A C library function, called lane by lane: exact, but not fast."""

    def emit(builder: Any, *arguments: list[Any]) -> list[Any]:
        result = _VECTOR(ir.Undefined)
        for index in map(_INDEX, range(WIDTH)):
            value = _call(builder, name, *(builder.extract_element(parts[0], index) for parts in arguments))
            result = builder.insert_element(result, value, index)
        return [result]

    return _lanewise(emit)


def _where_at_most(builder: Any, a: list[Any], b: list[Any], then: list[Any], otherwise: list[Any]) -> list[Any]:
    holds = builder.fcmp_ordered("<=", a[0], b[0])
    return [builder.select(holds, x, y) for x, y in zip(then, otherwise, strict=True)]


def _swap(distance: int) -> Any:
    order = ir.VectorType(_INDEX, WIDTH)([i ^ distance for i in range(WIDTH)])
    return _lanewise(lambda builder, x: [builder.shuffle_vector(x[0], x[0], order)])


def _slide(builder: Any, before: list[Any], values: list[Any]) -> list[Any]:
    mask = ir.VectorType(_INDEX, WIDTH)(list(range(WIDTH - 1, 2 * WIDTH - 1)))
    return [builder.shuffle_vector(*pair, mask) for pair in zip(before, values, strict=True)]


spread = _lanewise(lambda builder, x: x)
join = _lanewise(lambda builder, real, imag: real + imag, COMPLEX)
conjugate = _lanewise(lambda builder, z: [z[0], builder.fneg(z[1])])
times_i = _lanewise(lambda builder, z: [builder.fneg(z[1]), z[0]])
nearest_integer = _lanewise(lambda builder, x: [_call(builder, f"llvm.rint.v{WIDTH}f64", *x)])
square_root = _lanewise(lambda builder, x: [_call(builder, f"llvm.sqrt.v{WIDTH}f64", *x)])
slide = _lanewise(_slide)  # (before, values): the values move up one lane, and the last of `before` enters
where_at_most = _lanewise(_where_at_most)  # (a, b, then, otherwise); a NaN selects `otherwise`
swap_neighbours, swap_pairs = _swap(1), _swap(2)  # lane i trades places with lane i ^ 1, or with i ^ 2
exp, expm1, log1p, power = map(_from_libm, ("exp", "expm1", "log1p", "pow"))


@intrinsic
def lane(typing_context: Any, x: Any, index: Any) -> Any:
    """One lane, as a float."""
    return types.float64(REAL, types.intp), lambda context, builder, _, values: builder.extract_element(*values)


@intrinsic
def with_lane(typing_context: Any, x: Any, index: Any, value: Any) -> Any:
    """x, with one lane replaced."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.insert_element(values[0], values[2], values[1])

    return REAL(REAL, types.intp, types.float64), generate


def _of_lanes_above(result: Any, emit: Callable[[Any, Any], Any]) -> Any:
    """An intrinsic of (a, b) from `emit(builder, bits)`, where a bit is set for each lane in which a > b."""

    @intrinsic
    def function(typing_context: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            (x,), (y,) = (_parts(context, builder, *pair) for pair in zip(signature.args, values, strict=True))
            bits = builder.bitcast(builder.fcmp_ordered(">", x, y), ir.IntType(WIDTH))
            return emit(builder, builder.zext(bits, ir.IntType(64)))

        return result(a, b), generate

    return function


any_above = _of_lanes_above(types.boolean, lambda builder, bits: builder.icmp_unsigned("!=", bits, bits.type(0)))
first_above = _of_lanes_above(types.int64, lambda builder, bits: builder.cttz(bits, cgutils.false_bit))


def _addresses(context: Any, builder: Any, kind: Any, value: Any, indices: list[Any], count: int, parts: int) -> Any:
    """Where `count` floats start in each of the `parts` halves of a row. Bounds are checked if Numba checks them."""
    array = context.make_array(kind)(context, builder, value)
    shape, strides = (cgutils.unpack_tuple(builder, sizes) for sizes in (array.shape, array.strides))
    extent = builder.udiv(shape[-1], shape[-1].type(parts))
    if context.enable_boundscheck:
        last = builder.add(indices[-1], extent.type(count - 1))
        for index, size in zip([*indices, last], [*shape[:-1], extent, extent], strict=True):
            cgutils.do_boundscheck(context, builder, index, size)
    first = cgutils.get_item_pointer2(context, builder, array.data, shape, strides, kind.layout, indices)
    return [first, builder.gep(first, [extent])][:parts]


def _access(result: Any, count: int, storing: bool) -> Any:
    parts = 2 if result == COMPLEX else 1

    @intrinsic
    def function(typing_context: Any, array: Any, *rest: Any) -> Any:
        if array.dtype != types.float64 or array.layout != "C" or len(rest) != array.ndim + storing:
            return None

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            given = cgutils.unpack_tuple(builder, values[1])
            indices = [context.cast(builder, given[i], rest[i], types.intp) for i in range(array.ndim)]
            addresses = _addresses(context, builder, array, values[0], indices, count, parts)
            if count == WIDTH:
                addresses = [builder.bitcast(address, _VECTOR.as_pointer()) for address in addresses]
            if storing:
                for part, address in zip(_parts(context, builder, rest[-1], given[-1]), addresses, strict=True):
                    builder.store(part if count == WIDTH else builder.extract_element(part, _INDEX(0)), address, 8)
                return context.get_dummy_value()
            loaded = [builder.load(address, align=8) for address in addresses]
            if count == 1:
                loaded = [_parts(context, builder, types.float64, scalar)[0] for scalar in loaded]
            return _whole(builder, loaded)

        return (types.none if storing else result)(array, types.StarArgTuple.from_types(rest)), generate

    return function


# load(array, *index) and store(array, *index, value) move eight neighbours along the last axis. The `_one` forms
# read one number into every lane, or write the first lane. The `_complex` forms work on fields.
load, load_one = _access(REAL, WIDTH, False), _access(REAL, 1, False)
load_complex, load_complex_one = _access(COMPLEX, WIDTH, False), _access(COMPLEX, 1, False)
store = _access(REAL, WIDTH, True)
store_complex, store_complex_one = _access(COMPLEX, WIDTH, True), _access(COMPLEX, 1, True)
