import sys

from emuo_ros.nodes.recorder.node import main

if __name__ == "__main__":
    sys.exit(main())
