"""Sites that are drawn in metres east and north of one spot, and saved in each format."""

import json
import zipfile

import numpy as np
import pytest
import shapely

from emuo_ros import InputError, load_scenario
from emuo_ros.model.frame import MapFrame


class Studio:
    spot = MapFrame(48.1, 11.5)

    def __init__(self, folder):
        self.folder = folder

    def degrees(self, *points_m):
        """As GeoJSON has them: longitude first."""
        return np.column_stack(self.spot.to_degrees(points_m)[::-1]).round(9).tolist()

    def box(self, west, south, east, north):
        return self.degrees((west, south), (east, south), (east, north), (west, north), (west, south))

    def feature(self, *rings, kind="Polygon", **properties):
        return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": list(rings)}}

    def point(self, east, north, **properties):
        return self.feature(*self.degrees((east, north))[0], kind="Point", **properties)

    def fence(self, side_m=400):
        return self.feature(self.box(0, 0, side_m, side_m), role="fence")

    def write(self, name, content):
        path = self.folder / name
        path.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
        return path

    def geojson(self, *features, name="site.geojson", **more):
        return self.write(name, {"type": "FeatureCollection", **more, "features": features})

    def placemark(self, name, *rings, data=""):
        texts = [" ".join(",".join(map(str, corner)) for corner in ring) for ring in rings]
        shape = f"<Point><coordinates>{texts[0]}</coordinates></Point>"
        if len(rings[0]) > 1:
            sides = ["outerBoundaryIs", *["innerBoundaryIs"] * len(rings)]
            shape = "<Polygon>{}</Polygon>".format(
                "".join(
                    f"<{side}><LinearRing><coordinates>\n{text}\n</coordinates></LinearRing></{side}>"
                    for side, text in zip(sides, texts, strict=False)
                )
            )
        return f"<Placemark><name>{name}</name>{data}{shape}</Placemark>\n"

    def kml(self, *parts):
        head = '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n'
        return self.write("site.kml", head + "".join(parts) + "</Document></kml>")

    def kmz(self, kml):
        with zipfile.ZipFile(self.folder / "site.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(zipfile.ZipInfo("doc.kml"), kml.read_bytes(), zipfile.ZIP_DEFLATED)
        return self.folder / "site.kmz"

    def plan(self, polygons=(), circles=(), home=None):
        fence = {
            "polygons": [{"inclusion": inside, "polygon": [c[::-1] for c in ring[:-1]]} for inside, ring in polygons],
            "circles": [
                {"inclusion": inside, "circle": {"center": self.degrees(centre_m)[0][::-1], "radius": radius_m}}
                for inside, centre_m, radius_m in circles
            ],
        }
        mission = {"plannedHomePosition": [*self.degrees(home[:2])[0][::-1], home[2]]} if home else {}
        return self.write("site.plan", {"fileType": "Plan", "geoFence": fence, "mission": mission})

    def ed269(self, low=(0, "AGL"), high=(120, "AGL"), unit="M", radius=50, **zone):
        volume = {"uomDimensions": unit, "lowerLimit": low[0], "lowerVerticalReference": low[1]}
        volume |= {"upperLimit": high[0], "upperVerticalReference": high[1]}
        volume["horizontalProjection"] = {"type": "Circle", "center": self.degrees((100, 100))[0], "radius": radius}
        zone = {"identifier": "Z1", "restriction": "PROHIBITED", "geometry": [volume], **zone}
        return self.write("ed269.json", {"features": [zone]})

    def ed318(self):
        layer = {"lower": 100, "lowerReference": "AGL", "upper": 1000, "upperReference": "AGL", "uom": "ft"}
        disc = {"type": "Point", "coordinates": self.degrees((100, 100))[0], "layer": layer}
        disc["extent"] = {"subType": "Circle", "radius": 50}
        square = {"type": "Polygon", "coordinates": [self.box(300, 300, 350, 350)], "layer": layer | {"lower": 0}}
        names = [{"text": "Spital", "lang": "de-CH"}, {"text": "Hospital", "lang": "en-GB"}]
        properties = {"name": names, "type": "REQ_AUTHORIZATION", "limitedApplicability": [{"schedule": []}]}
        geometry = {"type": "GeometryCollection", "geometries": [disc, square]}
        return self.geojson({"type": "Feature", "properties": properties, "geometry": geometry}, name="ed318.json")

    def load(self, *paths, tracks=(), preset="field", **settings):
        return load_scenario(preset, settings=settings, tracks=tracks, site=paths)

    def site(self, *paths, **settings):
        return self.load(*paths, **settings).params.site

    def refusal(self, *paths, **settings):
        with pytest.raises(InputError) as error:
            self.load(*paths, **settings)
        return str(error.value).replace(f"{self.folder}/", "")

    def as_drawn(self, site, shape):
        """The bounds of a shape on the site's map, in metres from the spot."""
        return shapely.transform(shape, lambda points_m: self.spot.to_map(*site.frame.to_degrees(points_m))).bounds


@pytest.fixture
def studio(tmp_path):
    return Studio(tmp_path)
