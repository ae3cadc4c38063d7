"""Keeps a user's own twin.py or scenarios.py from taking the place of the Lineless package of that name.

Python looks beside the script first, so such a file would otherwise break Lineless without ever being imported on
purpose. Two modules cannot share a name, so a user who does import theirs is told to rename it.
"""

import symtable
import sys
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

_PACKAGES = ("scenarios", "optimizers", "ros_bridge", "twin", "layouts")
_OWN_CALLERS = (*_PACKAGES, "lineless", "lineless_base", "importlib")
_ROOT = Path(__file__).parents[1]


def install_finder() -> None:
    """From here on, the names of Lineless's packages always mean those packages.

    Raises:
        ImportError: The user has already imported their own module of such a name.
    """
    for package in _PACKAGES:
        file = getattr(sys.modules.get(package), "__file__", None)
        if file and not _is_ours(package, file):
            raise _name_clash(package, file)
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)


class _Finder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, submodule = name.partition(".")
        if package not in _PACKAGES or "." in submodule:
            return None
        found = PathFinder.find_spec(package)
        if not found or not found.origin or _is_ours(package, found.origin):
            return None
        if not submodule:
            file = str(_ROOT / package / "__init__.py")
            return spec_from_file_location(package, file, loader=_Loader(package, file, found.origin))
        is_theirs = PathFinder.find_spec(name, found.submodule_search_locations or [])
        if is_theirs and not PathFinder.find_spec(name, [str(_ROOT / package)]):
            raise _name_clash(package, found.origin)
        return None


class _Loader(SourceFileLoader):
    """Loads one of our packages in place of `hidden`, the user's file of the same name."""

    def __init__(self, package: str, file: str, hidden: str) -> None:
        super().__init__(package, file)
        self.hidden = hidden

    def create_module(self, spec: ModuleSpec) -> ModuleType | None:
        """A module that notices when the user's code asks it for something that their own file defines."""
        hidden = self.hidden
        script = getattr(sys.modules.get("__mp_main__", sys.modules.get("__main__")), "__file__", None)
        if script and Path(script).resolve() == Path(hidden).resolve():
            return None  # A script does not mean to import itself.
        defined, imported = _top_level_names(hidden)

        class Package(ModuleType):
            def __getattribute__(self, name: str) -> Any:
                is_theirs = name in defined or (name in imported and name not in dir(self))
                if is_theirs and sys._getframe(1).f_globals.get("__name__", "").partition(".")[0] not in _OWN_CALLERS:
                    raise _name_clash(spec.name, hidden)
                return super().__getattribute__(name)

        return Package(spec.name)


def _top_level_names(file: str) -> tuple[set[str], set[str]]:
    """The names that a file defines and those that it imports, without running it."""
    try:
        symbols = symtable.symtable(Path(file).read_text("utf-8-sig", "replace"), file, "exec").get_symbols()
    except (OSError, SyntaxError, ValueError):
        symbols = []
    defined = {each.get_name() for each in symbols if each.is_assigned() and not each.get_name().startswith("__")}
    # `from twin import *` asks for __all__, and could mean either module.
    return defined | {"__all__"}, {each.get_name() for each in symbols if each.is_imported()}


def _is_ours(package: str, file: str) -> bool:
    return Path(file).resolve().parent == (_ROOT / package).resolve()


def _name_clash(package: str, file: str) -> ImportError:
    """The error, which Python prints as one line if nobody catches it."""
    path = Path(file).parent if Path(file).stem == "__init__" else Path(file)
    error = ImportError(f"rename {path}, say to my_{path.name}: Lineless has its own package called {package!r}")
    usual_hook = sys.excepthook

    def hook(kind: type[BaseException], raised: BaseException, traceback: Any) -> None:
        if raised is error:
            print(f"error: {error}", file=sys.stderr)
        else:
            usual_hook(kind, raised, traceback)

    sys.excepthook = hook
    return error
