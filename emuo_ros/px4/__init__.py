"""Flying PX4 vehicles, without ROS: a `Fleet` has one `Flight` for each `Vehicle`, which speaks through a `Link`."""
