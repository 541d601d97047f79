# Somebody else's project, which reaches SOURCE in the WAY given.
cmake_minimum_required(VERSION 3.18)
project(consumer LANGUAGES C CXX)

if(WAY STREQUAL "add_subdirectory")
  add_subdirectory(${SOURCE} vsc_setpoint)
elseif(WAY STREQUAL "FetchContent")
  include(FetchContent)
  FetchContent_Declare(vsc_setpoint SOURCE_DIR ${SOURCE})
  FetchContent_MakeAvailable(vsc_setpoint)
else()
  list(APPEND CMAKE_PREFIX_PATH ${SOURCE})
  find_package(vsc_setpoint 0.1 REQUIRED)
endif()

add_executable(from_cpp ../../docs/examples/01_setpoint.cpp)
target_link_libraries(from_cpp PRIVATE vsc_setpoint::core)
add_executable(from_c ../cpp/c_api.c)
target_link_libraries(from_c PRIVATE vsc_setpoint::c_api m)
