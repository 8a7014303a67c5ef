"""Where the package's data folders are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent


def resource_folder(name: str) -> Path:
    """`config` or `msg`: inside an installed package, or beside it in a checkout."""
    installed = _PACKAGE / "share" / name
    return installed if installed.is_dir() else Path(__file__).resolve().parents[2] / name
