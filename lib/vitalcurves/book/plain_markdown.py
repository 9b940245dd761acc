"""Turn a chapter's MyST into Markdown that reads well in any notebook viewer."""

import re
from functools import cache

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from pybtex.database import BibliographyData, parse_file
from pybtex.richtext import Text

from vitalcurves.storage.locations import CHAPTERS

_DIRECTIVE = re.compile(r"^```\{([\w-]+)\} *(.*?)\n((?::\w+:[^\n]*\n)*)(.*?)^```$", re.M | re.S)
_ROLE = re.compile(r"\{([\w:]+)\}`([^`]+)`")
_SOLUTION_EDGE = re.compile(r"(^```\{solution-(?:start|end)\}.*?^```$)", re.M | re.S)


@cache
def _bibliography() -> BibliographyData:
    return parse_file(CHAPTERS / "references.bib", encoding="utf-8")


def _plain(latex: str) -> str:
    return Text.from_latex(latex).render_as("text")


def _author_and_year(key: str) -> tuple[str, str]:
    entry = _bibliography().entries[key]
    names = [_plain(" ".join(person.last_names)) for person in entry.persons["author"]]
    return f"{names[0]} et al." if len(names) > 2 else " and ".join(names), entry.fields["year"]


def _reference(key: str) -> str:
    fields = _bibliography().entries[key].fields
    venue = next(
        fields[name] for name in ("journal", "school", "publisher", "note") if name in fields
    )
    return "- {} ({}). {}. *{}*.".format(
        *_author_and_year(key), _plain(fields["title"]), _plain(venue)
    )


def _split_at_solutions(notebook: NotebookNode) -> list[tuple[NotebookNode, bool]]:
    """The cells, cut where solutions begin and end, each with whether it belongs to one."""
    cells, inside = [], False
    for cell in notebook.cells:
        if cell.cell_type != "markdown":
            cells.append((cell, inside))
            continue
        for piece in _SOLUTION_EDGE.split(cell.source):
            if _SOLUTION_EDGE.fullmatch(piece):
                inside = "solution-start" in piece
                piece = "**Solution**" if inside else ""
            if piece.strip():
                cells.append((new_markdown_cell(piece.strip()), inside))
    return cells


def drop_solutions(notebook: NotebookNode) -> None:
    notebook.cells = [cell for cell, inside in _split_at_solutions(notebook) if not inside]


def make_plain(notebook: NotebookNode) -> None:
    """Rewrite directives and roles in place, and end with the works cited.

    Cells of a solution are tagged `solution` and collapsed.
    """
    cited: dict[str, None] = {}
    exercises = 0

    def role(found: re.Match[str]) -> str:
        if not found[1].startswith("cite"):
            return re.sub(r"\s*<.*>", "", found[2])
        keys = [key.strip() for key in found[2].split(",")]
        cited.update(dict.fromkeys(keys))
        if found[1] == "cite:t":
            return "; ".join("{} ({})".format(*_author_and_year(key)) for key in keys)
        return "(" + "; ".join("{}, {}".format(*_author_and_year(key)) for key in keys) + ")"

    def directive(found: re.Match[str]) -> str:
        nonlocal exercises
        name, title, body = found[1], found[2], found[4].strip()
        if name == "exercise":
            exercises += 1
            return f"### Exercise {exercises}. {title}\n\n{body}"
        return "\n".join(
            f"> {line}" for line in [f"**{title or name.title()}**", "", *body.split("\n")]
        )

    kept = []
    for cell, in_solution in _split_at_solutions(notebook):
        if cell.cell_type == "markdown":
            cell.source = _ROLE.sub(role, _DIRECTIVE.sub(directive, cell.source))
        if in_solution:
            cell.metadata["tags"] = [*cell.metadata.get("tags", []), "solution"]
        if {"solution", "hide-input", "hide-cell"} & set(cell.metadata.get("tags", [])):
            cell.metadata["jupyter"] = {"source_hidden": True}
        kept.append(cell)
    if cited:
        kept.append(
            new_markdown_cell("## References\n\n" + "\n".join(sorted(map(_reference, cited))))
        )
    notebook.cells = kept
