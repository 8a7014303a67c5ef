import pytest

from emuo_ros import InputError
from emuo_ros.model.config import parse_settings, read_config


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
        return read_config(tmp_path / "c.yaml")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "uavs: 3\r\nmin_tx_power_w: 1e-3\r\n",
        "/**:\n\xa0\xa0ros__parameters:\n\xa0\xa0\xa0\xa0uavs:\xa03\n    min_tx_power_w: 1e-3\n",
        "{uavs: '3', min_tx_power_w: 0.001, config_version: 1}",
        "/**:\n  ros__parameters:\n    uavs: 3\n    min_tx_power_w: 1e-3\n    use_sim_time: true\n",
        "swarm:\n  planner:\n    ros__parameters: {uavs: 3, min_tx_power_w: 1e-3}\nrviz:\n  ros__parameters: {a: 1}\n",
        "planner: {ros__parameters: &p {uavs: 3, min_tx_power_w: 1e-3}}\n/a/simulator: {ros__parameters: *p}\n",
        "/**:\n  ros__parameters:\n    uavs: 3\n  min_tx_power_w: 1e-3\n",
    ],
)
def test_every_form_gives_the_same_values(read, text, encoding):
    assert read(text, encoding) == {"uavs": 3, "min_tx_power_w": 0.001}


def test_a_leading_zero_is_not_octal(read):
    assert read("slots: 010") == {"slots": 10}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("uavs: 3\nslot: 2\n", "line 2: there is no parameter 'slot'"),
        ("uavs: 3\nuavs: 4\n", "line 2: uavs is set twice"),
        ("slot_s: 1,5\n", "line 1: slot_s must be a number"),
        ("uavs: 3\n  slots: 4\n", "line 2: not valid YAML"),
        (" \n", "is empty"),
        ("- uavs\n", "expected 'name: value'"),
        ("planner:\n  uavs: 3\n", "a section named ros__parameters"),
        ("other:\n  ros__parameters:\n    uavs: 3\n", "parameters for other but none for"),
        ("config_version: 2\nnew_thing: 1\n", "Upgrade emuo_ros"),
        ("a: " + "[" * 5000, "nested deeper than 16"),
        ("? [a]\n: 1\n", "there is no parameter"),
        ("a: &a {b: *a}\n", "line 1"),
    ],
)
def test_a_bad_file_names_the_line_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_settings():
    assert parse_settings(["uavs=2", "uavs:=5", "policy=a:B"]) == {"uavs": 5, "policy": "a:B"}
    with pytest.raises(InputError, match="NAME=VALUE"):
        parse_settings(["uavs"])


DUMP = """/fleet/planner:
  ros__parameters:
    altitude_m: 90.0
    config: ''
    enabled: true
    pace: clock
    preset: field
    qos_overrides:
      /clock: {subscription: {depth: 1}}
    site:
    - town.geojson
    start_type_description_service: true
    use_sim_time: false
"""


def test_a_dump_of_a_node_is_a_config_but_only_a_dump_may_hold_its_options(tmp_path, caplog):
    path = tmp_path / "dump.yaml"
    path.write_text(DUMP)
    assert read_config(path) == {"altitude_m": 90}
    assert "a config gives no site" in caplog.text
    for text, name in ((DUMP.replace("altitude_m", "base_frame"), "base_frame"), ("preset: field", "preset")):
        path.write_text(text)
        with pytest.raises(InputError, match=f"no parameter '{name}'"):
            read_config(path)
