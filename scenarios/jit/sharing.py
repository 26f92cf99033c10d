"""A pipeline for large functions that several kernels call.

Such a function is kept on disk as LLVM code, with private copies of all it calls. So it is typed
and lowered only once, though its callers are compiled by other processes or in later runs.
"""

import copy
import hashlib
import os
import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding

from scenarios.jit.cache import folder_for
from scenarios.jit.linking import LinkOnly, callers_first, short_cut_works, unfinished_library


class Shared(LinkOnly):
    def compile_extra(self, function: Any) -> Any:
        folder = folder_for(function.__module__)
        if folder is None or not short_cut_works():
            return super().compile_extra(function)
        machine = self.state.targetctx.codegen().magic_tuple()
        key = repr((self.state.args, machine, numba.__version__, function.__code__.co_code))
        file = folder / f"{function.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:16]}.bc"
        with suppress(Exception):  # the file is missing or damaged, or numba has changed
            return self._load(file)
        compiled = super().compile_extra(function)
        with suppress(Exception):
            _save(compiled, file)
        return compiled

    def _load(self, file: Path) -> Any:
        from numba.core.compiler import compile_result

        bitcode, description, environment, signature = pickle.loads(file.read_bytes())
        context = self.state.targetctx
        library = unfinished_library()(context.codegen(), description.qualname)
        library._final_module = binding.parse_bitcode(bitcode)
        library.finalize()
        entry = context.get_executable(library, description, environment)
        context.insert_user_function(entry, description, [library])
        return compile_result(
            typing_context=self.state.typingctx,
            target_context=context,
            entry_point=entry,
            library=library,
            signature=signature,
            objectmode=False,
            lifted=(),
            fndesc=description,
            environment=environment,
            metadata=self.state.metadata,
        )


def _save(compiled: Any, file: Path) -> None:
    compiled.library.finalize()
    description, module = copy.copy(compiled.fndesc), compiled.library._final_module.clone()
    description.typemap = description.calltypes = None
    for callee in callers_first(compiled.library.callees):
        module.link_in(callee._get_module_for_linking(), preserve=True)
    for function in module.functions:  # another process may give these names to other code
        if not function.is_declaration and function.name != description.mangled_name:
            function.linkage = "internal"
    content = module.as_bitcode(), description, compiled.environment, compiled.signature
    file.parent.mkdir(exist_ok=True)
    draft = file.with_suffix(f".{os.getpid()}")
    draft.write_bytes(pickle.dumps(content))
    draft.replace(file)
