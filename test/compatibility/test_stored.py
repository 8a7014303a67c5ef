"""Files that releases wrote. They are never written again: every later release must open them as they are."""

import csv
import json
import shutil
from pathlib import Path

import pytest

from emuo_ros import Site, load_scenario, read_trace, summarise
from emuo_ros.bags import bag_trace
from emuo_ros.cli.main import main

HERE = Path(__file__).parent


@pytest.fixture(params=["version1", "release_1_1"])
def stored(request, tmp_path):
    return shutil.copytree(HERE / request.param, tmp_path / "stored")


@pytest.mark.parametrize(("read", "name"), [(read_trace, "run/trace.jsonl"), (bag_trace, "run/bag")])
def test_the_trace_and_the_bag_give_the_stored_summary(stored, read, name):
    figures = summarise(*read(stored / name))
    for key, value in json.loads((stored / "run/summary.json").read_text()).items():
        assert figures[key] == pytest.approx(value), key


def test_the_bag_replays_to_the_same_flights_though_players_now_share_air_time_otherwise(capsys):
    assert main(["replay", str(HERE / "version1/run/bag")]) == 1
    assert "of 4 slots; waypoints by up to 0.000 m" in capsys.readouterr().out


@pytest.mark.parametrize(("read", "name"), [(read_trace, "run/trace.jsonl"), (bag_trace, "run/bag")])
def test_the_trace_and_the_bag_carry_their_site_origin_and_heights(read, name):
    header, rows = read(HERE / "release_1_1" / name)
    site = Site.from_json(header["site"])
    assert ([zone.name for zone in site.zones], site.buildings.names, len(site.pads_m)) == (["stage"], ("hall",), 1)
    assert (header["origin"]["latitude_deg"], header["origin"]["longitude_deg"]) == pytest.approx((48.1, 11.5))
    assert [row["uavs"]["z"] for row in rows] == [[25, 25], *[[50, 50]] * 4]


def test_the_config_gives_the_parameters_of_the_stored_run(stored):
    params = load_scenario(config=stored / "config.yaml").params.to_dict()
    assert read_trace(stored / "run")[0]["params"].items() <= params.items()


def test_the_study_opens_whole(stored):
    def results():
        with (stored / "study/runs.csv").open(encoding="utf-8-sig") as file:
            return [
                (row["policy"], row["seed"], row["status"], row["energy_efficiency"]) for row in csv.DictReader(file)
            ]

    before = results()
    (stored / "study/runs.csv").unlink()
    assert main(["report", str(stored / "study")]) == 0
    assert (results(), len(before)) == (before, 4)


@pytest.mark.parametrize(
    ("name", "old", "command"),
    [
        ("run/trace.jsonl", '"version":1', ["report", "run/trace.jsonl"]),
        ("study/study.json", '"version": 1', ["report", "study"]),
        ("config.yaml", "config_version: 1", ["params", "--config", "config.yaml"]),
    ],
)
def test_a_newer_format_asks_for_an_upgrade(stored, monkeypatch, capsys, name, old, command):
    monkeypatch.chdir(stored)
    Path(name).write_text(Path(name).read_text().replace(old, old + "99"))
    assert main(command) == 2
    assert "upgrade" in capsys.readouterr().err.lower()


@pytest.mark.parametrize("bag", sorted((HERE / "version1/baselines").iterdir()), ids=lambda p: p.stem)
def test_old_bags_of_the_paper_and_its_baselines_match(bag):
    assert main(["replay", str(bag)]) == 0
