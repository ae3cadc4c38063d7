"""Let the API reference show a NamedTuple's fields as its parameters, as it does for a dataclass."""

from typing import Any

from griffe import Class, Extension, Function, Parameter, ParameterKind, Parameters


class NamedTupleParameters(Extension):
    """Griffe reads the source for mkdocstrings, and does not know the constructor that NamedTuple generates."""

    def on_class_members(self, *, cls: Class, **_: Any) -> None:
        if "NamedTuple" not in map(str, cls.bases):
            return
        kind = ParameterKind.positional_or_keyword
        parameters = [Parameter("self", kind=kind)]
        for field in cls.attributes.values():
            if "property" not in field.labels:
                parameters.append(Parameter(field.name, annotation=field.annotation, kind=kind, default=field.value))
        cls.set_member("__init__", Function("__init__", parameters=Parameters(*parameters)))
