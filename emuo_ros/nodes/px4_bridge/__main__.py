import sys

from emuo_ros.nodes.px4_bridge.node import main

if __name__ == "__main__":
    sys.exit(main())
