"""The planner and the simulator on two hosts, over a bad link. Opt-in: as root, with `ip`, `nft` and EMUO_TWO_HOSTS=1.

The hosts are network namespaces that are joined to each other and to nothing else.
"""

import json
import os
import subprocess
import time

import pytest

from emuo_ros.analysis.trace import read_trace

pytestmark = pytest.mark.skipif(not os.environ.get("EMUO_TWO_HOSTS"), reason="set EMUO_TWO_HOSTS=1 to run it, as root")

# Without this, Fast DDS would see one machine, and go round the link through shared memory.
OVER_THE_LINK = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
SWARM = {"preset": "field", "uavs": 8, "subscribers": 30, "area_m": 400}
PARTITION_S = 10


def run(command):
    return subprocess.run(command.split(), check=True, capture_output=True, text=True).stdout


@pytest.fixture
def hosts():
    names = [f"emuo{os.getpid()}{side}" for side in "ab"]
    try:
        for name in names:
            run(f"ip netns add {name}")
        run(f"ip -n {names[0]} link add wire type veth peer name wire netns {names[1]}")
        for number, name in enumerate(names, 1):
            for step in (f"address add 192.0.2.{number}/24 dev wire", "link set lo up", "link set wire up"):
                run(f"ip -n {name} {step}")
            run(f"ip -n {name} route add 224.0.0.0/4 dev wire")
            run(f"ip netns exec {name} nft add table ip faults")
            run(f"ip netns exec {name} nft add chain ip faults input {{ type filter hook input priority 0 ; }}")
        yield names
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name], check=False)


def lose(hosts, percent):
    rule = f"numgen random mod 100 < {percent}" if percent < 100 else ""
    for name in hosts:
        run(f"ip netns exec {name} nft flush chain ip faults input ; add rule ip faults input iif wire {rule} drop")


def test_loss_and_a_partition_break_no_separation(hosts, spawn, tmp_path):
    trace = tmp_path / "out/trace.jsonl"

    def slots_done():
        return trace.read_text().count("\n") - 1 if trace.exists() else 0

    lose(hosts, 20)
    on_a, on_b = ({"prefix": ("ip", "netns", "exec", name), "env": OVER_THE_LINK} for name in hosts)
    simulator = spawn.node("simulator", **on_a, **SWARM, speed=1, slots=50, out="out")
    spawn.node("planner", **on_b, **SWARM, use_sim_time=True)
    spawn.until(lambda: slots_done() >= 15)
    lose(hosts, 100)
    time.sleep(PARTITION_S)
    lose(hosts, 20)
    healed = slots_done()
    assert simulator.wait() == 0

    rows = list(read_trace(trace)[1])
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    print("commanded:", "".join("+" if "planner" in row else "." for row in rows), summary)
    assert not any(summary["broken"].values())
    assert summary["closest_approach_m"] >= 20 - 1e-5
    assert not any("planner" in row for row in rows[healed - 3 : healed])
    assert any(sum(row["subscribers"]["rate_bps"]) for row in rows[healed:])
