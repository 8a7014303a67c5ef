"""Hands a site from a launcher to its nodes. Each laying it on the map anew, they could come to different frames."""

import atexit
import json
import os
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

from emuo_ros.model.errors import InputError
from emuo_ros.model.site import Site
from emuo_ros.model.stored_sites import stored_site


@cache
def site_file(site: Site) -> Path:
    """A file that holds `site` for as long as this process lives."""
    return passing_file(site.to_json(), ".json")


def passing_file(content: Any, suffix: str) -> Path:
    """A file with `content` as JSON, which is removed when this process ends."""
    descriptor, name = tempfile.mkstemp(prefix="emuo-", suffix=suffix)
    atexit.register(Path(name).unlink, missing_ok=True)
    with os.fdopen(descriptor, "w", encoding="utf-8") as file:
        json.dump(content, file, ensure_ascii=suffix == ".json")  # ROS 2's YAML has no surrogate pairs
    return Path(name)


def read_site_file(path: str) -> Site:
    """The inverse of `site_file`."""
    try:
        return stored_site(json.loads(Path(path).read_bytes()))
    except (OSError, ValueError, RecursionError):
        raise InputError(f"loaded_site: {path} is not a running launcher's file; give the site's own in site") from None
