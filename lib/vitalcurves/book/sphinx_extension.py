"""Carry what chapters compute into the site: subjects into titles, and captions into alt text."""

import html
import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from vitalcurves.book.notebooks import chapter_names

_SUBJECT = re.compile(r'data-subject="([^"]+)"')
_CAPTION = re.compile(r'<p class="vc-caption[^>]*>(.*)</p>', re.S)


def _use_outputs(app: Sphinx, doctree: nodes.document) -> None:
    image = None
    for node in doctree.findall(lambda node: isinstance(node, nodes.image | nodes.raw)):
        if isinstance(node, nodes.image):
            image = node
        elif subject := _SUBJECT.search(node.astext()):
            doctree.next_node(nodes.title).insert(0, nodes.Text(f"{html.unescape(subject[1])}: "))
        elif image is not None and (caption := _CAPTION.match(node.astext())):
            image["alt"], image = html.unescape(caption[1]), None


def _always_execute(app: Sphinx, env: BuildEnvironment, *changes: Any) -> list[str]:
    """Sphinx cannot see a change in the library or the data, so a direct build reruns them all."""
    direct = app.config.nb_execution_mode != "off"
    return [f"chapters/{name}" for name in chapter_names()] if direct else []


def setup(app: Sphinx) -> dict[str, bool]:
    # Before Sphinx collects the titles, which it does at priority 500.
    app.connect("doctree-read", _use_outputs, priority=400)
    app.connect("env-get-outdated", _always_execute)
    return {"parallel_read_safe": True}
