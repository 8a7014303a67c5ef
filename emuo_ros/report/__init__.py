"""Reports: one HTML file that works offline, for a run, a bag or a study."""

from emuo_ros.report.sources import write_report

__all__ = ["write_report"]
