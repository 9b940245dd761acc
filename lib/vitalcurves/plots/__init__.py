"""Figures in one theme. Each function takes results and returns a matplotlib figure."""

from vitalcurves.plots.atlas import gallery, plane, shape_regions, traces
from vitalcurves.plots.fits import curves, densities, intervals, paths
from vitalcurves.plots.general import heatmap, lines, scatter
from vitalcurves.plots.rates import lexis, lexis_diagram, schedules, single_ages

__all__ = [
    "curves",
    "densities",
    "gallery",
    "heatmap",
    "intervals",
    "lexis",
    "lexis_diagram",
    "lines",
    "paths",
    "plane",
    "scatter",
    "schedules",
    "shape_regions",
    "single_ages",
    "traces",
]
