"""The `simulator` node. The names of its module `node` can be imported from here."""

from emuo_ros.moved import names_from

__getattr__ = names_from(f"{__name__}.node")
