"""The errors that reach a user as one message, without a traceback."""

import importlib
from types import ModuleType


class InputError(ValueError):
    """A parameter, flag or file is wrong. The message names the cause."""


class MissingPackageError(ImportError):
    """A feature needs a package that is not installed. The message names it."""


def require(module: str, purpose: str, package: str | None = None) -> ModuleType:
    """Import an optional `module`, or say that `purpose` needs `package` (by default the module's top name)."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = package or module.partition(".")[0]
        raise MissingPackageError(
            f"{purpose} needs the Python package {package} ({error}). Install it with: pip install {package}"
            " (beside a system ROS 2, keep its NumPy: see docs/install.md)"
        ) from error
