"""LLVM's share of the work: a piece is only shrunk, and a whole is optimised once."""

from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary

_WRAPPER = "_ZN7cpython"  # unpacks the arguments from Python: long, and not worth optimising


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Shrink what numba wrote, before anything copies it."""
        module.data_layout = self._codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_strip_symbols_pass()
        passes.add_always_inliner_pass()
        passes.add_global_dead_code_eliminate_pass()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.add_refprune_pass()
        passes.run(module, self._codegen._pass_builder())


class ForRunning(_Library):
    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.name.startswith(_WRAPPER):
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        """Loops become SIMD code. Unrolling them would only slow the compiling."""
        self._optimize_functions(self._final_module)  # now with its pieces
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization = True
        tuning.slp_vectorization = tuning.loop_unrolling = tuning.loop_interleaving = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)


class ForLinking(_Library):
    def finalize(self) -> None:
        """What it calls is linked once, by the whole, and not at every depth."""
        self.callees = dict.fromkeys(self._linking_libraries)
        self._linking_libraries: list[Any] = []
        super().finalize()

    def _verify_declare_only_symbols(self) -> None:
        pass

    def _get_module_for_linking(self) -> Any:
        module = self._shared_module.clone()
        for library in reversed(_needed(self)[:-1]):  # a function is linked only once it is called
            is_piece = isinstance(library, ForLinking)
            code = library._shared_module if is_piece else library._get_module_for_linking()
            module.link_in(code, preserve=True)
        return module

    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()  # what callers link
        for module, linkage in (
            (self._shared_module, "linkonce_odr"),
            (self._final_module, "available_externally"),  # of which no machine code is made
        ):
            for function in module.functions:
                if not function.is_declaration:
                    function.linkage = linkage


def _needed(library: Any) -> list[Any]:
    """The library and all that it calls, each after those that it calls."""
    below = (each for callee in getattr(library, "callees", ()) for each in _needed(callee))
    return [*dict.fromkeys(below), library]
