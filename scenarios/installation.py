"""What tells one installation of Lineless from another that could give different results."""

import hashlib
import sys
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

PACKAGES = ("lineless", "scenarios", "optimizers", "ros_bridge", "twin", "layouts", "lineless_base")

_ROOT = Path(__file__).parents[1]
# Another version of one of these can change a plan or a run.
_LIBRARIES = ("cbcbox", "deap", "llvmlite", "mip", "networkx", "numba", "numpy", "ortools", "scipy", "simpy")


def source_files() -> list[Path]:
    return [file for package in PACKAGES for file in sorted((_ROOT / package).rglob("[!.]*.py"))]


def installation_fingerprint() -> str:
    """A digest of Lineless's source as it is on disk, and of the versions of Python and the libraries."""
    fingerprint = hashlib.sha256(repr(sys.version_info[:2]).encode())
    for library in _LIBRARIES:
        with suppress(PackageNotFoundError):
            fingerprint.update(f"{library} {version(library)}".encode())
    for file in source_files():
        fingerprint.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return fingerprint.hexdigest()
