# Joins the C++ core into one header: cmake -DOUTPUT=vsc_setpoint.hpp -P single_header.cmake

# Appends a header to the output, with each header that it is the first to include in its place.
function(append_header path)
  get_property(seen GLOBAL PROPERTY "vsc_seen_${path}")
  if(seen)
    return()
  endif()
  set_property(GLOBAL PROPERTY "vsc_seen_${path}" TRUE)
  get_filename_component(folder "${path}" DIRECTORY)
  file(READ "${path}" rest)
  string(REPLACE "#pragma once\n" "" rest "${rest}")
  while(rest MATCHES "\n#include \"([a-z0-9_/.]+)\"[^\n]*")
    set(directive "${CMAKE_MATCH_0}")
    get_filename_component(included "${folder}/${CMAKE_MATCH_1}" ABSOLUTE)
    string(FIND "${rest}" "${directive}" start)
    string(SUBSTRING "${rest}" 0 ${start} before)
    string(LENGTH "${before}${directive}" end)
    string(SUBSTRING "${rest}" ${end} -1 rest)
    file(APPEND "${OUTPUT}" "${before}\n")
    append_header("${included}")
  endwhile()
  file(APPEND "${OUTPUT}" "${rest}")
endfunction()

file(WRITE "${OUTPUT}" "\
// All of vsc-setpoint's C++ headers in one file, which its build writes. Do not edit it.
#ifndef VSC_DETAIL_SINGLE_HEADER
#define VSC_DETAIL_SINGLE_HEADER

")
get_filename_component(top "${CMAKE_CURRENT_LIST_DIR}/../include/vsc_setpoint" ABSOLUTE)
append_header("${top}/vsc_setpoint.hpp")
file(APPEND "${OUTPUT}" "\n#endif\n")
