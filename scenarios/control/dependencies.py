"""What a user's dispatch rule depends on. A sweep reuses the rule's earlier runs only if none of that has changed.

The rule's code is read without running it, and so is each module of the user's that it imports, at any depth and
inside functions too. What a file, an environment variable or an unknown library contributes cannot be known in this
way. A rule that could reach one of them is called untracked, and its runs are never reused.
"""

import dis
import hashlib
import io
import re
import sys
import uuid
from dataclasses import dataclass
from importlib import invalidate_caches
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import cache_from_source, resolve_name
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from scenarios.installation import PACKAGES

# These modules only compute, but for the names in _READERS. The installation's fingerprint covers their versions.
_TRUSTED = re.compile(
    r"__future__|abc|array|bisect|builtins|_?collections|contextlib|copy|copyreg|dataclasses|decimal|enum|fractions"
    r"|_?functools|_?heapq|itertools|json|logging|math|numbers|_?operator|_?random|re|statistics|string|types|typing"
    rf"|warnings|cloudpickle|networkx|numpy|scipy|{'|'.join(PACKAGES)}"
)
# The names through which Python and the trusted modules read files, or run code that cannot be seen here.
_READERS = re.compile(
    r"open\w*|input|eval|exec|__import__|__builtins__|__loader__|__spec__|os|sys|io|lib|ctypeslib|datasets|DataSource"
    r"|load|load_\w+|loadtxt|read_\w+|mmread|fromfile|fromregex|genfromtxt|memmap"
)


@dataclass(frozen=True)
class Dependencies:
    """What a rule depends on, beside the installation.

    Args:
        fingerprint: Changes whenever the rule or one of its modules does. For an untracked rule it never repeats.
        modules: The name, the file and the digest of each module of the user's that the rule can import.
        untracked: What keeps the list from being complete, such as "uses `open`". None if it is complete.
    """

    fingerprint: str = ""
    modules: tuple[tuple[str, Path, str], ...] = ()
    untracked: str | None = None


def dependencies_of_source(source: str, file: str) -> Dependencies:
    """The dependencies of the rules in a file. Raises SyntaxError or ValueError if the source is not Python."""
    scanner = _Scanner()
    scanner.read_code(compile(source, file, "exec"))
    return scanner.result(source.encode())


def dependencies_of_callable(rule: object) -> Dependencies:
    """The dependencies of a rule as a worker gets it: its pickle, and the modules that the pickle refers to."""
    scanner, pickled = _Scanner(), io.BytesIO()

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, value: Any) -> Any:
            reduced = super().reducer_override(value)
            if isinstance(value, CodeType):
                scanner.read_code(value)
            elif isinstance(value, ModuleType):
                scanner.read_import(value.__name__)
            elif reduced is NotImplemented:  # The pickle holds only the name of this function or of this class.
                scanner.read_name(str(getattr(value, "__name__", "")))
                module = getattr(value, "__module__", None)
                if isinstance(module, str) and module != "__main__":
                    scanner.read_import(module)
            return reduced

    Pickler(pickled).dump(rule)
    return scanner.result(pickled.getvalue())


class _Scanner:
    """Follows imports through compiled code."""

    def __init__(self) -> None:
        self._modules: list[tuple[str, Path, str]] = []
        self._specs: dict[str, list[ModuleSpec]] = {}
        self._untracked: list[str] = []

    def result(self, rule: bytes) -> Dependencies:
        if self._untracked:
            return Dependencies(uuid.uuid4().hex, tuple(self._modules), self._untracked[0])
        contents = [(name, digest) for name, _, digest in self._modules]
        return Dependencies(hashlib.sha256(rule + repr(contents).encode()).hexdigest(), tuple(self._modules))

    def read_name(self, name: str) -> None:
        if any(map(_READERS.fullmatch, name.split("."))):
            self._untracked.append(f"uses `{name}`")

    def read_code(self, code: CodeType, package: str = "") -> None:
        for name in code.co_names:
            self.read_name(name)
        instructions = [each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG"]
        # The two instructions before an import give its number of leading dots and the names that it takes.
        for level, names, instruction in zip(instructions, instructions[1:], instructions[2:], strict=False):
            if instruction.opname != "IMPORT_NAME":
                continue
            try:
                module = resolve_name("." * level.argval + instruction.argval, package)
            except ImportError:
                self._untracked.append("has a relative import")
            else:
                self.read_import(module, names.argval or ())
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                self.read_code(constant, package)

    def read_import(self, module: str, names: tuple[str, ...] = ()) -> None:
        top = module.partition(".")[0]
        if _TRUSTED.fullmatch(top):
            return
        if top in sys.stdlib_module_names or not self._find(top):
            self._untracked.append(f"imports `{top}`")
            return
        is_package = any(spec.submodule_search_locations for spec in self._find(module))
        if is_package and "*" in names:
            self._untracked.append(f"imports * from `{module}`")
        for name in names:
            self._find(f"{module}.{name}")

    def _find(self, module: str) -> list[ModuleSpec]:
        """Read every module of this name on the path, since a worker may search the folders in another order."""
        parent, _, name = module.rpartition(".")
        folders = sys.path
        if parent:
            folders = [folder for spec in self._find(parent) for folder in spec.submodule_search_locations or ()]
        if module not in self._specs:
            invalidate_caches()  # The module may be newer than Python's listing of its folder.
            specs = [PathFinder.find_spec(name, [folder]) for folder in dict.fromkeys(folders)]
            self._specs[module] = [spec for spec in specs if spec]
            for spec in self._specs[module]:
                if spec.origin:
                    self._read_module(module, Path(spec.origin), module if spec.submodule_search_locations else parent)
        return self._specs[module]

    def _read_module(self, module: str, file: Path, package: str) -> None:
        if file.suffix != ".py" or {"site-packages", "dist-packages"} & set(file.parts):
            self._untracked.append(f"imports `{module}`")
            return
        try:
            source = file.read_bytes()
            code = compile(source, file, "exec")
            # Python trusts a .pyc if the source's size and second of last edit match, and a quick edit keeps both.
            if SourceFileLoader(module, str(file)).get_code(module) != code:
                Path(cache_from_source(str(file))).unlink(missing_ok=True)
        except (OSError, EOFError, SyntaxError, ValueError):
            self._untracked.append(f"imports `{module}`")
            return
        self._modules.append((module, file, hashlib.sha256(source).hexdigest()))
        self.read_code(code, package)
