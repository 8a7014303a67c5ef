"""The layout of the pip package. The metadata is in pyproject.toml, and colcon uses CMakeLists.txt instead."""

from setuptools import find_namespace_packages, setup

# These stay at the root, where ROS 2 tools expect them, and a wheel carries them inside the package.
SHARED = {f"emuo_ros.share.{folder}": folder for folder in ("config", "msg")}

setup(
    packages=[*find_namespace_packages(include=["emuo_ros", "emuo_ros.*"], exclude=["*.__pycache__"]), *SHARED],
    package_dir=SHARED,
    package_data={"": ["*"]},
)
