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

option(VSC_TESTS "Build the C and C++ tests, for ctest" OFF)
if(VSC_TESTS)
  enable_language(C)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()

if(NOT SKBUILD)
  add_subdirectory(benchmarks/latency EXCLUDE_FROM_ALL)
endif()

# Only sources are installed, so one installation serves the host and every cross compiler.
set(share share/vsc_setpoint)
install(DIRECTORY cpp/include/ DESTINATION include)
install(DIRECTORY cpp/c_api cpp/examples DESTINATION ${share} PATTERN build EXCLUDE)
set(single_header ${PROJECT_BINARY_DIR}/single_include/vsc_setpoint/vsc_setpoint.hpp)
install(CODE "set(OUTPUT [[${single_header}]])")
install(SCRIPT cpp/tools/single_header.cmake)
install(DIRECTORY ${PROJECT_BINARY_DIR}/single_include DESTINATION ${share})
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
# Its paths are relative to itself, so that an installation can be moved.
file(WRITE ${PROJECT_BINARY_DIR}/vsc_setpoint.pc [[
prefix=${pcfiledir}/../..
includedir=${prefix}/include
c_api_dir=${prefix}/share/vsc_setpoint/c_api

Name: vsc_setpoint
Description: The best P and Q of a VSC-HVDC station, in header-only C++17
Cflags: -I${includedir}
]] "Version: ${PROJECT_VERSION}\n")
install(FILES ${PROJECT_BINARY_DIR}/vsc_setpoint.pc DESTINATION share/pkgconfig)

# pip installs the build requirements in a new folder each time, which would make every object
# file stale. So compile against copies, of which only those that differ are rewritten.
function(vsc_stable_copy copy module getter)
  execute_process(COMMAND ${Python_EXECUTABLE} -c "import ${module}; print(${module}.${getter})"
    OUTPUT_VARIABLE source OUTPUT_STRIP_TRAILING_WHITESPACE)
  if(NOT source)
    message(FATAL_ERROR "Building the extension needs ${module} in ${Python_EXECUTABLE}")
  endif()
  file(TO_CMAKE_PATH "${source}" source)
  file(GLOB_RECURSE names RELATIVE ${source} ${source}/*.h ${source}/*.cmake)
  foreach(name IN LISTS names)
    configure_file(${source}/${name} ${copy}/${name} COPYONLY)
  endforeach()
endfunction()

if(SKBUILD)
  set(copies ${PROJECT_BINARY_DIR}/requirements)
  vsc_stable_copy(${copies}/pybind11 pybind11 "__path__[0]")
  vsc_stable_copy(${copies}/numpy numpy "get_include()")
  set(pybind11_DIR ${copies}/pybind11/share/cmake/pybind11)
  set(Python_NumPy_INCLUDE_DIR ${copies}/numpy CACHE PATH "NumPy's headers" FORCE)
  add_subdirectory(cpp/bindings)
  install(DIRECTORY cpp/fmu DESTINATION ${share})
  install(FILES docs/examples/station.toml docs/examples/coast.m docs/examples/recording.csv
    DESTINATION ${share}/examples/walkthrough)
endif()
