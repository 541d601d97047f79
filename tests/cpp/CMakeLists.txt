# The C and C++ test programs. tests/core/test_cpp.py builds and runs them with each preset.
set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wdouble-promotion -Werror)
get_directory_property(warnings COMPILE_OPTIONS)
target_compile_options(vsc_setpoint_c_api PRIVATE ${warnings})
set_target_properties(vsc_setpoint_c_api PROPERTIES CXX_STANDARD 17 CXX_EXTENSIONS OFF)

foreach(name chart_random contract controller_random endurance kernel_random)
  add_executable(${name} ${name}.cpp)
  target_compile_options(${name} PRIVATE -fno-exceptions -fno-rtti)
  target_link_libraries(${name} PRIVATE vsc_setpoint::core)
endforeach()

add_executable(c_api c_api.c)
target_link_libraries(c_api PRIVATE vsc_setpoint::c_api m)

find_package(Threads REQUIRED)
include(../../cpp/simd/backends.cmake)
add_executable(vector_paths vector_paths.cpp)
vsc_add_backends(vector_paths)

foreach(name c_api chart_random contract controller_random endurance vector_paths)
  add_test(NAME ${name} COMMAND ${name})
endforeach()
add_test(NAME kernel_random COMMAND kernel_random 500000)
