import sys

from emuo_ros.nodes.markers.node import main

if __name__ == "__main__":
    sys.exit(main())
