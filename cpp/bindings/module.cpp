// vsc_setpoint._core. It is private: the package checks and converts what users pass.

#include "module.hpp"

#include "dispatch.hpp"
#include "ufuncs.hpp"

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

    if (!add_ufuncs(module.ptr())) throw py::error_already_set();
    module.def("take_suspects", take_suspects);
    bind_methods(module, kernel);
    bind_phasors(module);
    bind_controller(module);
}
