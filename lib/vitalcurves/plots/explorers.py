"""Interactive Vega-Lite charts. The numbers are the library's; the browser only looks them up.

The page sets their width. Each has a text mark named `readout`, which says what is chosen.
"""

from typing import TYPE_CHECKING, Any

import altair as alt
import numpy as np
import pandas as pd

from vitalcurves.curves.guided import fit_guided
from vitalcurves.curves.results import Fits
from vitalcurves.datatypes.schedules import Schedules
from vitalcurves.plots import theme

if TYPE_CHECKING:
    from geopandas import GeoSeries

_BLUE, _ORANGE, _GREEN = theme.COLOURS[:3]
_SHAPES = alt.Scale(
    domain=["single", "hump", "bimodal"], range=["#DDDDDD", theme.COLOURS[4], theme.COLOURS[5]]
)
_FGSN = "2 * densityNormal(datum.z) * cumulativeNormal(datum.alpha * datum.z + datum.beta * pow(datum.z, 3))"
_MAP_SIDE = 4000
_MATCHES = 4


def _csv(table: pd.DataFrame) -> alt.InlineData:
    """CSV is a third of the size of JSON records. Types are named, so that codes stay text."""
    numbers = dict.fromkeys(table.select_dtypes("number"), "number")
    text = table.to_csv(index=False, float_format="%.6g", lineterminator="\n")
    return alt.InlineData(
        values=text, format=alt.CsvDataFormat(type="csv", parse=alt.Parse(**numbers))
    )


def _readout(chosen: alt.Chart, lines: list[str], height: int) -> alt.Chart:
    return (
        chosen.transform_calculate(text=f"[{', '.join(lines)}]")
        .mark_text(align="left", baseline="top", x=0, y=0, fontSize=13, lineHeight=18)
        .encode(text="text:N")
        .properties(name="readout", height=height)
    )


def _styled(chart: alt.VConcatChart) -> alt.VConcatChart:
    return chart.configure_view(stroke=None).configure_axis(
        grid=False, titleFontWeight="normal", titleFontSize=12
    )


def atlas(shapes: pd.DataFrame) -> alt.VConcatChart:
    """Sliders over a square grid from `describe_shapes`.

    Examples
    --------
    >>> import numpy as np
    >>> import vitalcurves as vc
    >>> from vitalcurves.plots import explorers
    >>> values = np.linspace(-2, 2, 5)
    >>> chart = explorers.atlas(vc.describe_shapes(*np.meshgrid(values, values)))
    """
    values = np.unique(shapes["alpha"])
    low, high, step = values[0], values[-1], round(values[1] - values[0], 6)
    sliders = [
        alt.param(
            name,
            values[np.abs(values - start).argmin()].round(6),
            bind=alt.binding_range(min=low, max=high, step=step, name=f"{symbol} "),
        )
        for name, symbol, start in [("alpha", "α", -0.8), ("beta", "β", 0.6)]
    ]
    grid = alt.Chart(
        _csv(shapes[["alpha", "beta", "shape", "mean", "variance", "skewness"]].round(4))
    )
    chosen = grid.transform_filter(
        f"abs(datum.alpha - alpha) + abs(datum.beta - beta) < {step / 2}"
    )
    curve = (
        chosen.transform_calculate(z="sequence(-4, 4.01, 0.025)")
        .transform_flatten(["z"])
        .transform_calculate(density=_FGSN)
        .mark_line(color=_BLUE)
        .encode(
            alt.X("z:Q", title="z = (age − μ) / ω", scale=alt.Scale(domain=[-4, 4], nice=False)),
            alt.Y("density:Q", title="Density", scale=alt.Scale(domain=[0, 0.8])),
        )
        .properties(name="curve", height=200)
    )
    plane = alt.Scale(domain=[low - step / 2, high + step / 2], nice=False)
    legend = alt.Legend(orient="bottom", title=None)
    regions = (
        grid.transform_calculate(
            **{
                f"{name}{end}": f"datum.{name} + {side * step / 2}"
                for name in ("alpha", "beta")
                for end, side in [("0", -1), ("1", 1)]
            }
        )
        .mark_rect()
        .encode(
            alt.X("alpha0:Q", title="α", scale=plane),
            alt.Y("beta0:Q", title="β", scale=plane),
            alt.X2("alpha1"),
            alt.Y2("beta1"),
            alt.Color("shape:N", scale=_SHAPES, legend=legend),
            alt.Stroke("shape:N", scale=_SHAPES, legend=legend),
        )
    )
    marker = chosen.mark_point(color=theme.INK, filled=True, size=90, opacity=1).encode(
        alt.X("alpha:Q", title="α"), alt.Y("beta:Q", title="β")
    )
    lines = [
        "'Shape: ' + datum.shape",
        "'Mean ' + format(datum.mean, '.2f') + ', variance ' + format(datum.variance, '.2f') + ', "
        "skewness ' + format(datum.skewness, '.2f')",
    ]
    return _styled(
        alt.vconcat(
            _readout(chosen, lines, 36), curve, (regions + marker).properties(height=220)
        ).add_params(*sliders)
    )


def world(fits: Fits | Schedules, start: str) -> alt.VConcatChart:
    """FGSN fits to schedules with the same age classes, opening on the population coded `start`.

    Given the schedules themselves, it fits them by a search that is quicker on thousands. Now and
    then that settles on a curve that fits less well than the one `vitalcurves.fit` finds.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> from vitalcurves.plots import explorers
    >>> chart = explorers.world(vc.fit(vc.load(["Peru", "Chile"], "2000-2005")), "PER")
    """
    if isinstance(fits, Schedules):
        fits = fit_guided(fits)
    ages, table = fits[0].schedule.ages, fits.table()
    # Whole numbers per 10,000 keep the page small.
    rates = pd.DataFrame([10_000 * one.schedule.rates for one in fits]).add_prefix("r").round()
    decimals = {"tfr": 2, "mean_age": 3, "R": 3, "mu": 2, "omega": 2, "alpha": 3, "beta": 3}
    rows = table[["population", "year", *decimals]].round(decimals).join(rates)
    total = " + ".join(f"{h} * datum.{name}" for h, name in zip(ages.width, rates, strict=True))
    rows["status"] = table["status"].replace("ok", "")
    names = pd.Series({one.schedule.population: one.schedule.name for one in fits}).sort_values()
    first, last = int(rows["year"].min()), int(rows["year"].max())
    controls = [
        alt.param(
            "country",
            start,
            bind=alt.binding_select(options=list(names.index), labels=list(names), name="Country "),
        ),
        alt.param("when", last, bind=alt.binding_range(min=first, max=last, step=1, name="Year ")),
    ]
    series = alt.Chart().transform_filter("datum.population === country")
    chosen = series.transform_filter("datum.year === when")
    axes = [
        alt.X("age:Q", title=theme.AGE, scale=alt.Scale(domain=list(ages.span), nice=False)),
        alt.Y("rate:Q", title=theme.RATE),
    ]
    observed = (
        chosen.transform_calculate(
            age=str(ages.middle.tolist()),
            rate=f"[{', '.join(f'datum.{name} / 10' for name in rates)}]",
        )
        .transform_flatten(["age", "rate"])
        .mark_point(color=theme.INK, filled=True, opacity=1)
        .encode(*axes, tooltip=["rate:Q"])
        .properties(name="observed")
    )
    curve = (
        chosen.transform_calculate(age=f"sequence({ages.span[0]}, {ages.span[1] + 0.1}, 0.25)")
        .transform_flatten(["age"])
        .transform_calculate(z="(datum.age - datum.mu) / datum.omega")
        .transform_calculate(rate=f"1000 * datum.R / datum.omega * {_FGSN}")
        .mark_line(color=_BLUE)
        .encode(*axes)
        .properties(name="curve")
    )
    path = [
        alt.X(
            "mean_age:Q", title=theme.SYMBOLS["mean_age"], scale=alt.Scale(zero=False, padding=15)
        ),
        alt.Y("tfr:Q", title=theme.SYMBOLS["tfr"]),
    ]
    journey = alt.layer(
        series.mark_line(color=_GREEN).encode(*path, order="year:Q"),
        series.transform_filter("datum.year % 10 === 0")
        .mark_text(dy=-9)
        .encode(*path, text="year:O"),
        chosen.mark_point(color=_ORANGE, filled=True, size=110, opacity=1).encode(*path),
    )
    lines = [
        "datum.year + ': TFR ' + format(datum.tfr, '.2f') + ', mean age ' + format(datum.mean_age, '.1f')",
        "'μ ' + format(datum.mu, '.1f') + ', ω ' + format(datum.omega, '.1f') + ', α ' + "
        "format(datum.alpha, '.2f') + ', β ' + format(datum.beta, '.2f')",
        f"'The rates sum to ' + format(({total}) / 10000, '.2f') + "
        "(datum.status ? '. Flagged: ' + datum.status : '')",
    ]
    views = (
        _readout(chosen, lines, 44),
        (curve + observed).properties(height=220),
        journey.properties(height=220),
    )
    return _styled(alt.vconcat(*views, data=_csv(rows)).add_params(*controls))


def _topology(outlines: "GeoSeries") -> dict[str, Any]:
    """TopoJSON, whose whole-number steps are far smaller than GeoJSON's coordinates."""
    arcs: list[list[list[int]]] = []

    def arc(ring: Any) -> list[int]:
        steps = np.diff(np.round(ring.coords).astype(int), axis=0, prepend=0)
        arcs.append(steps.tolist())
        return [len(arcs) - 1]

    def rings(shape: Any) -> list[Any]:
        if shape.geom_type == "MultiPolygon":
            return [rings(part) for part in shape.geoms]
        return [arc(ring) for ring in (shape.exterior, *shape.interiors)]

    geometries = [
        {"type": shape.geom_type, "id": code, "arcs": rings(shape)}
        for code, shape in outlines.items()
    ]
    return {
        "type": "Topology",
        "transform": {"scale": [1, 1], "translate": [0, 0]},
        "objects": {"areas": {"type": "GeometryCollection", "geometries": geometries}},
        "arcs": arcs,
    }


def area_map(estimates: pd.DataFrame, outlines: "GeoSeries") -> alt.VConcatChart:
    """A choropleth of `small_area_tfr`, with hover, zoom and search by name.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> from vitalcurves.plots import explorers
    >>> areas = vc.load_areas().within("Molise")
    >>> chart = explorers.area_map(vc.small_area_tfr(areas), vc.load_boundaries(areas))
    """
    outlines = outlines[outlines.index.isin(estimates["area"])]
    west, south, east, north = outlines.total_bounds
    side = max(east - west, north - south)
    outlines = outlines.translate(side / 2 - (west + east) / 2, side / 2 - (south + north) / 2)
    outlines = outlines.scale(_MAP_SIDE / side, _MAP_SIDE / side, origin=(0, 0))
    outlines = outlines.simplify_coverage(4)
    centres = outlines.representative_point()
    ends = ["estimate", "estimate_low", "estimate_high"]
    rows = estimates.sort_values("women", ascending=False)[["area", "name", "parent", *ends]].round(
        2
    )
    rows = rows.assign(x=rows["area"].map(centres.x).round(), y=rows["area"].map(centres.y).round())
    table, scale = _csv(rows), alt.Scale(domain=[0, _MAP_SIDE], nice=False)
    label = "datum.name + ' (' + datum.parent + ')'"
    middle, low, high = (f"format(datum.{name}, '.2f')" for name in ends)
    value = f"{middle} + ' (' + {low} + ' to ' + {high} + ')'"

    def plain(text: str) -> str:
        """Lower case, without the accents that people leave out when they search."""
        for accented in "aàáâä", "eèéêë", "iìíîï", "oòóôö", "uùúûü":
            text = f"replace({text}, regexp('[{accented}]', 'gi'), '{accented[0]}')"
        return f"lower(trim({text}))"

    query = alt.param("query", "", bind=alt.binding(input="search", name="Find a place "))
    wanted = alt.param("wanted", expr=plain("query"))
    matches = (
        alt.Chart(table)
        .transform_calculate(key=plain("datum.name"))
        .transform_filter("wanted && indexof(datum.key, wanted) >= 0")
        .transform_calculate(inexact="datum.key !== wanted")
        .transform_window(place="row_number()", sort=[alt.SortField("inexact")])
        .transform_filter(f"datum.place <= {_MATCHES}")
    )
    # Vega-Lite cannot zoom a projection, but it can zoom two scales, and the projection follows.
    follow = {
        "scale": alt.expr("scale('concat_1_x', 1) - scale('concat_1_x', 0)"),
        "translate": alt.expr("[scale('concat_1_x', 0), scale('concat_1_y', 0)]"),
    }
    colours = alt.Scale(
        scheme="viridis", domain=rows["estimate"].quantile([0.01, 0.99]).tolist(), clamp=True
    )
    areas = (
        alt.Chart(
            alt.NamedData(
                "outlines",
                format=alt.TopoDataFormat(type="topojson", feature="areas"),
            )
        )
        .transform_lookup("id", from_=alt.LookupData(table, "area", ["name", "parent", *ends]))
        .transform_calculate(Place=label, TFR=value)
        .mark_geoshape(clip=True, stroke="#FFFFFF", strokeWidth=0.04)
        .encode(
            alt.Color(
                "estimate:Q",
                scale=colours,
                legend=alt.Legend(orient="bottom", title="TFR (children per woman)"),
            ),
            tooltip=["Place:N", "TFR:N"],
        )
        .project(type="identity", reflectY=True, **follow)
        .properties(name="areas")
    )
    rings = (
        matches.mark_point(color=_ORANGE, size=200, strokeWidth=3, opacity=1)
        .encode(alt.X("x:Q", scale=scale, axis=None), alt.Y("y:Q", scale=scale, axis=None))
        .properties(name="rings")
    )
    found = _readout(matches, [f"{value} + ' ' + {label}"], 18 * _MATCHES)
    found = found.encode(alt.Y("place:Q", axis=None, scale=alt.Scale(domain=[_MATCHES + 1, 1])))
    chart = _styled(alt.vconcat(found, areas + rings).add_params(query, wanted))
    # Both are set last: Altair would attach the zoom to every layer, and validate every point.
    views = [chart.vconcat[1].layer[1].name]
    zoom = alt.TopLevelSelectionParameter(
        name="zoom", select="interval", bind="scales", views=views
    )
    chart["params"].append(zoom)
    chart.datasets = {"outlines": _topology(outlines)}
    return chart
