// The controller, one cycle at a time or over a whole recording.

#include <cstring>
#include <map>

#include "module.hpp"

namespace vsc::bindings {
namespace {

using Control = Controller<double>;
using Values = std::map<std::string, double>;

Values defaults(const Kernel& kernel) {
    const Settings<double> settings(kernel);
#define VSC_ENTRY(name, value, unit, meaning) {#name, settings.name},
    return {VSC_DETAIL_SETTINGS(VSC_ENTRY)};
#undef VSC_ENTRY
}

Control create(const Kernel& kernel, const Values& values, std::uint8_t mode, bool allow_reversal) {
    Settings<double> settings(kernel);
#define VSC_READ(name, value, unit, meaning) settings.name = values.at(#name);
    VSC_DETAIL_SETTINGS(VSC_READ)
#undef VSC_READ
    settings.mode = Mode(mode);
    settings.allow_reversal = allow_reversal;
    const Control control(kernel, settings);
    require(control.error());
    return control;
}

/// Not inlined, so that `run` gives the same bits where the compiler may fuse operations.
[[gnu::noinline]] auto step(Control& control, double u_s, double delta, double p_schedule,
                            double dt, bool trigger, bool reset) {
    const auto c = control.step(u_s, delta, p_schedule, dt, trigger, reset);
    return std::tuple(c.p_ref, c.i_d_ref, c.q_min, c.q_max, c.p_star, std::uint8_t(c.regime),
                      std::uint8_t(c.state), std::uint8_t(c.fault));
}

/// Returns the five values and the three codes of each cycle, as rows.
auto run(Control& control, const py::array_t<double>& u_s, const py::array_t<double>& delta,
         const py::array_t<double>& p_schedule, const py::array_t<double>& dt,
         const py::array_t<bool>& trigger, const py::array_t<bool>& reset) {
    const py::ssize_t size = u_s.size();
    const auto view = [size](const auto& column) {
        require_size(column, size);
        return column.template unchecked<1>();
    };
    const auto u = view(u_s);
    const auto angle = view(delta);
    const auto schedule = view(p_schedule);
    const auto interval = view(dt);
    const auto start = view(trigger);
    const auto stop = view(reset);
    Column<double> values({py::ssize_t{5}, size});
    Column<std::uint8_t> codes({py::ssize_t{3}, size});
    auto value = values.mutable_unchecked<2>();
    auto code = codes.mutable_unchecked<2>();
    Control own = control;  // another thread may use `control` while the GIL is released
    {
        const py::gil_scoped_release released;
        for (py::ssize_t i = 0; i < size; ++i) {
            std::tie(value(0, i), value(1, i), value(2, i), value(3, i), value(4, i), code(0, i),
                     code(1, i), code(2, i)) =
                step(own, u(i), angle(i), schedule(i), interval(i), start(i), stop(i));
        }
    }
    control = own;
    return std::pair(values, codes);
}

}  // namespace

void bind_controller(py::module_& module) {
#define VSC_ROW(name, value, unit, meaning) {#name, unit, meaning},
    module.attr("settings") = std::vector<std::array<std::string, 3>>{VSC_DETAIL_SETTINGS(VSC_ROW)};
#undef VSC_ROW
    module.def("default_settings", defaults);

    static_assert(std::is_trivially_copyable_v<Control>);
    py::class_<Control>(module, "Controller")
        .def(py::init(&create))
        .def("step", step)
        .def("run", run)
        .def("reset", &Control::reset)
        .def(py::pickle(
            [](const Control& control) {
                return py::make_tuple(
                    VSC_VERSION,
                    py::bytes(reinterpret_cast<const char*>(&control), sizeof control));
            },
            [](const py::tuple& saved) {
                const auto bytes = saved[1].cast<std::string>();
                if (saved[0].cast<std::string>() != VSC_VERSION ||
                    bytes.size() != sizeof(Control)) {
                    throw std::invalid_argument(
                        "this controller was pickled by another version of vsc-setpoint");
                }
                const Station<double> blank(Parameters<double>{});
                Control control(blank, Settings<double>(blank));
                std::memcpy(&control, bytes.data(), sizeof control);
                return control;
            }));
}

}  // namespace vsc::bindings
