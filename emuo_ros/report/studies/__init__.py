"""A study's figures and page."""

from pathlib import Path

from emuo_ros.study.folder import StudyFolder, is_study

__all__ = ["is_study", "write_study_report"]


def write_study_report(folder: str | Path) -> Path:
    """Write a study's tables, figures and report.html, as far as it has run. Returns the page's path."""
    from emuo_ros.report.studies.page import write_study_page
    from emuo_ros.study.results import Results
    from emuo_ros.study.tables import write_tables

    results = Results(StudyFolder(folder))
    write_tables(results)
    return write_study_page(results)
