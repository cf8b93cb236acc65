cmake_minimum_required(VERSION 3.16)
project(tsp_gcs_planner)

set(message_packages action_msgs builtin_interfaces diagnostic_msgs geometry_msgs nav_msgs std_msgs)
foreach(package ament_cmake rosidl_default_generators ${message_packages})
  find_package(${package} REQUIRED)
endforeach()

rosidl_generate_interfaces(${PROJECT_NAME}
  action/ExecuteMission.action
  action/PlanMission.action
  action/PlanTour.action
  msg/BezierSegment.msg
  msg/BezierTrajectory.msg
  msg/Endpoint.msg
  msg/GeoOrigin.msg
  msg/Itinerary.msg
  msg/Ring.msg
  msg/Robot.msg
  msg/RobotPlan.msg
  msg/Shape.msg
  msg/ShapeArray.msg
  msg/Target.msg
  msg/TargetArray.msg
  msg/TargetOutcome.msg
  msg/TargetRegion.msg
  msg/TargetRegionArray.msg
  msg/Tour.msg
  msg/VisitedRegions.msg
  DEPENDENCIES ${message_packages}
)

# The ROS wheels export NumPy's include folder, which CMake refuses if it lies inside this folder,
# as it does for a virtual environment here.
set(python_library ${PROJECT_NAME}__rosidl_generator_py)
get_target_property(includes ${python_library} INTERFACE_INCLUDE_DIRECTORIES)
if(includes)
  list(TRANSFORM includes REPLACE "^(/.+)$" "$<BUILD_INTERFACE:\\1>")
  set_target_properties(${python_library} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${includes}")
endif()

# rosidl installs a Python package of our name, so a second ament_python_install_package would
# collide. Our modules go beside its own, and our __init__.py replaces its empty one at the source,
# so that it does not matter which of the two is installed last.
configure_file(${PROJECT_NAME}/__init__.py rosidl_generator_py/${PROJECT_NAME}/__init__.py COPYONLY)
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION ${PYTHON_INSTALL_DIR}/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)
install(PROGRAMS scripts/nodes/demo_robot scripts/nodes/executor_node scripts/nodes/planner_node
  scripts/nodes/send_mission scripts/nodes/simulated_robot
  DESTINATION lib/${PROJECT_NAME})
install(DIRECTORY config examples launch DESTINATION share/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)

# The node may run from a read-only image on another processor, where it could keep nothing that it
# compiles. So bytecode, and kernels for any processor of this architecture, are installed with it.
option(TSP_GCS_COMPILE "Compile the solver into the install space, which takes a minute or two" ON)
if(TSP_GCS_COMPILE)
  find_package(Python3 REQUIRED COMPONENTS Interpreter)
  install(CODE "
    set(python \"${Python3_EXECUTABLE}\")
    set(packages \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${PYTHON_INSTALL_DIR}\")"
  )
  install(CODE [[
    execute_process(COMMAND ${python} -m compileall -q ${packages}/tsp_gcs_planner)
    set(ENV{NUMBA_CPU_NAME} generic)
    unset(ENV{NUMBA_CPU_FEATURES})
    set(ENV{TSP_GCS_CACHE_DIR} ${packages}/tsp_gcs_planner/compiled)
    execute_process(COMMAND ${python} -m tsp_gcs_planner compile
      WORKING_DIRECTORY ${packages} RESULT_VARIABLE failed OUTPUT_VARIABLE log ERROR_VARIABLE log)
    if(failed)
      message(WARNING "The solver is not compiled, so the node will do that at its first start:\n${log}")
    endif()
  ]])
endif()

if(BUILD_TESTING)
  # Not ament_add_pytest_test, which is missing from some of the ROS wheels.
  set(results ${AMENT_TEST_RESULTS_DIR}/${PROJECT_NAME}/ros.xunit.xml)
  ament_add_test(ros
    COMMAND python3 -m pytest test/ros -p no:cacheprovider --junit-xml=${results}
    RESULT_FILE ${results}
    ENV TSP_GCS_REQUIRE_ROS=1 PYTEST_DISABLE_PLUGIN_AUTOLOAD=1
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
    TIMEOUT 1800
  )
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
