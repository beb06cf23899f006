"""Pieces of HTML, for notebooks."""

import base64
from collections.abc import Iterable, Mapping
from html import escape

# A longer table shows its first rows only.
MAX_ROWS = 60


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def image(png: bytes, description: str) -> str:
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<img src="{source}" alt="{escape(description)}" style="display:inline;max-width:49%">'


def cell(value: object) -> str:
    return "" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)


def table(rows: list[dict[str, object]]) -> str:
    def line(tag: str, values: Iterable[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell(own))}</{tag}>" for own in values) + "</tr>"

    first: Mapping[str, object] = rows[0] if rows else {}
    lines = [line("th", first), *(line("td", row.values()) for row in rows[:MAX_ROWS])]
    rest = paragraph(f"And {len(rows) - MAX_ROWS} more.") if len(rows) > MAX_ROWS else ""
    return f"<table>{''.join(lines)}</table>{rest}"
