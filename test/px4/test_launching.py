"""What px4.launch.py and `emuo px4` make of their arguments."""

import importlib.util
from pathlib import Path

import pytest

from emuo_ros.launching.px4 import swarm_from_arguments
from emuo_ros.model.errors import InputError, MissingPackageError
from emuo_ros.px4.settings import TRACKING_MARGIN_M

pytest.importorskip("rclpy")


@pytest.fixture
def launch(tmp_path, monkeypatch):
    monkeypatch.setattr("emuo_ros.launching.lineups._claim", lambda namespace, may_move: namespace)
    monkeypatch.setattr("emuo_ros.px4.mavlink_link.open_links", lambda settings, count: [])

    def build(config="", **arguments):
        if config:
            (tmp_path / "config.yaml").write_text(config)
            arguments["config"] = str(tmp_path / "config.yaml")
        return swarm_from_arguments({"out": str(tmp_path / "run"), "link": "", **arguments})

    return build


def test_by_default_it_flies_field_with_a_margin_and_does_not_arm(launch):
    swarm = launch()
    assert (swarm.params.altitude_m, swarm.params.tracking_margin_m) == (120, TRACKING_MARGIN_M)
    assert swarm.params.vertical_flight
    (bridge,) = (program for program in swarm.programs if program.ends_run)
    assert bridge.name == "px4_bridge"
    assert [bridge.parameters[name] for name in ("arm", "link", "use_sim_time")] == [False, "mavlink", False]


def test_a_site_moves_the_base_but_is_not_taken_for_naming_one(launch):
    swarm = launch(site=str(Path(__file__).parents[2] / "examples/site/event.plan"), uavs="2")
    assert [zone.name for zone in swarm.params.site.zones] == ["circle 1"]
    assert swarm.programs[-1].parameters["home"] == "auto"


def test_a_recorder_that_fails_does_not_end_the_flight(launch):
    assert [each.name for each in launch(record="true").programs if each.ends_run_with(1)] == ["px4_bridge"]


def test_arguments_win_over_the_config_and_that_over_the_defaults(launch):
    config = """
    /**: {ros__parameters: {tracking_margin_m: 3}}
    px4_bridge: {ros__parameters: {land_after_s: 5, command_tries: 2, system_ids: [11, 12, 13, 14]}}
    """
    swarm = launch(config, command_tries="7")
    settings = swarm.programs[-1].parameters
    assert swarm.params.tracking_margin_m == 3
    assert [settings[name] for name in ("land_after_s", "command_tries", "system_ids")] == [5, 7, "11,12,13,14"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("land_afer_s: 5", "line 4: .* the nearest is land_after_s"),
        ("uavs: 2", "line 4: uavs is shared by all nodes"),
        ("arm: maybe", "line 4: arm must be true or false"),
        ("origin: {lat: 1}", "line 4: origin must be a value or a list"),
    ],
)
def test_a_bad_setting_in_the_config_is_refused_with_its_line(launch, line, message):
    with pytest.raises(InputError, match=message):
        launch(f"/**: {{ros__parameters: {{seed: 1}}}}\npx4_bridge:\n  ros__parameters:\n    {line}\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"preset": "paper"}, "max_accel_mps2"),
        ({"speed": "5"}, "the vehicles' clock sets the pace"),
        ({"px4_dir": "/nowhere"}, "make px4_sitl"),
        ({"origin": "here"}, "origin must be"),
    ],
)
def test_bad_arguments_are_refused_before_a_folder_is_made(launch, tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        launch(**arguments)
    assert not (tmp_path / "run").exists()


@pytest.mark.skipif(bool(importlib.util.find_spec("px4_msgs")), reason="px4_msgs is installed")
def test_dds_without_px4_msgs_names_the_package(launch):
    with pytest.raises(MissingPackageError, match="needs the ROS package px4_msgs"):
        launch(link="dds")
