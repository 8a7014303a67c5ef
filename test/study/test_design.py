"""What users write, the runs that it stands for, and the keys of their results."""

import re
from dataclasses import replace

import pytest

from emuo_ros import InputError
from emuo_ros.study.definition import parse_seeds, parse_sizes, parse_vary, read_study_file
from emuo_ros.study.design import Design, paper_design
from emuo_ros.study.fingerprints import policy_sources
from emuo_ros.study.run import execute

ONE = Design(policies=("sumtp",), seeds=(0,), settings={"slots": 1})


def key(design):
    (run,) = design.runs()
    return run.key


@pytest.mark.parametrize(
    ("texts", "seeds"), [(["3"], (0, 1, 2)), (["5-7"], (5, 6, 7)), (["1,4", "4"], (1, 4)), (["7-7"], (7,))]
)
def test_seeds(texts, seeds):
    assert parse_seeds(texts) == seeds


def test_sizes_and_varied_values():
    assert parse_sizes(["4x20,8 × 30", "2X5"]) == ((4, 20), (8, 30), (2, 5))
    assert parse_vary(["channels=1, 2,2", "bitrate_ladder_bps=1e5,2e5|3e5"]) == {
        "channels": (1, 2),
        "bitrate_ladder_bps": ((1e5, 2e5), (3e5,)),
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_gives_every_field(tmp_path, encoding):
    path = tmp_path / "study.yaml"
    text = """study_version: 1
policies: [paper, "mine:Mine"]
seeds: [7]
sizes: 4x20, 8x30
preset: field
config: base.yaml
tracks: [walk.csv]
set: {slots: 5e1}
vary:
  time_sharing: [off, on]
  bitrate_ladder_bps: [[1, 2], [3]]
"""
    path.write_text(text, encoding, newline="\r\n")
    assert Design(**read_study_file(path)) == Design(
        policies=("paper", "mine:Mine"),
        seeds=(7,),
        sizes=((4, 20), (8, 30)),
        preset="field",
        config=tmp_path / "base.yaml",
        tracks=(tmp_path / "walk.csv",),
        settings={"slots": 50},
        vary={"time_sharing": (False, True), "bitrate_ladder_bps": ((1, 2), (3,))},
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("- paper", "line 1: expected 'name: value'"),
        ("seeds: 2\npolices: [paper]", "line 2: a study file has no key 'polices'; the nearest is policies"),
        ("slots: 5", "goes under set or vary"),
        ("seeds: 2\nseeds: 3", "line 2: seeds is given twice"),
        ("seeds: 0", "seeds must name 1 to"),
        ("seeds: 9999999999", "seeds must name 1 to"),
        ("seeds: ten", "seeds must be a count"),
        ("policies: []", "policies needs at least one"),
        ("sizes: [4]", "a size must be"),
        ("sizes: [0x20]", "uavs must be"),
        ("vary:\n  channels: [1]\n  altitude_m: [1, .nan]", "line 3: altitude_m must be"),
        ("vary:\n  altitude: []", "the nearest is altitude_m"),
        ("set: 5", "expected 'name: value'"),
        ("preset: [a]", "expected a single value"),
        ("preset: feild", "line 1: preset must be one of"),
        ("vary: &a {channels: *a}", "expected a single value"),
        ("tracks: ['']", "line 1: a path is missing"),
        ("study_version: 2", "Upgrade emuo_ros"),
    ],
)
def test_a_bad_file_names_its_fault(tmp_path, text, message):
    (tmp_path / "study.yaml").write_text(text)
    with pytest.raises(InputError, match=re.escape(message)):
        read_study_file(tmp_path / "study.yaml")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"vary": {"seed": (1, 2)}}, "with seeds"),
        ({"vary": {"slots": (1, 2)}}, "slots is given in two"),
        ({"vary": {"uavs": (1, 2)}, "sizes": ((4, 20),)}, "uavs is given in two"),
        ({"sizes": ((4, 20), (1000, 20))}, "uavs"),
        ({"policies": ("sumtp", "papr")}, "the nearest is paper"),
        ({"seeds": tuple(range(60_000)), "vary": {"channels": (1, 2)}}, "this one has 120,000"),
    ],
)
def test_a_bad_design_is_refused_before_anything_runs(change, message):
    with pytest.raises(InputError, match=message):
        replace(ONE, **change).runs()


def test_the_runs_are_the_whole_product():
    design = Design(("sude", "cutr"), (3, 4), ((2, 5), (3, 6)), {"channels": (1, 2)})
    found = [(p.policy, p.seed, p.uavs, p.subscribers, p.channels) for p in (r.scenario.params for r in design.runs())]
    assert sorted(found) == [
        (policy, seed, *size, channels)
        for policy in ("cutr", "sude")
        for seed in (3, 4)
        for size in ((2, 5), (3, 6))
        for channels in (1, 2)
    ]


def test_the_quick_paper_study_is_part_of_the_whole_one():
    whole, quick = paper_design(quick=False), paper_design(quick=True)
    assert len(whole.seeds) == 10
    assert set(quick.sizes) < set(whole.sizes) >= {(4, 20), (2, 15), (3, 15), (4, 30), (6, 20)}
    assert len(quick.runs()) == 2 * (7 * 6 + 2 * 8)


def test_the_key_follows_every_input_and_nothing_else(workspace):
    assert key(ONE) == key(replace(ONE, sizes=((4, 20),)))
    assert key(ONE) != key(replace(ONE, settings={"slots": 1, "walk_turn_rad": 0.5000001}))
    assert key(ONE) != replace(ONE.runs()[0], version="99").key

    keys = []
    for name, east_m in (("a.csv", 300), ("b.csv", 300), ("a.csv", 299)):
        (workspace / name).write_text(f"time,id,x,y\n0,p,0,0\n100,p,{east_m},0\n200,p,400,400\n")
        keys.append(key(replace(ONE, tracks=(name,))))
    assert keys[0] == keys[1] != keys[2]


def test_the_key_follows_a_users_policy_and_what_it_imports(workspace):
    (workspace / "tuning.py").write_text("GAIN = 1\n")
    (workspace / "unrelated.py").write_text("")
    (workspace / "mine.py").write_text(
        "import json, tuning\nfrom emuo_ros.planning.policies.sumtp import Sumtp\nclass Mine(Sumtp): pass\n"
    )
    design = replace(ONE, policies=("mine:Mine",))
    (first,) = design.runs()
    assert list(policy_sources("mine:Mine")) == ["tuning.py", "mine.py"]
    (workspace / "tuning.py").write_text("GAIN = 2\n")
    assert key(design) != first.key
    assert "not the one that the study began with" in execute(first)["error"]


def test_the_key_follows_a_users_channel(workspace):
    design, keys = replace(ONE, settings={"channel_model": "air:Air"}), []
    for gain_db in (-80, -90):
        (workspace / "air.py").write_text(f"import emuo_ros\nclass Air(emuo_ros.Channel): gain_db = {gain_db}\n")
        keys.append(key(design))
    assert keys[0] != keys[1]


def test_a_policy_in_a_package_is_all_of_its_package(workspace):
    (workspace / "lab").mkdir()
    (workspace / "lab" / "__init__.py").write_text("")
    (workspace / "lab" / "mine.py").write_text(
        "from emuo_ros.planning.policies.sumtp import Sumtp\nclass Mine(Sumtp): 0"
    )
    assert list(policy_sources("lab.mine:Mine")) == ["lab/__init__.py", "lab/mine.py"]


def test_a_worker_with_another_version_refuses():
    assert "the study needs 99" in execute(replace(ONE.runs()[0], version="99"))["error"]


def test_a_design_keeps_the_policies_and_the_folder_of_the_first_release():
    assert Design().policies == ("emuo", "paper", "nnas", "sude", "sumtp", "cutr", "cumtp")
    assert Design().name() == "study-627c0dbc"


@pytest.mark.parametrize("settings", [{"playback_buffer_s": 60}, {"battery_j": 1e6}, {"fence_margin_m": 0}])
def test_no_result_of_the_first_release_stands_for_a_run_that_is_now_flown_differently(settings):
    (plain,), (changed,) = (Design(("emuo",), (0,), settings=each).runs() for each in ({}, settings))
    names = plain.scenario.params.to_dict().keys() - {"fence_margin_m"}
    assert plain.key_in("1.0.0", names)
    assert changed.key_in("1.0.0", names) is None
