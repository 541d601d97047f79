# The C and C++ test programs. tests/test_cpp.py builds and runs them with each toolchain.
cmake_minimum_required(VERSION 3.18)
project(vsc_setpoint_tests LANGUAGES C CXX)
set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wdouble-promotion -Werror)
add_subdirectory(../.. vsc_setpoint)

foreach(name contract controller_random endurance kernel_random)
  add_executable(${name} ${name}.cpp)
  target_compile_options(${name} PRIVATE -fno-exceptions -fno-rtti)
  target_link_libraries(${name} PRIVATE vsc_setpoint::core)
endforeach()

add_executable(c_api c_api.c)
target_link_libraries(c_api PRIVATE vsc_setpoint::c_api m)

find_package(Threads REQUIRED)
include(../../cpp/bindings/backends.cmake)
add_executable(vector_paths vector_paths.cpp)
vsc_add_backends(vector_paths)
