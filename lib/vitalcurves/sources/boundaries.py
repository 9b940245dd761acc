"""Outlines of areas, projected so that equal areas look equal."""

import json
from pathlib import Path

import geopandas as gpd
import pandas as pd

from vitalcurves.datatypes.areas import Areas
from vitalcurves.datatypes.errors import InputError
from vitalcurves.sources.embedded import italy
from vitalcurves.sources.grid.files import members
from vitalcurves.sources.grid.text import read_text
from vitalcurves.sources.options import gather_options
from vitalcurves.storage.locations import DATA


def _read_geojson(path: Path, encoding: str | None) -> gpd.GeoDataFrame:
    # Parsed as JSON and not by GDAL, which would follow links inside the file.
    member = next(members(path), None)
    try:
        content = json.loads(read_text(member, encoding)[0] if member else "")
        shapes = gpd.GeoDataFrame.from_features(content["features"])
        shapes["feature id"] = [feature.get("id") for feature in content["features"]]
        return shapes.set_crs(content.get("crs", {}).get("properties", {}).get("name", "EPSG:4326"))
    except InputError:
        raise
    except Exception as error:  # json, shapely and pyproj each raise their own kinds
        raise InputError(f"{path}: not a GeoJSON feature collection ({error!r}).") from None


def _equal_area(shapes: gpd.GeoSeries, path: Path) -> gpd.GeoSeries:
    shapes = shapes.to_crs("EPSG:4326")
    west, south, east, north = shapes.total_bounds
    if not (-181 <= west <= east <= 361 and -90 <= south <= north <= 90):
        raise InputError(
            f"{path}: the coordinates are not longitude and latitude. Save it in WGS 84."
        )
    middle = shapes.bounds.median()
    return shapes.to_crs(f"+proj=laea +lat_0={middle['miny']:.2f} +lon_0={middle['minx']:.2f}")


def load_boundaries(areas: Areas, geojson: str | Path | None = None) -> gpd.GeoSeries | None:
    """Outlines by area code: from a GeoJSON file, or embedded for Italy, or else None.

    In a file, the property that matches the most area codes is taken to hold them.

    Examples
    --------
    >>> import vitalcurves as vc
    >>> vc.load_boundaries(vc.load_areas(False).within("Molise")).size
    136
    """
    if not geojson and not areas.italian:
        return None
    path, codes = Path(geojson or DATA / "comuni.geojson.gz"), pd.Index(areas.table["area"])
    shapes = _read_geojson(path, gather_options().encoding if geojson else None)
    if not geojson:
        shapes["area"] = shapes["area"].replace(italy.recoded(areas.table))
    if not geojson and len(codes[0]) == 3:
        shapes = (
            shapes.assign(area=shapes["area"].str[:3])
            .set_geometry(shapes.make_valid())
            .dissolve("area", as_index=False)
        )
    keys = [shapes[name].astype(str) for name in shapes.columns.drop("geometry")]
    keys += [key.str.zfill(len(codes[0])) for key in keys]
    key = max(keys, key=lambda values: codes.isin(values).sum())
    if not codes.isin(key).any():
        if geojson:
            raise InputError(
                f"{path}: no property holds the table's area codes, such as {codes[0]!r}."
            )
        return None
    matched = shapes.geometry.set_axis(key)[key.isin(codes).to_numpy()]
    return _equal_area(matched, path)
