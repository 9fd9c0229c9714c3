"""Compiles each kernel once, to an object file of its own in which it calls other kernels by name.

numba still infers the types and writes the LLVM IR. It writes into a ``_Collector`` in place of its own code library,
which would link in all callees and optimise the whole.
"""

# numba's type stubs leave out the internals that are used here.
# mypy: disable-error-code="attr-defined, override"

import copy
import gc
import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numba
import numpy as np
from llvmlite import binding as llvm, ir
from numba import _dynfunc
from numba.core import compiler, event, types, typing
from numba.core.compiler_lock import global_compiler_lock
from numba.core.environment import Environment
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from .cache import Cache
from .references import mark_unchanging
from .workers import Job, Workers

ArgumentTypes = tuple[types.Type, ...]

# numba's global compiler lock guards both.
_workers = Workers()
_linked: set[str] = set()  # the symbols whose object files this process has loaded


class Form(StrEnum):
    """What a kernel is compiled to."""

    FUNCTION = "function"  # machine code that other kernels call
    INLINE = "inline"  # IR that is copied into them
    WRAPPER = "wrapper"  # machine code that Python calls: it converts the arguments, and calls the FUNCTION


@dataclass(eq=False)
class _Unit:
    """One form of a kernel, for one list of argument types."""

    kernel: "Kernel"
    arguments: ArgumentTypes
    form: Form
    descriptor: Any = None  # numba's FunctionDescriptor, with the symbol and the return type
    callees: list["_Unit"] = field(default_factory=list)  # the FUNCTIONs that it needs
    modules: list[str | bytes] = field(default_factory=list)  # of an INLINE: its IR, and that of all it includes
    code: Job | bytes = b""  # of the others: the object file, or the Job that makes it; empty once linked
    constants: list[object] = field(default_factory=list)  # of a WRAPPER: Python objects that its code refers to

    @property
    def name(self) -> str:
        """The same in every process that could use the same machine code."""
        machine = self.kernel.targetctx.codegen().magic_tuple()
        identity = repr((list(map(str, self.arguments)), machine, numba.__version__, sys.implementation.cache_tag))
        digest = hashlib.sha256(identity.encode()).hexdigest()[:16]
        return f"{self.kernel.__module__}.{self.kernel.__name__}.{self.form}.{digest}"

    @property
    def symbol(self) -> str:
        return f"{self.name}.{self.kernel.cache.stamp[:16]}"


class _Collector:
    """Stands in for numba's CodeLibrary, and only notes what numba adds to it."""

    recorded_timings = None

    def __init__(self, context: Any) -> None:
        self.codegen, self._reload_init = context.codegen(), set[Callable]()
        self.modules: list[ir.Module] = []
        self.libraries: dict[Any, None] = {}  # in order: our _Units, and numba's code for functions such as np.empty

    def create_ir_module(self, name: str) -> ir.Module:
        return self.codegen._create_empty_module(name)

    def add_ir_module(self, module: ir.Module) -> None:
        self.modules.append(module)

    def add_linking_library(self, library: Any) -> None:
        self.libraries[library] = None


class Kernel(CPUDispatcher):
    """A compiled function. numba calls ``compile`` for a call from Python, and the next two for one from a kernel."""

    __name__: str

    def __init__(self, function: Callable, is_inline: bool, allocates: bool) -> None:
        options = {"nopython": True, "error_model": "numpy", "_nrt": allocates}
        super().__init__(function, targetoptions=options | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True})
        self.cache = Cache(function)
        self._allocates, self._form_in_kernels = allocates, Form.INLINE if is_inline else Form.FUNCTION
        self._units: dict[tuple[ArgumentTypes, Form], _Unit] = {}
        self._entry_points: dict[ArgumentTypes, Callable] = {}

    def __reduce__(self) -> str:
        return self.__name__  # pickled by name, as a plain function is

    @global_compiler_lock
    def compile(self, arguments: ArgumentTypes) -> Callable:
        if arguments not in self._entry_points:
            self.targetctx.refresh()
            with _without_garbage_collection(), _workers:
                wrapper = self._unit(arguments, Form.WRAPPER)
            self._entry_points[arguments] = entry_point = self._entry_point(wrapper)
            self._insert([argument._code for argument in arguments], entry_point, False)
        return self._entry_points[arguments]

    def get_call_template(self, arguments: ArgumentTypes, keywords: dict[str, types.Type]) -> tuple:
        python_signature, arguments = self.fold_argument_types(arguments, keywords)
        unit = self._unit(tuple(map(_widened, arguments)), self._form_in_kernels)
        signature = typing.signature(unit.descriptor.restype, *unit.arguments)
        return typing.make_concrete_template(self.__name__, self.__name__, [signature]), python_signature, arguments, {}

    def get_overload(self, arguments: ArgumentTypes) -> _Unit:
        return self._units[arguments, self._form_in_kernels]

    def _unit(self, arguments: ArgumentTypes, form: Form) -> _Unit:
        """From memory, from the cache, or else compiled."""
        if (arguments, form) not in self._units:
            unit = _Unit(self, arguments, form)
            if form != Form.INLINE and (stored := self.cache.load(unit.name)):
                unit.descriptor, callees, unit.code, unit.constants = stored
                unit.callees = [kernel._unit(its_arguments, Form.FUNCTION) for kernel, its_arguments in callees]
            else:
                with event.trigger_event("numba:compile", {"dispatcher": self, "args": arguments, "return_type": None}):
                    (self._wrap if form == Form.WRAPPER else self._translate)(unit)
            self.targetctx.insert_user_function(unit, unit.descriptor, [unit])
            self._units[arguments, form] = unit
        return self._units[arguments, form]

    def _translate(self, unit: _Unit) -> None:
        """Have numba infer the types and write the IR. On the way it asks each callee for its ``get_call_template``."""
        flags: Any = compiler.Flags()
        collector = _Collector(self.targetctx)
        self.targetdescr.options.parse_as_flags(flags, self.targetoptions)
        flags.no_compile = True
        unit.descriptor = descriptor = compiler.compile_extra(
            self.typingctx, self.targetctx, self.py_func, unit.arguments, None, flags, {}, collector
        ).fndesc
        [module] = collector.modules
        for function in module.functions:
            if unit.form == Form.INLINE and function.name == descriptor.mangled_name:
                function.attributes.add("alwaysinline")
            else:
                mark_unchanging(function, self.targetctx)
        # numba's own symbol holds a counter, so it differs from process to process.
        text = str(module).replace(f'@"{descriptor.mangled_name}"', f'@"{unit.symbol}"')
        descriptor.mangled_name, descriptor.typemap, descriptor.calltypes = unit.symbol, None, None
        self._assemble(unit, text, list(collector.libraries))

    def _wrap(self, unit: _Unit) -> None:
        """Have numba write the IR that turns Python's arguments into the FUNCTION's, and its result into Python's."""
        function, collector = self._unit(unit.arguments, Form.FUNCTION), _Collector(self.targetctx)
        unit.descriptor = descriptor = copy.copy(function.descriptor)
        # numba derives the wrapper's name from its callee's, which must look like C++'s. Both are replaced below.
        descriptor.mangled_name, descriptor.env_name = "_ZN6calleeE", f"{unit.symbol}.environment"
        environment = Environment(descriptor.lookup_globals())
        context = self.targetctx.subtarget(enable_nrt=self._allocates, environment=environment, fndesc=descriptor)
        with context.push_code_library(collector):
            context.create_cpython_wrapper(collector, descriptor, environment, None, release_gil=True)
        text = str(collector.modules[0]).replace(f'@"{descriptor.mangled_name}"', f'@"{function.symbol}"')
        text = text.replace(f'@"{descriptor.llvm_cpython_wrapper_name}"', f'@"{unit.symbol}"')
        unit.constants = environment.consts
        self._assemble(unit, text, [function, rtsys.library, *collector.libraries])

    def _assemble(self, unit: _Unit, text: str, libraries: list) -> None:
        """Gather the IR that goes with a unit's own ``text``, and order its machine code."""
        modules: list[str | bytes] = [text]
        for library in libraries:
            if not isinstance(library, _Unit):
                modules.append(library._get_module_for_linking().as_bitcode())
            elif library.form == Form.INLINE:
                modules += library.modules
                unit.callees += library.callees
            else:
                unit.callees.append(library)
        # numba's bitcode goes last, because the linker drops from it whatever nothing has called so far.
        modules = sorted(dict.fromkeys(modules), key=lambda module: isinstance(module, bytes))
        unit.callees = list(dict.fromkeys(unit.callees))
        if unit.form == Form.INLINE:
            unit.modules = modules
        else:
            target = {"opt": int(numba.config.OPT)}
            self.targetctx.codegen()._customize_tm_options(target)
            unit.code = Job(unit.symbol, modules, target)
            _workers.submit(unit.code)

    def _entry_point(self, wrapper: _Unit) -> Callable:
        """Load a wrapper's machine code with all that it calls, and return it as a Python function."""
        codegen, descriptor = self.targetctx.codegen(), wrapper.descriptor
        _link(wrapper, codegen._engine._ee)
        codegen._engine.finalize_object()
        environment = Environment(descriptor.lookup_globals())
        environment.consts[:] = wrapper.constants
        codegen.set_env(descriptor.env_name, environment)
        address = codegen._engine.get_function_address(wrapper.symbol)
        return _dynfunc.make_function(descriptor.lookup_module(), self.__name__, "", address, environment, ())


class InlineKernel(Kernel):
    """Python calls such a small function as it is written, which is no slower than converting its arguments."""

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return _as_compiled(self.py_func(*arguments, **keywords))


def _as_compiled(value: Any) -> Any:
    """A result with Python's numbers in place of NumPy's, as machine code returns them."""
    if type(value) is tuple:
        return tuple(map(_as_compiled, value))
    return value.item() if isinstance(value, np.number | np.bool_) else value


def _link(unit: _Unit, engine: llvm.ExecutionEngine) -> None:
    """Add the object files of a unit and its callees to the process, and the new ones to the cache as well."""
    if not unit.code:
        return
    for callee in unit.callees:
        _link(callee, engine)
    if isinstance(unit.code, Job):
        unit.code = unit.code.finish()
        callees = [(callee.kernel, callee.arguments) for callee in unit.callees]
        unit.kernel.cache.save(unit.name, (unit.descriptor, callees, unit.code, unit.constants))
    if unit.symbol not in _linked:  # it can be, if its module was imported again
        engine.add_object_file(llvm.ObjectFileRef.from_data(unit.code))
        _linked.add(unit.symbol)
    unit.code = b""


def _widened(argument: types.Type) -> types.Type:
    """The type that a kernel is compiled for. Otherwise each literal, and each size of integer, would get a copy."""
    argument = types.unliteral(argument)
    return types.int64 if argument in types.signed_domain else argument


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """numba makes millions of objects, and Python would search them for cycles again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
