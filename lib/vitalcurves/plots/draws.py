"""Figures of Markov chains."""

from collections.abc import Mapping

import numpy as np
import seaborn as sns
from numpy.typing import ArrayLike

from vitalcurves.plots import theme
from vitalcurves.plots.theme import Plate, panels, themed


@themed
def chains(draws: Mapping[str, ArrayLike], credit: str) -> Plate:
    """Each quantity's trace beside its density. Its draws have a row for each chain."""
    figure, grid = panels(
        len(draws), 2, 0.5 + 1.15 * len(draws), credit, sharey="row", width_ratios=[4, 1]
    )
    for (name, values), (trace, density) in zip(draws.items(), grid, strict=True):
        for chain in np.atleast_2d(values):
            trace.plot(chain, linewidth=0.4, alpha=0.8)
            sns.kdeplot(y=chain, ax=density, linewidth=1.2, warn_singular=False)
        trace.set_ylabel(theme.SYMBOLS.get(name, name).replace(" (", "\n("))
        density.set(xticks=[], xlabel="")
    grid[-1, 0].set_xlabel("Draw")
    grid[-1, 1].set_xlabel("Density")
    return figure
