"""The terms of a model as CP-SAT's variables and constraints. Only a child process imports it."""

from collections.abc import Iterable

from ortools.sat.python import cp_model

from optimizers.exact.terms import ALWAYS, Builder, Term


class CpBuilder(Builder):
    def __init__(self) -> None:
        self.cp = cp_model.CpModel()
        super().__init__(number=int, add_up=cp_model.LinearExpr.sum, require=self.cp.add)

    def variable(self, name: str, low: float, high: float, hint: float) -> Term:
        variable = self.cp.new_int_var(int(low), int(high), "")
        self.cp.add_hint(variable, int(hint))
        return Term(variable, int(low), int(high), int(hint))

    def flag(self, name: str, hint: bool) -> Term:
        variable = self.cp.new_bool_var("")
        self.cp.add_hint(variable, int(hint))
        return Term(variable, 0, 1, int(hint))

    def negated(self, flag: Term) -> Term:
        return Term(~flag.expression, 0, 1, 1 - flag.hint)

    def require_if(self, flags: list[Term], surplus: Term) -> None:
        self.cp.add(surplus.expression >= 0).only_enforce_if([flag.expression for flag in flags])

    def circuit(self, arcs: Iterable[tuple[int, int, Term]]) -> None:
        self.cp.add_circuit([(tail, head, flag.expression) for tail, head, flag in arcs])

    def interval(self, start: Term, size: Term, end: Term, present: Term) -> cp_model.IntervalVar:
        """The three terms are each at most one variable plus a constant."""
        terms = start.expression, size.expression, end.expression
        if present is ALWAYS:
            return self.cp.new_interval_var(*terms, "")
        return self.cp.new_optional_interval_var(*terms, present.expression, "")
