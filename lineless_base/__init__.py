"""What knows nothing of shops: errors, checks, limits, units, child processes, and reading and writing files."""

from lineless_base.errors import InputError, InputWarning, LinelessError, in_file, located, warn
from lineless_base.wording import counted, format_number
from lineless_base.writing import FilePath

__all__ = [
    "FilePath",
    "InputError",
    "InputWarning",
    "LinelessError",
    "counted",
    "format_number",
    "in_file",
    "located",
    "warn",
]
