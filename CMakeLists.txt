cmake_minimum_required(VERSION 3.18)
file(STRINGS ${CMAKE_CURRENT_LIST_DIR}/pyproject.toml version REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(vsc_setpoint VERSION ${version} LANGUAGES CXX)

add_library(vsc_setpoint_core INTERFACE)
add_library(vsc_setpoint::core ALIAS vsc_setpoint_core)
set_target_properties(vsc_setpoint_core PROPERTIES EXPORT_NAME core)
target_compile_features(vsc_setpoint_core INTERFACE cxx_std_17)
target_include_directories(vsc_setpoint_core INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include> $<INSTALL_INTERFACE:include>)
include(cpp/c_api/target.cmake)

if(NOT CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  return()  # part of another project, which wants the two targets and nothing else
endif()

# Only sources are installed, so one installation serves the host and every cross compiler.
set(share share/vsc_setpoint)
install(DIRECTORY cpp/include/ DESTINATION include)
install(DIRECTORY cpp/c_api DESTINATION ${share})
install(TARGETS vsc_setpoint_core EXPORT vsc_setpoint-targets)
install(EXPORT vsc_setpoint-targets NAMESPACE vsc_setpoint:: DESTINATION ${share})
include(CMakePackageConfigHelpers)
write_basic_package_version_file(vsc_setpoint-config-version.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
file(WRITE ${PROJECT_BINARY_DIR}/vsc_setpoint-config.cmake [[
include(${CMAKE_CURRENT_LIST_DIR}/vsc_setpoint-targets.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/c_api/target.cmake)
]])
install(FILES ${PROJECT_BINARY_DIR}/vsc_setpoint-config.cmake
  ${PROJECT_BINARY_DIR}/vsc_setpoint-config-version.cmake DESTINATION ${share})

if(SKBUILD)
  add_subdirectory(cpp/bindings)
  install(DIRECTORY cpp/fmu DESTINATION ${share})
endif()
