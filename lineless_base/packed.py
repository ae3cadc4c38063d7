"""Long sequences that stay in arrays until somebody reads them. As tuples they take six times the memory."""

from abc import abstractmethod
from collections import UserDict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, TypeVar

from immutabledict import immutabledict

Row = TypeVar("Row")


class Packed(Sequence[Row]):
    @abstractmethod
    def unpack(self) -> tuple[Row, ...]: ...

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        return self.unpack()

    def __getitem__(self, index: Any) -> Any:
        return self.rows[index]

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)


class _Unpacking(UserDict[str, Any]):
    def __getitem__(self, key: str) -> Any:
        value = self.data[key]
        if isinstance(value, Packed):
            value = self.data[key] = value.rows
        return value


class TuplesByName(immutabledict[str, Any]):
    """Whoever looks up a packed sequence gets a plain tuple."""

    _dict_cls: Any = _Unpacking
