"""How a table shows at a prompt and in a notebook. Its cautions come first."""

from html import escape
from typing import Any

from aggregator.api.table import Table
from noisecore.rows import cell, decimals

_HEAD, _TAIL = 15, 5
_TEXT_WIDTH = 100
_GAP = "..."


def as_text(table: Table[Any]) -> str:
    columns = list(zip(*_cells(table), strict=True))
    lines, shown = [""] * len(columns[0]), 0
    for texts in columns:
        width = max(map(len, texts))
        if shown and len(lines[0]) + width > _TEXT_WIDTH:
            break
        lines = [f"{line}{text:>{width}}  " for line, text in zip(lines, texts, strict=True)]
        shown += 1
    rest = f"; not shown: {', '.join(own[0] for own in columns[shown:])}" * (shown < len(columns))
    warnings = (f"Warning: {text}" for text in table.cautions)
    return "\n".join([*warnings, *map(str.rstrip, lines), _size(table) + rest])


def as_html(table: Table[Any]) -> str:
    def line(tag: str, texts: list[str]) -> str:
        cells = (f'<{tag} style="white-space:nowrap">{escape(text)}</{tag}>' for text in texts)
        return f"<tr>{''.join(cells)}</tr>"

    names, *rows = _cells(table)
    warnings = "".join(f"<p><strong>Warning: {escape(c)}</strong></p>" for c in table.cautions)
    return (
        # The class keeps Jupyter from reading dollar signs in a user's text as mathematics.
        f'<div class="tex2jax_ignore mathjax_ignore">{warnings}<div style="overflow-x:auto"><table>'
        f"<thead>{line('th', names)}</thead><tbody>{''.join(line('td', row) for row in rows)}"
        f"</tbody></table></div><p>{_size(table)}</p></div>"
    )


def _size(table: Table[Any]) -> str:
    return f"{len(table):,} {'row' if len(table) == 1 else 'rows'}, {len(table.columns)} columns"


def _cells(table: Table[Any]) -> list[list[str]]:
    """The names, and then the first and last rows."""
    names = sorted(table.columns, key=lambda name: name != "station")
    is_long = len(table) > _HEAD + _TAIL
    rows = [*table[:_HEAD], None, *table[-_TAIL:]] if is_long else table
    return [names, *([_text(n, row.get(n)) if row else _GAP for n in names] for row in rows)]


def _text(name: str, value: object) -> str:
    plain = cell(name, value)
    if isinstance(plain, float):
        return f"{plain:.2f}" if decimals(name) == 2 else f"{plain:.12g}"
    return "-" if plain is None else "".join(c if c.isprintable() else " " for c in str(plain))
