"""The variables and constraints in which both exact models are written, whatever the engine."""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple


@dataclass(frozen=True, slots=True)
class Term:
    """A linear expression, its bounds (which give the big-M values) and its value in the start solution."""

    expression: Any
    low: float
    high: float
    hint: float

    def __add__(self, other: Term) -> Term:
        expression = self.expression + other.expression
        return Term(expression, self.low + other.low, self.high + other.high, self.hint + other.hint)

    def __sub__(self, other: Term) -> Term:
        expression = self.expression - other.expression
        return Term(expression, self.low - other.high, self.high - other.low, self.hint - other.hint)


NEVER = Term(0, 0, 0, 0)
ALWAYS = Term(1, 1, 1, 1)

Value = Callable[[Term], float]  # gives a term's value in a solution


class Location(NamedTuple):
    """One of several stations."""

    stations: list[int]
    flags: list[Term]


@dataclass
class Builder(ABC):
    """An engine's model. A flag is a term that is 0 or 1."""

    number: Callable[[float], float]  # turns a value into the kind of number that the engine takes
    add_up: Callable[[list[Any]], Any]  # sums the engine's expressions
    require: Callable[[Any], object]  # adds a constraint

    @abstractmethod
    def variable(self, name: str, low: float, high: float, hint: float) -> Term: ...

    @abstractmethod
    def flag(self, name: str, hint: bool) -> Term: ...

    @abstractmethod
    def require_if(self, flags: list[Term], surplus: Term) -> None:
        """`surplus` is not negative if all the flags are set."""

    def circuit(self, arcs: Iterable[tuple[int, int, Term]]) -> None:
        """The arcs whose flags are set make one round through all nodes."""
        raise NotImplementedError("only CP-SAT has circuits")

    def constant(self, value: float) -> Term:
        value = self.number(value)
        return Term(value, value, value, value)

    def negated(self, flag: Term) -> Term:
        return ALWAYS - flag

    def total(self, terms: Iterable[Term], weights: Iterable[float] | None = None) -> Term:
        """The sum of the terms, times weights that are not negative."""
        factors = itertools.repeat(1) if weights is None else map(self.number, weights)
        parts = [(term, factor) for term, factor in zip(terms, factors, strict=False) if factor and term is not NEVER]
        if not parts:
            return NEVER
        return Term(
            self.add_up([term.expression if factor == 1 else term.expression * factor for term, factor in parts]),
            sum(term.low * factor for term, factor in parts),
            sum(term.high * factor for term, factor in parts),
            sum(term.hint * factor for term, factor in parts),
        )

    def at_least(self, larger: Term, smaller: Term, *when: Term) -> None:
        """Require `larger >= smaller` if all the flags in `when` are set."""
        if larger.low >= smaller.high:
            return
        flags = [flag for flag in when if flag is not ALWAYS]
        if flags:
            self.require_if(flags, larger - smaller)
        else:
            self.require(larger.expression - smaller.expression >= 0)

    def equal(self, one: Term, other: Term) -> None:
        same_constant = one.low == one.high == other.low == other.high
        if not same_constant:
            self.require(one.expression - other.expression == 0)

    def equal_if(self, one: Term, other: Term, flag: Term) -> None:
        self.at_least(one, other, flag)
        self.at_least(other, one, flag)

    def named(self, name: str, term: Term) -> Term:
        """The term as one variable, or as a constant."""
        if term.low == term.high:
            return self.constant(term.low)
        variable = self.variable(name, term.low, term.high, term.hint)
        self.equal(variable, term)
        return variable

    def plus(self, name: str, term: Term, other: Term) -> Term:
        """The sum as at most one variable plus a constant, if the first term is no more than that."""
        return term + other if other.low == other.high else self.named(name, term + other)

    def minus(self, name: str, term: Term, other: Term) -> Term:
        """The same for the difference."""
        return term - other if other.low == other.high else self.named(name, term - other)

    def one_of(self, name: str, count: int, hint: int) -> list[Term]:
        """Flags of which exactly one is set."""
        if count == 1:
            return [ALWAYS]
        flags = [self.flag(f"{name}_{index}", index == hint) for index in range(count)]
        self.equal(self.total(flags), ALWAYS)
        return flags

    def chosen(self, flags: Sequence[Term], values: Iterable[float]) -> Term:
        """The value that belongs to the one flag that is set."""
        values = list(values)
        low, high = self.constant(min(values)), self.number(max(values))
        if low.low == high:
            return low
        term = low + self.total(flags, [value - low.low for value in values])
        return Term(term.expression, low.low, high, term.hint)

    def combined(self, name: str, choices: Sequence[Sequence[Term]]) -> list[Term]:
        """A flag for each combination of several `one_of`, in the order of itertools.product."""
        choices = [flags for flags in choices if len(flags) > 1]
        if len(choices) < 2:
            return list(choices[0]) if choices else [ALWAYS]
        joint = {}
        for number, key in enumerate(itertools.product(*(range(len(flags)) for flags in choices))):
            hint = all(flags[index].hint for flags, index in zip(choices, key, strict=True))
            joint[key] = self.flag(f"{name}_{number}", hint)
        for axis, flags in enumerate(choices):
            for index, flag in enumerate(flags):
                self.equal(self.total(each for key, each in joint.items() if key[axis] == index), flag)
        return list(joint.values())
