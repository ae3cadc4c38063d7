"""How shops, schedules and runs show themselves in a notebook.

They lie below the reports and cannot import them, so `twin` hands the drawing function in.
"""

from collections.abc import Callable
from typing import ClassVar


class Displayed:
    _to_html: ClassVar[Callable[..., str]]

    def _repr_html_(self) -> str:
        return self._to_html()
