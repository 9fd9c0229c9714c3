"""Passes a named tuple of arrays from kernel to kernel as one pointer.

numba passes a tuple field by field, and an array as seven or more words, so each call with the search's two tuples
would copy some 250 words, which is slow to compile and slow to run.
"""

from typing import Any, TypeVar

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import impl_ret_borrowed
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

Class = TypeVar("Class", bound=type)


def by_reference(named_tuple: Class) -> Class:
    """Decorate a NamedTuple of arrays and numbers that Python makes.

    Kernels may read its fields by name, and pass it on. They cannot make, unpack or return one, nor return one of its
    arrays.
    """

    @typeof_impl.register(named_tuple)
    def _(value: Any, context: Any) -> Reference:
        fields = {name: typeof_impl(field, context) for name, field in value._asdict().items()}
        return Reference(named_tuple.__name__, fields)

    return named_tuple


class Reference(types.Type):
    """The numba type of such a tuple."""

    def __init__(self, class_name: str, fields: dict[str, types.Type]) -> None:
        self.fields = fields
        super().__init__(f"{class_name}({', '.join(f'{name}: {field}' for name, field in fields.items())})")

    @property
    def mangling_args(self) -> tuple[str, tuple]:
        return self.name.partition("(")[0], ()


class _Fields(ir.LiteralStructType):
    """The LLVM type of the struct that a Reference points to."""


@register_model(Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        fields = _Fields([manager.lookup(field).get_value_type() for field in reference.fields.values()])
        super().__init__(manager, reference, fields.as_pointer())


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> types.Type | None:  # type: ignore[override]
        return reference.fields.get(name)


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: ir.IRBuilder, reference: Reference, pointer: ir.Value, name: str) -> ir.Value:
    address = cgutils.gep_inbounds(builder, pointer, 0, list(reference.fields).index(name))
    return impl_ret_borrowed(context, builder, reference.fields[name], builder.load(address))


@unbox(Reference)
def _from_python(reference: Reference, value: ir.Value, unboxer: Any) -> NativeValue:
    """Fill a struct on the stack. The tuple outlives the call, so its arrays need no reference counts."""
    builder, failed = unboxer.builder, cgutils.false_bit
    python = unboxer.context.subtarget(enable_nrt=False).get_python_api(builder)
    pointer = cgutils.alloca_once(builder, unboxer.context.get_value_type(reference).pointee)
    for index, field in enumerate(reference.fields.values()):
        item, address = python.tuple_getitem(value, index), cgutils.gep_inbounds(builder, pointer, 0, index)
        if isinstance(field, types.Array):
            error = python.numba_array_adaptor(item, builder.bitcast(address, python.voidptr))
            failed = builder.or_(failed, cgutils.is_not_null(builder, error))
        else:
            native = unboxer.unbox(field, item)
            builder.store(native.value, address)
            failed = builder.or_(failed, native.is_error)
    return NativeValue(pointer, is_error=failed)


def mark_unchanging(function: ir.Function, context: Any) -> None:
    """Tell LLVM that no write to an array changes the function's References, so that it reads them outside loops."""
    for argument in function.args:
        if isinstance(fields := getattr(argument.type, "pointee", None), _Fields):
            # "Not aliased" and "not captured", whose spelling varies with LLVM, as numba marks the result's pointer.
            for attribute in function.args[0].attributes:
                argument.add_attribute(attribute)
            argument.attributes.dereferenceable = context.get_abi_sizeof(fields)
            argument.attributes.align = context.get_abi_alignment(fields)
