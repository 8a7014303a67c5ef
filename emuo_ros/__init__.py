"""UAV base stations that stream video to people on the move."""

__version__ = "1.0.0"
