// What any pybind11 method costs: the yardstick for a scalar call.

#include <pybind11/pybind11.h>

struct Empty {};

PYBIND11_MODULE(empty_method, module) {
    pybind11::class_<Empty>(module, "Empty")
        .def(pybind11::init())
        .def("call", [](const Empty& /*self*/, double u_s, double delta) {
            return pybind11::make_tuple(u_s, delta, 0);
        });
}
