"""Starting PX4, with a shell script in its place."""

import pytest

from emuo_ros.model.errors import InputError
from emuo_ros.px4.frames import GeoPoint
from emuo_ros.px4.settings import Settings
from emuo_ros.px4.sitl import Sitl, check_programs, instance_environment


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    build = tmp_path / "my px4" / "build" / "px4_sitl_default"
    (build / "etc").mkdir(parents=True)
    (build / "bin").mkdir()
    (build / "bin" / "px4").write_text('#!/bin/sh\n[ "$3" = 1 ] && echo "no luck" && exit 3\nexec sleep 60\n')
    (build / "bin" / "px4").chmod(0o755)
    return str(tmp_path / "my px4")


def test_sih_vehicles_stand_on_a_grid_at_the_origin():
    variables = instance_environment(Settings(origin="-33.9,151.2,20"), 3, 4)
    pad = GeoPoint(*(float(variables[f"PX4_HOME_{part}"]) for part in ("LAT", "LON", "ALT")))
    assert GeoPoint(-33.9, 151.2, 20).offset_to(pad) == pytest.approx([3, 3, 0], abs=0.02)
    assert variables["PX4_SYS_AUTOSTART"] == "10040"


def test_only_the_first_instance_starts_gazebo():
    first, second = (instance_environment(Settings(px4_simulator="gazebo"), k, 4) for k in (0, 1))
    assert (first["PX4_SIM_MODEL"], first["PX4_SYS_AUTOSTART"]) == ("gz_x500", "4001")
    assert (first.get("PX4_GZ_STANDALONE"), second["PX4_GZ_STANDALONE"]) == (None, "1")
    assert (first["PX4_GZ_MODEL_POSE"], second["PX4_GZ_MODEL_POSE"]) == ("0,0", "3,0")


@pytest.mark.parametrize(("choice", "program"), [({"px4_simulator": "gazebo"}, "gz"), ({"link": "dds"}, "MicroXRCE")])
def test_a_missing_program_is_named(checkout, monkeypatch, choice, program):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=program):
        check_programs(Settings(px4_dir=checkout, **choice))


def test_closing_leaves_nothing_behind(checkout):
    sitl = Sitl(Settings(px4_dir=checkout), 1)
    assert sitl.running
    sitl.close()
    assert not sitl.running
    assert not sitl.folder.exists()


def test_an_instance_that_ends_is_reported_once_and_its_log_kept(checkout):
    sitl = Sitl(Settings(px4_dir=checkout), 2)
    sitl.processes["uav2"].wait(60)
    (sentence,) = sitl.news()
    assert sitl.news() == []
    sitl.close()
    assert sentence.startswith("the process of uav2 ended with status 3")
    assert sentence.endswith("px4.log ends: no luck")
    assert (sitl.folder / "uav2" / "px4.log").is_file()
