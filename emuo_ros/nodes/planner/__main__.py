import sys

from emuo_ros.nodes.planner.node import main

if __name__ == "__main__":
    sys.exit(main())
