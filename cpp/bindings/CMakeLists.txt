find_package(Threads REQUIRED)
set(PYBIND11_FINDPYTHON ON)
find_package(pybind11 CONFIG REQUIRED)
include(backends.cmake)

pybind11_add_module(_core NO_EXTRAS module.cpp setpoint.cpp geometry.cpp controller.cpp rows.cpp)
vsc_add_backends(_core)
target_compile_definitions(_core PRIVATE VSC_VERSION="${PROJECT_VERSION}")
install(TARGETS _core DESTINATION .)
