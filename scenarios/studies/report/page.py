"""A sweep's page: the answer first, then the plots, every figure, and how they were worked out."""

import base64
from collections.abc import Mapping

from markupsafe import Markup

from scenarios.studies.results.sweep import Sweep, render_template
from twin.report.web.shell import page

_MOST_SERIES, _MOST_ROWS = 12, 1000
_STYLE = """
figure { margin: 0; } figure img { display: block; width: 100%; max-width: 1040px; min-width: 620px; margin: 0 auto; }
figure { overflow-x: auto; } .scroll { max-height: 640px; } ul { margin: 0 0 8px; padding-left: 20px; }
.answer { margin: 0 0 8px; font-size: 20px; line-height: 1.35; font-weight: 600; } .miss { color: var(--bad); }
.tiles.wide { grid-template-columns: repeat(auto-fit, minmax(220px, 1fr)); }
tbody th { white-space: nowrap; } @media print { figure img { min-width: 0; } }
"""


def page_html(sweep: Sweep, pictures: Mapping[str, bytes]) -> str:
    plots = {name: base64.b64encode(picture).decode() for name, picture in pictures.items()}
    body = render_template(sweep, "page.html", _MOST_ROWS, plots=plots, series=sweep.leading(_MOST_SERIES))
    return page(f"{sweep.name}: study", Markup(body), style=_STYLE)
