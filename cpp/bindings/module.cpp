// vsc_setpoint._core. It is private: the package checks and converts what users pass.

#include "module.hpp"

#include "dispatch.hpp"
#include "ufuncs.hpp"

namespace vsc::bindings {
namespace {

using Rows = std::vector<std::array<double, 3>>;

Chart<double> chart_of(const Rows& given) {
    std::vector<ChartRow<double>> rows;
    rows.reserve(given.size());
    for (const auto& [p, q_min, q_max] : given) rows.push_back({p, q_min, q_max});
    return {rows.data(), rows.size()};
}

Kernel create_kernel(const std::array<double, 8>& x, const Rows& rows) {
    const RatedStation<double> exact({x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7]},
                                     chart_of(rows));
    require(exact.error());
    return Kernel(exact);
}

}  // namespace

const Kernel* kernel_of(PyObject* object) {
    return object != nullptr && py::isinstance<Kernel>(object)
               ? py::handle(object).cast<const Kernel*>()
               : nullptr;
}

}  // namespace vsc::bindings

PYBIND11_MODULE(_core, module) {
    using namespace vsc::bindings;
    module.attr("version") = VSC_VERSION;
    module.attr("highest_u_s") = vsc::detail::highest_u_s<double>;
    module.attr("highest_power") = vsc::detail::highest_power<double>;
    module.def("available_backends", available_backends);
    module.def("backend", backend_name);
    module.def("use_backend", use_backend);

    py::class_<Kernel> kernel(module, "Kernel");
    kernel.def(py::init(&create_kernel));
    module.def("check_chart", [](const Rows& rows) { require(chart_of(rows).check()); });

    if (!add_ufuncs(module.ptr())) throw py::error_already_set();
    module.def("take_suspects", take_suspects);
    bind_methods(module, kernel);
    bind_phasors(module);
    bind_vote(module);
    bind_controller(module);
    compiled::bind(module);
}
