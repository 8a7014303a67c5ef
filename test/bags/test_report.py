import re

from emuo_ros.cli.main import main
from emuo_ros.report import write_report
from emuo_ros.report.run_page import write_run_page


def test_a_bag_has_the_report_of_its_run(fly, our_bag, tmp_path):
    def map_frames(page):
        return re.search(r'class="frames">(.+?)</script>', page.read_text("utf-8"))[1]

    run = fly()
    assert write_report(our_bag(run)) == tmp_path / "bag.html"
    from_trace = write_run_page(run.header, run.rows, "bag", tmp_path / "trace.html")
    assert map_frames(tmp_path / "bag.html") == map_frames(from_trace)


def test_the_report_shows_a_bags_notes_and_takes_one_of_its_swarms(fly, their_bag, renamed, tmp_path):
    late = [message for message in fly().messages if message.slot >= 3]
    swarms = renamed(fly().messages, lambda topic: f"/east{topic}") + renamed(late, lambda topic: f"/west{topic}")
    assert main(["report", str(their_bag(swarms)), "--namespace", "west"]) == 0
    assert "the bag lacks the start of the run" in (tmp_path / "theirs.html").read_text("utf-8").lower()
