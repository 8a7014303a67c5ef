"""UAV base stations that stream video to people on the move."""

import pkgutil

__version__ = "1.0.0"

# The generated emuo_ros.msg lives in the build's folder of this name, which a checkout would otherwise hide.
__path__ = pkgutil.extend_path(__path__, __name__)
