# vsc_setpoint::c_api. It is compiled in the project that links it, with that project's
# toolchain and flags, whether this file is in the source tree or installed.
if(NOT TARGET vsc_setpoint_c_api)
  enable_language(CXX)
  add_library(vsc_setpoint_c_api STATIC EXCLUDE_FROM_ALL
    ${CMAKE_CURRENT_LIST_DIR}/float.cpp ${CMAKE_CURRENT_LIST_DIR}/double.cpp
    ${CMAKE_CURRENT_LIST_DIR}/angles.cpp ${CMAKE_CURRENT_LIST_DIR}/message.cpp)
  add_library(vsc_setpoint::c_api ALIAS vsc_setpoint_c_api)
  target_link_libraries(vsc_setpoint_c_api PRIVATE vsc_setpoint::core)
  target_include_directories(vsc_setpoint_c_api INTERFACE
    $<TARGET_PROPERTY:vsc_setpoint::core,INTERFACE_INCLUDE_DIRECTORIES>)
  if(NOT MSVC)
    target_compile_options(vsc_setpoint_c_api PRIVATE
      -fno-fast-math -fno-exceptions -fno-rtti -ffunction-sections)
  endif()
endif()
