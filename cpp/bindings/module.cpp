// vsc_setpoint._core. It is private: the package checks and converts what users pass.

#include "module.hpp"

#include "dispatch.hpp"

PYBIND11_MODULE(_core, module) {
    using namespace vsc::bindings;
    module.attr("version") = VSC_VERSION;
    module.attr("highest_u_s") = vsc::detail::highest_u_s<double>;
    module.attr("highest_power") = vsc::detail::highest_power<double>;
    module.def("available_backends", available_backends);
    module.def("backend", backend_name);
    module.def("use_backend", use_backend);

    py::class_<Kernel> kernel(module, "Kernel");
    kernel.def(py::init([](double r_c, double x_c, double r_tf, double x_tf, double b_f,
                           double i_max, double u_max, double tap) {
        return Kernel(vsc::Station<double>({r_c, x_c, r_tf, x_tf, b_f, i_max, u_max, tap}));
    }));
    // What any pybind11 method costs: the benchmarks' yardstick for a scalar call.
    kernel.def("_empty", [](const Kernel& /*self*/, double u_s, double delta) {
        return py::make_tuple(u_s, delta, 0);
    });

    bind_setpoint(module, kernel);
    bind_geometry(module, kernel);
    bind_controller(module);
    bind_rows(module);
}
