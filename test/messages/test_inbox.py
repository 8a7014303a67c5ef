import pytest

from emuo_ros.messages.inbox import Inbox
from emuo_ros.messages.reading import BadMessageError


def test_the_reports_of_several_radios_are_joined(make, params):
    inbox = Inbox(params)
    inbox.add_links(make.report("a", "s", 1))
    inbox.add_links(make.report("b", "t", 1))
    links = inbox.observe(1, 0, ("a", "b")).links
    assert (links.uav_ids, links.uav.tolist(), links.subscriber_ids) == (("a", "b"), [0, 1], ("s", "t"))


def test_a_radio_that_did_not_report_is_not_taken_to_have_served_nobody(make, params):
    inbox = Inbox(params)
    inbox.add_links(make.report("a", "s", 1))
    assert inbox.observe(1, 0, ("a", "b")).links is None


def test_a_report_counts_once_and_only_for_its_slot(make, params):
    inbox = Inbox(params)
    inbox.add_links(make.report("a", "s", 1))
    with pytest.raises(BadMessageError, match="reported before"):
        inbox.add_links(make.report("a", "s", 1))
    assert inbox.observe(2, 0).links is None
    with pytest.raises(BadMessageError, match="planned without"):
        inbox.add_links(make.report("a", "s", 2))


def test_reports_of_slots_out_of_the_blue_do_not_displace_the_true_one(make, params):
    inbox = Inbox(params)
    for slot in (*range(1000, 1050), 1, *range(2000, 2050)):
        inbox.add_links(make.report("a", "s", slot))
    assert inbox.observe(1, 0).links is not None
