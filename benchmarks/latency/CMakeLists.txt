# `cmake -B build && cmake --build build --target latency` builds the tool and runs it.
set(VSC_COMPARE_WITH "" CACHE PATH "The cpp/include of another release, to time beside this one")

add_executable(vsc_latency latency.cpp kernel.cpp)
target_link_libraries(vsc_latency PRIVATE vsc_setpoint::core)
add_custom_target(latency COMMAND vsc_latency USES_TERMINAL)
add_library(vsc_loops MODULE loops.cpp)  # the peer of the Numba extension
target_link_libraries(vsc_loops PRIVATE vsc_setpoint::core)
set_target_properties(vsc_loops PROPERTIES PREFIX "" SUFFIX .so VISIBILITY_INLINES_HIDDEN ON)
set(timed vsc_latency vsc_loops)

if(VSC_COMPARE_WITH)
  # Its namespace is renamed, so that the linker keeps the two releases apart.
  add_library(vsc_latency_other OBJECT kernel.cpp)
  target_compile_features(vsc_latency_other PRIVATE cxx_std_17)
  target_include_directories(vsc_latency_other PRIVATE ${VSC_COMPARE_WITH})
  target_compile_definitions(vsc_latency_other PRIVATE vsc=vsc_other RELEASE=other)
  target_compile_definitions(vsc_latency PRIVATE HAS_OTHER_RELEASE)
  target_link_libraries(vsc_latency PRIVATE vsc_latency_other)
  list(APPEND timed vsc_latency_other)
endif()

if(NOT MSVC)
  foreach(target IN LISTS timed)
    target_compile_options(${target} PRIVATE $<$<CONFIG:>:-O2>)  # when no build type is given
  endforeach()
endif()
