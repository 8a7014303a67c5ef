"""The town's radio against Sionna RT's ray tracing, on a flat patch of real buildings.

    python benchmarks/ray_tracing.py trace BUILDINGS.geojson rays.npz   # from a grid of UAV positions
    python benchmarks/ray_tracing.py losses rays.npz                    # our losses against the traced ones
    python benchmarks/ray_tracing.py fly rays.npz emuo kmeans           # policies in the traced channel

Only `trace` needs Sionna. Give it an environment of its own, with `pip install sionna-rt "shapely>=2.1" pyyaml` and
this checkout in PYTHONPATH. On Debian 12, name libllvm19's library in DRJIT_LIBLLVM_PATH: it aborts with LLVM 14.
"""

import argparse
import json
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy import ndimage, stats

from emuo_ros import Channel, Endpoints, Params, Scenario, load_scenario, run
from emuo_ros.analysis.summary import limits_broken
from emuo_ros.model.arrays import Floats
from emuo_ros.model.geometry import squared_distances
from emuo_ros.model.propagation import MAX_ANTENNA_LOSS_DB
from emuo_ros.model.radio import Radio
from emuo_ros.model.site import Buildings, Site
from emuo_ros.model.skylines import PHONE_HEIGHT_M

CELL_M = 2.0
RIM_M = 60.0  # buildings this far outside the patch still reflect into it
FLAT_M = 10.0
MOST_LOSS_DB = 40.0  # also where no ray arrived
DEPTH = 4


def town(site: Site, side_m: float, **settings: Any) -> Params:
    return Params.from_dict(load_scenario("town").params.to_dict() | {"area_m": side_m} | settings, site)


def densest_flat_patch(buildings: Buildings, side_m: float) -> Site:
    centres_m = shapely.get_coordinates(shapely.centroid(buildings.footprints))
    area_m2 = shapely.area(buildings.footprints)

    def merit(corner_m: Floats) -> tuple[bool, float]:
        inside = (np.abs(centres_m - corner_m - side_m / 2) < side_m / 2).all(axis=1)
        return bool(np.ptp(buildings.ground_m[inside]) <= FLAT_M), float(area_m2[inside].sum())

    corner_m = max(np.round(centres_m[:: len(centres_m) // 2000 + 1] - side_m / 2), key=merit)
    near = np.sort(buildings.tree.query(shapely.box(*corner_m - RIM_M, *corner_m + side_m + RIM_M), "intersects"))
    footprints = shapely.transform(buildings.footprints[near], lambda points_m: points_m - corner_m)
    return Site(buildings=Buildings(footprints, buildings.height_m[near], np.zeros(len(near)), ("",) * len(near)))


def mesh_text(buildings: Buildings, side_m: float) -> str:
    """The ground, walls and roofs as a Wavefront OBJ file, with all faces turned outward."""
    low_m, high_m = -3 * RIM_M, side_m + 3 * RIM_M
    faces = [[(low_m, low_m, 0), (high_m, low_m, 0), (high_m, high_m, 0), (low_m, high_m, 0)]]
    for footprint, roof_m in zip(buildings.footprints, buildings.height_m, strict=True):
        for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(footprint))):
            ends_m = zip(ring.coords[:-1], ring.coords[1:], strict=True)
            faces += [[(*a, 0), (*b, 0), (*b, roof_m), (*a, roof_m)] for a, b in ends_m]
        for triangle in shapely.orient_polygons(shapely.get_parts(shapely.constrained_delaunay_triangles(footprint))):
            faces.append([(*corner_m, roof_m) for corner_m in triangle.exterior.coords[:3]])
    number: dict[tuple[float, ...], int] = {}  # faces that share corners make the wedges that diffract
    lines = ["f " + " ".join(str(number.setdefault(corner, len(number) + 1)) for corner in face) for face in faces]
    return "\n".join([*(f"v {x} {y} {z}" for x, y, z in number), *lines, ""])


def concrete_scene(params: Params) -> Any:
    import drjit as dr
    import mitsuba as mi
    from sionna import rt

    def amplitude(zenith_rad: Any, _azimuth_rad: Any) -> Any:
        loss_db = 12 * dr.square((180 - zenith_rad * 180 / dr.pi) / params.antenna_beamwidth_deg)
        return mi.Complex2f(dr.power(10, (params.antenna_gain_dbi - dr.minimum(loss_db, MAX_ANTENNA_LOSS_DB)) / 20), 0)

    rt.register_antenna_pattern("down", lambda **how: rt.PolarizedAntennaPattern(v_pattern=amplitude, **how))
    scene = rt.load_scene()
    scene.frequency = params.carrier_hz
    scene.tx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="down", polarization="V")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "patch.obj"
        path.write_text(mesh_text(params.site.buildings, params.area_m))
        concrete = rt.ITURadioMaterial("concrete", "concrete", thickness=0.3)
        scene.edit(add=rt.SceneObject(rt.load_mesh(str(path), False), "patch", radio_material=concrete))
    scene.add(rt.Transmitter("uav", position=[0, 0, params.altitude_m]))
    return scene


def trace(args: argparse.Namespace) -> None:
    from sionna import rt

    buildings = load_scenario(site=[args.buildings]).params.site.buildings
    side_m = CELL_M * round(args.side_m / CELL_M)
    params = town(densest_flat_patch(buildings, side_m), side_m, uavs=1)
    scene, solver, started_s = concrete_scene(params), rt.RadioMapSolver(), time.process_time()
    plane = {"center": [side_m / 2, side_m / 2, PHONE_HEIGHT_M], "orientation": [0, 0, 0], "size": [side_m, side_m]}
    effects = {"max_depth": DEPTH, "refraction": False, "diffraction": True, "samples_per_tx": args.rays}
    uav_m, gains = grid_m(args.grid, side_m / args.grid), []
    for x_m, y_m in uav_m.tolist():
        scene.get("uav").position = [x_m, y_m, params.altitude_m]
        gains.append(solver(scene, cell_size=[CELL_M, CELL_M], **plane, **effects).path_gain.numpy()[0].T)
        print(f"\r{len(gains)} of {len(uav_m)}, {time.process_time() - started_s:.0f} s of processor time", end="")
    np.savez_compressed(args.table, site=json.dumps(params.site.to_json()), uav_m=uav_m, gain=gains)
    print()


def grid_m(count: int, pitch_m: float) -> Floats:
    return (np.indices((count, count)).reshape(2, -1).T + 0.5) * pitch_m


class Table:
    """The traced loss over free space (U, cells) from U UAV positions, with the antenna's pattern taken out."""

    def __init__(self, path: str) -> None:
        stored = np.load(path)
        self.site, self.uav_m, gain = Site.from_json(json.loads(str(stored["site"]))), stored["uav_m"], stored["gain"]
        count = gain.shape[1]
        self.side_m, self.cell_m = count * CELL_M, grid_m(count, CELL_M)
        # A cell that a wall crosses averages in the dark inside, so the nearest that is wholly open stands for it.
        cells = shapely.box(*(self.cell_m - CELL_M / 2).T, *(self.cell_m + CELL_M / 2).T)
        built = np.bincount(self.site.buildings.tree.query(cells, "intersects")[0], minlength=len(cells)) > 0
        row, column = ndimage.distance_transform_edt(built.reshape(count, count), return_indices=True)[1]
        self.stand_in, self.open = row * count + column, np.flatnonzero(~built)
        self._radio = Radio(town(self.site, self.side_m, uavs=1))
        gain = np.maximum(gain.reshape(len(gain), -1), 1e-30)
        self.loss_db = np.minimum(self.free_db(self.uav_m, self.cell_m) - 10 * np.log10(gain), MOST_LOSS_DB)

    def free_db(self, uav_m: Floats, listener_m: Floats) -> Floats:
        gain_per_w = self._radio.free_space_gain_per_w(squared_distances(uav_m, listener_m))
        return np.asarray(10 * np.log10(gain_per_w * self._radio.noise_w))


class RayTraced(Channel):
    """Free space and the antenna at the true positions, less the loss that was traced from the nearest grid point."""

    table: Table

    def gain_db(self, ends: Endpoints) -> Floats:
        table, uav_m, listener_m = self.table, ends.uav_m[:, :2], ends.subscriber_m[:, :2]
        row, column = np.clip(listener_m // CELL_M, 0, len(table.stand_in) - 1).astype(int).T
        nearest = squared_distances(uav_m, table.uav_m).argmin(axis=1)
        return np.asarray(
            table.free_db(uav_m, listener_m) - table.loss_db[np.ix_(nearest, table.stand_in[row, column])]
        )


def losses(args: argparse.Namespace) -> None:
    table = Table(args.table)
    params, cells = town(table.site, table.side_m, uavs=1), table.open[::3]
    ground_m2, view = squared_distances(table.uav_m, table.cell_m[cells]), Radio(params).view(table.cell_m[cells])
    traced_db, clear, used = table.loss_db[:, cells], view.is_clear(table.uav_m), ground_m2 <= 300**2
    elevation_deg = Radio(params).elevation_deg(ground_m2)
    print(f"{used.sum()} paths of up to 300 m over the ground, among {len(table.site.buildings)} buildings")
    print(f"\n| path | share | traced loss: quartiles, dB | {MOST_LOSS_DB:g} dB or no ray |\n|---|---|---|---|")
    kinds = {"clear": clear, "blocked, above 45°": ~clear & (elevation_deg > 45)}
    for name, kind in (kinds | {"blocked, below 45°": ~clear & (elevation_deg <= 45)}).items():
        loss_db = traced_db[kind & used]
        quartiles = ", ".join(f"{each:.1f}" for each in np.percentile(loss_db, [25, 50, 75]))
        print(f"| {name} | {len(loss_db) / used.sum():.0%} | {quartiles} | {(loss_db >= MOST_LOSS_DB).mean():.0%} |")
    print("\n| model | mean error, dB | median error | too hopeful by |\n|---|---|---|---|")
    models = {"buildings": {}, "the map 10 m off": {"map_shift_m": 10}, "no map": {"map_known": False}}
    for name, settings in (models | {"urban": {"environment": "urban"}}).items():
        ours_db = Radio(params.replace(**settings)).view(table.cell_m[cells]).blockage_db(table.uav_m)
        error_db = (traced_db - ours_db)[used]
        print(f"| {name} | {np.abs(error_db).mean():.1f} | {np.median(np.abs(error_db)):.1f} | {error_db.mean():.1f} |")


def fly(args: argparse.Namespace) -> None:
    table = RayTraced.table = Table(args.table)
    size = {"uavs": args.uavs, "subscribers": args.subscribers, "slots": args.slots}
    print("| channel | policy | playback score | below the first, 95 % | no picture | limits broken |")
    print("|---|---|---|---|---|---|")
    for name in args.channels:
        settings = size | {"channel_model": "__main__:RayTraced" if name == "traced" else ""}
        first = None
        for policy in args.policies:
            seeded = (town(table.site, table.side_m, policy=policy, seed=s, **settings) for s in range(args.seeds))
            runs = [run(Scenario(params)) for params in seeded]
            score, dark = np.array([[each["playback_score"], each["no_picture_fraction"]] for each in runs]).T
            first = score if first is None else first
            margin = stats.sem(first - score) * stats.t.ppf(0.975, len(runs) - 1)
            behind = "" if score is first else f"{np.mean(first - score):.2f} ± {margin:.2f}"
            broken = sum(sum(limits_broken(each).values()) for each in runs)
            print(f"| {name} | {policy} | {score.mean():.2f} | {behind} | {dark.mean():.1%} | {broken} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(required=True)
    tracing, comparing, flying = (commands.add_parser(command.__name__) for command in (trace, losses, fly))
    tracing.add_argument("buildings")
    for each, command in ((tracing, trace), (comparing, losses), (flying, fly)):
        each.add_argument("table", help="an .npz file")
        each.set_defaults(command=command)
    tracing.add_argument("--side-m", type=float, default=320.0)
    tracing.add_argument("--grid", type=int, default=13, help="UAV positions along a side")
    tracing.add_argument("--rays", type=int, default=1_000_000, help="from each")
    flying.add_argument("policies", nargs="+")
    flying.add_argument("--channels", nargs="+", choices=("traced", "built-in"), default=["traced"])
    for flag, default in {"--uavs": 2, "--subscribers": 34, "--slots": 300, "--seeds": 10}.items():
        flying.add_argument(flag, type=int, default=default)
    args = parser.parse_args()
    args.command(args)


if __name__ == "__main__":
    main()
