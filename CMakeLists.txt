cmake_minimum_required(VERSION 3.21)
project(emuo_ros)

option(EMUO_INSTALL_SOURCES "Install the Python code, launch/ and config/. scripts/run uses them in place." ON)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
include(cmake/executables.cmake)
include(cmake/ros_wheels.cmake)

set(message_dependencies builtin_interfaces geometry_msgs std_msgs)
foreach(dependency IN LISTS message_dependencies)
  find_package(${dependency} REQUIRED)
endforeach()
file(GLOB messages CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES ${message_dependencies})
emuo_drop_missing_include_folders()
include(cmake/tf2_msgs.cmake)

emuo_executable(emuo emuo_ros.cli.main 1 bin lib/${PROJECT_NAME})
foreach(node adapter markers planner px4_bridge recorder simulator)
  emuo_executable(${node} emuo_ros.nodes.${node}.node 0 lib/${PROJECT_NAME})
endforeach()

if(EMUO_INSTALL_SOURCES)
  # rosidl has already installed a Python package of this name, and ament allows only one: add our code to it.
  # Its empty __init__.py becomes a copy of ours, so it does not matter which of the two is installed last.
  configure_file(emuo_ros/__init__.py rosidl_generator_py/${PROJECT_NAME}/__init__.py COPYONLY)
  ament_get_python_install_dir(site_packages)
  install(DIRECTORY emuo_ros DESTINATION "${site_packages}" PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)
  install(DIRECTORY config msg DESTINATION "${site_packages}/${PROJECT_NAME}/share")
  install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME}
    PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)
endif()

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(pytest test WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}" TIMEOUT 1800)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
