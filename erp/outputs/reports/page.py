"""The frame of a report: one HTML page that holds its styles, its scripts and plotly.js.

    figure = {"data": [{"type": "bar", "x": [label(name)], "y": [3]}], "layout": {}}
    html = render("mine.html", title="My plant", load=chart("load", figure))

A template lies in `templates/`, extends `page.html`, and fills the blocks `contents` (links to
its sections), `body` and, if it needs one, `script`. Templates escape all text, and have the
filter `number`. Plotly reads labels as a kind of HTML, so users' text goes through `label` there.
"""

import html
from collections.abc import Mapping
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from erp.wording import number

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PINK = "#cc79a7"
COLOURS = (BLUE, ORANGE, GREEN, RED, PINK, "#56b4e9", "#555555", "#b8a900")
INK, GREY = "#1c2733", "#8a96a3"

_AXIS = {
    "automargin": True,
    "gridcolor": "#e8ecf0",
    "zerolinecolor": "#c5ccd4",
    "ticklabelstandoff": 4,
    "title": {"font": {"size": 13}, "standoff": 8},
}
_LOOK = {
    "layout": {
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
        "colorway": COLOURS,
        "margin": {"l": 60, "r": 20, "t": 40, "b": 45},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hoverlabel": {"namelength": -1},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}


def render(template: str, *, title: str, charts: bool = True, **context: object) -> str:
    """Fill a template, and give the whole page.

    Its body gets the attribute `data-drawn` once every chart is drawn. Without `charts` it goes
    without plotly.js, which takes nearly 5 MB.
    """
    plotly_js = None
    if charts:
        from plotly.offline import get_plotlyjs

        plotly_js = Markup(get_plotlyjs())
    page = _environment().get_template(template)
    return page.render(title=title, plotly_js=plotly_js, look=_LOOK, **context)


def chart(name: str, figure: Mapping[str, Any], *, height: int = 360) -> Markup:
    """Give the HTML that draws a figure, a dict of Plotly's `data` and `layout`, under an id.

    An axis of identifiers needs `type="category"`, or Plotly takes "007" for a number.
    """
    place = Markup('<div class="chart" id="{}" style="height: {}px"></div>').format(name, height)
    return place + embed(f"{name}-figure", figure)


def embed(name: str, content: object, *, plain: bool = False) -> Markup:
    """Data that the page's scripts get with `embedded(name)`. No text in it can end the element.

    `plain` data has no arrays, dates or NaN, and so needs no Plotly.
    """
    if plain:
        text = htmlsafe_json_dumps(content, separators=(",", ":"))
    else:
        from plotly.io.json import to_json_plotly

        text = htmlsafe_json_dumps(content, dumps=to_json_plotly)
    return Markup('<script type="application/json" id="{}">{}</script>').format(name, text)


def label(text: object) -> str:
    """Escape text so that Plotly shows it as it is: no tags, entities or `%{...}` fields."""
    return html.escape(str(text), quote=False).replace("%", "&#37;")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("erp.outputs.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = number
    environment.globals["kind"] = lambda block: type(block).__name__
    return environment
