"""A sweep's page: the answer first, then the plots, every figure, and how they were come by."""

import base64
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from markupsafe import Markup

from scenarios.studies.results.columns import describe
from scenarios.studies.results.sweep import Sweep
from twin.report.web.shell import environment, page

_MOST_SERIES, _MOST_ROWS, _MOST_IN_NOTEBOOK = 12, 1000, 30
_STYLE = """
figure { margin: 0; } figure img { display: block; width: 100%; max-width: 1040px; min-width: 620px; margin: 0 auto; }
figure { overflow-x: auto; } .scroll { max-height: 640px; } ul { margin: 0 0 8px; padding-left: 20px; }
.answer { margin: 0 0 8px; font-size: 20px; line-height: 1.35; font-weight: 600; } .miss { color: var(--bad); }
tbody th { white-space: nowrap; } @media print { figure img { min-width: 0; } }
"""


def page_html(sweep: Sweep, pictures: Mapping[str, bytes]) -> str:
    plots = {name: base64.b64encode(picture).decode() for name, picture in pictures.items()}
    body = _rendered("page.html", sweep, _MOST_ROWS, plots=plots, series=sweep.leading(_MOST_SERIES))
    return page(f"{sweep.name}: study", Markup(body), style=_STYLE)


def notebook_html(sweep: Sweep) -> str:
    return _rendered("notebook.html", sweep, _MOST_IN_NOTEBOOK)


def _rendered(template: str, sweep: Sweep, most_rows: int, **more: Any) -> str:
    keys = list(dict.fromkeys([*sweep.vary, "amrs"]))
    rows = [(describe({key: row[key] for key in keys if row[key] is not None}), row) for row in sweep.rows[:most_rows]]
    random = any(row["random"] for row in sweep.rows)
    values = {"sweep": sweep, "best": sweep.best, "rows": rows, "random": random, "describe": describe, **more}
    return environment(Path(__file__).parent / "templates").get_template(template).render(values)
