option(VSC_PLAIN "Use neither GCC's vector types, nor its inline assembly, nor POSIX" OFF)

# Adds the vector loops, built once for each instruction set, and their dispatch to a target.
function(vsc_add_backends target)
  set(backends)
  set(here ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
  if(VSC_PLAIN)
    target_compile_definitions(${target} PRIVATE VSC_DETAIL_PLAIN)
  elseif(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang" AND NOT MSVC)
    set(backends baseline)
    target_compile_definitions(${target} PRIVATE VSC_HAS_BASELINE)
  endif()
  # GCC does not align the stack for AVX on Windows.
  if(backends AND NOT WIN32 AND CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$"
     AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
    list(APPEND backends avx2 avx512)
    set(avx2_flags -mavx2 -mfma)
    set(avx512_flags ${avx2_flags} -mavx512f -mavx512dq -mavx512bw -mavx512vl)
    target_compile_definitions(${target} PRIVATE VSC_HAS_X86_BACKENDS)
  endif()
  foreach(name IN LISTS backends)
    add_library(${target}_${name} OBJECT ${here}/backend.cpp)
    set_target_properties(${target}_${name} PROPERTIES
      POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
    target_compile_definitions(${target}_${name} PRIVATE VSC_BACKEND=${name})
    target_compile_options(${target}_${name} PRIVATE -ffp-contract=off ${${name}_flags})
    if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)  # interleaving the chains gains about 5%
      target_compile_options(${target}_${name} PRIVATE -fschedule-insns -fsched-pressure)
    endif()
    target_link_libraries(${target}_${name} PRIVATE vsc_setpoint::core)
    target_link_libraries(${target} PRIVATE ${target}_${name})
  endforeach()
  target_sources(${target} PRIVATE ${here}/dispatch.cpp ${here}/plain.cpp)
  if(NOT MSVC)  # a station's constants get the same bits in every file
    target_compile_options(${target} PRIVATE -ffp-contract=off)
  endif()
  target_include_directories(${target} PRIVATE ${here})
  target_link_libraries(${target} PRIVATE vsc_setpoint::core Threads::Threads)
endfunction()
