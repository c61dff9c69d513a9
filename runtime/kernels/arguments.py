"""Named tuples of arrays that kernels receive by reference.

Numba would spread such a tuple over a hundred arguments of every call, which is slow to compile.
"""

import hashlib
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

T = TypeVar("T", bound=type)
_ARRAY_TYPES: dict[tuple[Any, ...], Any] = {}


def by_reference(cls: T) -> T:
    """A kernel may read this tuple's fields by name, and cannot make, unpack or return one."""

    @typeof_impl.register(cls)
    def _(value: Any, context: Any) -> "Reference":
        fields = {name: _type_of(part, context) for name, part in value._asdict().items()}
        return Reference(cls.__name__, fields)

    return cls


def _type_of(value: Any, context: Any) -> Any:
    """Numba would translate a record's fields anew for every array of such records."""
    if type(value) is not np.ndarray:
        return typeof_impl(value, context)
    if (key := (value.dtype, value.ndim, value.flags.num)) not in _ARRAY_TYPES:
        _ARRAY_TYPES[key] = typeof_impl(value, context)
    return _ARRAY_TYPES[key]


class Reference(types.Type):
    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields = fields
        # Numba writes a type's name into every call, so it is kept short.
        described = repr([(field, str(kind)) for field, kind in fields.items()])
        super().__init__(f"{name}_{hashlib.sha256(described.encode()).hexdigest()[:16]}")


@register_model(Reference)
class _Pointer(models.PrimitiveModel):
    """It points to the fields. Those of a nested tuple lie in place."""

    def __init__(self, manager: Any, kind: Reference) -> None:
        self.struct = ir.LiteralStructType(
            manager[field].struct
            if isinstance(field, Reference)
            else manager[field].get_value_type()
            for field in kind.fields.values()
        )
        super().__init__(manager, kind, self.struct.as_pointer())

    def from_argument(self, builder: Any, value: Any) -> Any:
        if isinstance(value, ir.Argument):
            # With this, LLVM may read a field before a loop that might not need it.
            value.attributes.dereferenceable = cpu_target.target_context.get_abi_sizeof(self.struct)
        return value


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return kind.fields.get(name)


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    field = kind.fields[name]
    place = cgutils.gep_inbounds(builder, pointer, 0, list(kind.fields).index(name))
    if isinstance(field, Reference):
        return place
    data = builder.load(place)
    data.set_metadata("invariant.load", builder.module.add_metadata([]))
    return data


@unbox(Reference)
def _from_python(kind: Reference, value: Any, unboxer: Any) -> NativeValue:
    """The fields are copied to the stack of the call from Python."""
    builder, manager = unboxer.builder, unboxer.context.data_model_manager
    pointer, parts = cgutils.alloca_once(builder, manager[kind].struct), []

    def copy(kind: Reference, value: Any, pointer: Any) -> None:
        for number, field in enumerate(kind.fields.values()):
            item = unboxer.pyapi.tuple_getitem(value, number)
            place = cgutils.gep_inbounds(builder, pointer, 0, number)
            if isinstance(field, Reference):
                copy(field, item, place)
            else:
                parts.append(unboxer.unbox(field, item))
                builder.store(parts[-1].value, place)

    def release() -> None:
        for part in parts:
            if part.cleanup:
                part.cleanup()

    copy(kind, value, pointer)
    failed = cgutils.false_bit
    for part in parts:
        failed = builder.or_(failed, part.is_error)
    return NativeValue(pointer, is_error=failed, cleanup=release)
