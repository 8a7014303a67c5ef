# The place that is flown, so that a bag reports and replays without its files. The topic is transient-local.

std_msgs/Header header
string source  # the node that flies by it
string site    # a JSON object, as in a trace's header
