# /tf has the type tf2_msgs/msg/TFMessage, which every ROS 2 has but the wheels. Where it is missing, build that one
# message beside ours. Its name and field make it the same type on the wire, with the same hash.
find_package(tf2_msgs QUIET)
if(tf2_msgs_FOUND AND NOT tf2_msgs_DIR STREQUAL "${CMAKE_INSTALL_PREFIX}/share/tf2_msgs/cmake")
  return()
endif()

set(tf2_source "${CMAKE_CURRENT_BINARY_DIR}/tf2_msgs")
file(CONFIGURE OUTPUT "${tf2_source}/msg/TFMessage.msg" CONTENT "geometry_msgs/TransformStamped[] transforms\n")
file(CONFIGURE OUTPUT "${tf2_source}/package.xml" CONTENT [[
<package format="3">
  <name>tf2_msgs</name>
  <version>0.0.0</version>
  <description>Only TFMessage, for a ROS 2 without tf2.</description>
  <maintainer email="maintainers@emuo-ros.example">The emuo_ros maintainers</maintainer>
  <license>Apache-2.0</license>
  <depend>geometry_msgs</depend>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
]])
file(CONFIGURE OUTPUT "${tf2_source}/CMakeLists.txt" @ONLY CONTENT [[
cmake_minimum_required(VERSION 3.21)
project(tf2_msgs)
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
include("@CMAKE_CURRENT_LIST_DIR@/ros_wheels.cmake")
rosidl_generate_interfaces(tf2_msgs msg/TFMessage.msg DEPENDENCIES geometry_msgs)
emuo_drop_missing_include_folders()
ament_package()
]])

include(ExternalProject)
ExternalProject_Add(tf_message SOURCE_DIR "${tf2_source}" CMAKE_ARGS
  "-DCMAKE_INSTALL_PREFIX=${CMAKE_INSTALL_PREFIX}" "-DPython3_EXECUTABLE=${Python3_EXECUTABLE}" -DBUILD_TESTING=OFF)
