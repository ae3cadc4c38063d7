"""What a workbook's cell displays under its number format. Names are read that way, so that 007 stays 007."""

import re
from decimal import ROUND_HALF_UP, Decimal

from lineless_base.cells import FormattedCell, NumberCell

_TOKEN = re.compile(r'"[^"]*"|\[[^]]*\]|[\\_*].|general|e[+-]|.', re.IGNORECASE | re.DOTALL)
_PADS = {"0": "0", "#": "", "?": ""}
_LONGEST = 255  # as in spreadsheet programs


def displayed(cell: str) -> str:
    """The number 7 in the format "A-"000 is A-007. With a condition, an exponent or a fraction, it stays 7."""
    if not isinstance(cell, FormattedCell) or cell.style == "General" or len(cell.style) > _LONGEST:
        return str(cell)
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(cell.style):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    if not isinstance(cell, NumberCell):
        return _around(sections[-1], cell) if "@" in sections[-1] else str(cell)
    value = Decimal(cell)
    if not value.is_finite() or abs(value) >= 10**15 or re.search(r"\[[<>=]", cell.style):
        return str(cell)
    # A format's sections are for positive numbers, negative numbers and zero. The first serves for any that is missing.
    index = 1 if value < 0 else 2 if value == 0 else 0
    tokens = sections[index] if index < len(sections) else sections[0]
    sign = "-" if value < 0 and len(sections) == 1 else ""
    if _PADS.keys().isdisjoint(tokens):
        return sign + _around(tokens, cell.removeprefix("-")) or str(cell)
    if any(token.lower() in ("e+", "e-") for token in tokens) or {"/", "?"} <= set(tokens):
        return str(cell)
    return sign + _digits(tokens, abs(value) * (100 if "%" in tokens else 1)).strip() or str(cell)


def _around(tokens: list[str], text: str) -> str:
    return "".join(text if token.lower() in ("@", "general") else _literal(token) for token in tokens).strip()


def _digits(tokens: list[str], value: Decimal) -> str:
    point = tokens.index(".") if "." in tokens else len(tokens)
    before, after = tokens[:point], tokens[point + 1 :]
    places = sum(token in _PADS for token in after)
    rounded = value.scaleb(places).to_integral_value(ROUND_HALF_UP).scaleb(-places)
    whole, _, fraction = f"{rounded:.{places}f}".partition(".")
    left = list((f"{int(whole):,}" if "," in before else whole).lstrip("0"))
    slots = [index for index, token in enumerate(before) if token in _PADS]
    parts = ["" if token == "," else _literal(token) for token in before] + [""]
    for index in reversed(slots):
        parts[index] = left.pop() if left else _PADS[before[index]]
    first = slots[0] if slots else -1
    parts[first] = "".join(left) + parts[first]
    right = iter(fraction.rstrip("0"))
    if "." in tokens:
        parts.append(".")
    return "".join(parts + [next(right, _PADS[token]) if token in _PADS else _literal(token) for token in after])


def _literal(token: str) -> str:
    if token[0] == "[":  # A colour, or a currency with its locale.
        return token[2:-1].partition("-")[0] if token.startswith("[$") else ""
    return {'"': token[1:-1], "\\": token[1:], "_": "", "*": ""}.get(token[0], token)
