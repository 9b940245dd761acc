"""An executed notebook as one HTML file that needs no script, server or network."""

from html import escape
from itertools import groupby

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode

from vitalcurves.storage.locations import CHAPTERS

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><title>{title}</title><style>{style}</style></head>
<body class="vc-report">
{body}
</body></html>
"""
_MARKDOWN = (
    MarkdownIt("commonmark")
    .enable("table")
    .use(
        dollarmath_plugin,
        renderer=lambda latex, options: convert(
            latex, display="block" if options["display_mode"] else "inline"
        ),
    )
)


def _output(output: NotebookNode) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        alt = output.metadata.get("image/png", {}).get("alt", "Figure")
        return f'<img alt="{escape(alt)}" src="data:image/png;base64,{data["image/png"].strip()}">'
    if "text/html" in data:
        return data["text/html"]
    return f"<pre>{escape(output.get('text') or data.get('text/plain', ''))}</pre>"


def _cell(cell: NotebookNode) -> str:
    if cell.cell_type == "markdown":
        return _MARKDOWN.render(cell.source)
    tags, code = set(cell.metadata.get("tags", [])), f"<pre>{escape(cell.source)}</pre>"
    if tags & {"hide-input", "hide-cell", "parameters"}:
        code = f'<details class="vc-code"><summary>Code</summary>{code}</details>'
    return code + "".join(map(_output, cell.outputs))


def to_html(notebook: NotebookNode, title: str) -> str:
    parts = []
    runs = groupby(notebook.cells, lambda cell: "solution" in cell.metadata.get("tags", []))
    for is_solution, cells in runs:
        rendered = [_cell(cell) for cell in cells]
        if is_solution:  # its first cell is the heading, which the fold replaces
            rendered = ["<details><summary>Solution</summary>", *rendered[1:], "</details>"]
        parts += rendered
    style = (CHAPTERS / "_static" / "book.css").read_text(encoding="utf-8")
    return _PAGE.format(title=escape(title), style=style, body="\n".join(parts))
