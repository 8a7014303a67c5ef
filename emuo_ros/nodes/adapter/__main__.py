import sys

from emuo_ros.nodes.adapter.node import main

if __name__ == "__main__":
    sys.exit(main())
