"""The frame of every page: one file with its style, script and data inside, which may load nothing else."""

import base64
import hashlib
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from lineless_base import counted
from twin.report.style import label, percent, rounded

ASSETS = Path(__file__).parent / "assets"


@cache
def environment(package_folder: Path | str) -> Environment:
    """The templates in a folder. Values are escaped, and `rounded`, `percent`, `counted` and `label` are filters."""
    templates = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    templates.loader = FileSystemLoader(package_folder)
    templates.filters.update(rounded=rounded, percent=percent, counted=counted, label=label)
    return templates


def render(template: str, /, **values: object) -> str:
    """Fill in one of the templates in assets/."""
    return environment(ASSETS).get_template(template).render(values)


def asset(*names: str) -> str:
    return "\n".join((ASSETS / name).read_text(encoding="utf-8") for name in names)


def page(title: str, body: Markup, *, script: str = "", data: object = None, style: str = "") -> str:
    """A whole document. `body` goes into <main>, and `style` follows assets/shell.css, which explains its classes.

    `script` is the only code that the browser will run, so there can be no `onclick` attributes. It finds `data` with
    `JSON.parse(document.getElementById("data").textContent)`. Neither it nor `style` may hold a user's text.
    """
    if script:
        script = f'"use strict";\ndocument.documentElement.classList.add("scripted");\n{script}'
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    packed = None if data is None else htmlsafe_json_dumps(data, separators=(",", ":"), allow_nan=False)
    sheet = Markup(asset("shell.css") + style)
    text = render("shell.html", title=title, body=body, style=sheet, script=Markup(script), digest=digest, data=packed)
    # Half of a surrogate pair, which JSON allows in a name, has no UTF-8.
    return text.encode(errors="replace").decode()
