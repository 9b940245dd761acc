"""How tables and results show themselves in a notebook."""

from collections.abc import Iterable
from html import escape

import pandas as pd

from vitalcurves.datatypes.errors import abridged


def as_html(heading: str, table: pd.DataFrame, notes: Iterable[str] = ()) -> str:
    """A heading, the two ends of a table, and notes. A user's text stays text."""
    grid = table.to_html(
        max_rows=12, index=False, border=0, na_rep="–", float_format="{:.4g}".format
    )
    remarks = "".join(f"<p><small>{escape(note)}</small></p>" for note in abridged(notes))
    content = f"<p><strong>{escape(heading)}</strong></p>{grid}{remarks}"
    return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'
