// The controller, one cycle at a time or over a whole recording.

#include <cstring>
#include <map>

#include "fastcall.hpp"
#include "module.hpp"

namespace vsc::bindings {
namespace {

using Control = Controller<double>;
using Values = std::map<std::string, double>;

Values defaults(const Kernel& kernel, bool recommended) {
    const auto settings =
        recommended ? Settings<double>::recommended(kernel) : Settings<double>(kernel);
#define VSC_ENTRY(name, value, unit, meaning) {#name, settings.name},
    return {VSC_DETAIL_SETTINGS(VSC_ENTRY)};
#undef VSC_ENTRY
}

Settings<double> settings_of(const Kernel& kernel, const Values& values) {
    Settings<double> settings(kernel);
#define VSC_READ(name, value, unit, meaning) settings.name = values.at(#name);
    VSC_DETAIL_SETTINGS(VSC_READ)
#undef VSC_READ
    settings.mode = Mode(int(values.at("mode")));
    settings.allow_reversal = values.at("allow_reversal") != 0;
    return settings;
}

Control create(const Kernel& kernel, const Values& values) {
    const Control control(kernel, settings_of(kernel, values));
    require(control.error());
    return control;
}

void retune(Control& control, const Kernel& kernel, const Values& values) {
    require(control.retune(kernel, settings_of(kernel, values)));
}

/// Not inlined, so that `run` gives the same bits where the compiler may fuse operations.
[[gnu::noinline]] Command<double> advance(Control& control, const Inputs<double>& inputs) {
    return control.update(inputs);
}

// Set once, and kept until the process ends.
py::handle command_type, regimes, states, faults;

/// True, False, or not given.
bool read_flag(PyObject* value, bool& flag) {
    flag = value == Py_True;
    return flag || value == nullptr || value == Py_False;
}

/// Serves plain numbers and truth values. The package's `_step` converts or refuses the rest.
py::object step(const Call& call) {
    std::array<PyObject*, 8> given{};
    Inputs<double> in;
    const bool plain =
        call.match<8>({"u_s", "delta", "p_schedule", "dt", "q", "trigger", "reset", "block"}, given,
                      4) &&
        read_number(given[0], in.u_s) && read_number(given[1], in.delta) &&
        read_number(given[2], in.p_schedule) && read_number(given[3], in.dt) &&
        (given[4] == nullptr || read_number(given[4], in.q)) && read_flag(given[5], in.trigger) &&
        read_flag(given[6], in.reset) && read_flag(given[7], in.block);
    if (!plain) return call.forward("_step");

    const auto c = advance(call.self.cast<Control&>(), in);
    const auto member = [](py::handle members, auto code) {
        return py::handle(PyTuple_GetItem(members.ptr(), py::ssize_t(code)));
    };
    return named_tuple(command_type, py::float_(c.p_ref), py::float_(c.i_d_ref),
                       py::float_(c.q_min), py::float_(c.q_max), py::float_(c.p_star),
                       member(regimes, c.regime), member(states, c.state), member(faults, c.fault));
}

/// Returns as rows the five values of each command, and its three codes with the two of the status.
auto run(Control& control, const py::array_t<double>& u_s, const py::array_t<double>& delta,
         const py::array_t<double>& p_schedule, const py::array_t<double>& dt,
         const py::array_t<double>& q, const py::array_t<bool>& trigger,
         const py::array_t<bool>& reset, const py::array_t<bool>& block) {
    const py::ssize_t size = u_s.size();
    const auto view = [size](const auto& column) {
        require_size(column, size);
        return column.template unchecked<1>();
    };
    const auto u = view(u_s);
    const auto angle = view(delta);
    const auto schedule = view(p_schedule);
    const auto interval = view(dt);
    const auto reactive = view(q);
    const auto start = view(trigger);
    const auto stop = view(reset);
    const auto blocked = view(block);
    Column<double> values({py::ssize_t{5}, size});
    Column<std::uint8_t> codes({py::ssize_t{5}, size});
    auto value = values.mutable_unchecked<2>();
    auto code = codes.mutable_unchecked<2>();
    Control own = control;  // another thread may use `control` while the GIL is released
    {
        const py::gil_scoped_release released;
        for (py::ssize_t i = 0; i < size; ++i) {
            const auto c = advance(own, {u(i), angle(i), schedule(i), interval(i), reactive(i),
                                         start(i), stop(i), blocked(i)});
            std::tie(value(0, i), value(1, i), value(2, i), value(3, i), value(4, i)) =
                std::tuple(c.p_ref, c.i_d_ref, c.q_min, c.q_max, c.p_star);
            std::tie(code(0, i), code(1, i), code(2, i)) =
                std::tuple(std::uint8_t(c.regime), std::uint8_t(c.state), std::uint8_t(c.fault));
            const Status status = own.status();
            code(3, i) = std::uint8_t(status.cause);
            code(4, i) = std::uint8_t(status.exhausted);
        }
    }
    control = own;
    return std::pair(values, codes);
}

py::bytes save(const Control& control) {
    const Image<double> image = control.save();
    return {reinterpret_cast<const char*>(image.bytes), Image<double>::size};
}

void restore(Control& control, const py::bytes& image) {
    const std::string_view bytes = image;
    require(control.restore(reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size()));
}

static_assert(std::is_trivially_copyable_v<Control>);

py::tuple pickled(const py::object& self) {
    const auto* bytes = reinterpret_cast<const char*>(&self.cast<const Control&>());
    return py::make_tuple(VSC_VERSION, py::bytes(bytes, sizeof(Control)), self.attr("__dict__"));
}

std::pair<Control, py::dict> unpickled(const py::tuple& saved) {
    const auto bytes = saved[1].cast<std::string>();
    if (saved[0].cast<std::string>() != VSC_VERSION || bytes.size() != sizeof(Control)) {
        throw std::invalid_argument(
            "this controller was pickled by another version of vsc-setpoint");
    }
    const Station<double> blank(Parameters<double>{});
    Control control(blank, Settings<double>(blank));
    std::memcpy(&control, bytes.data(), sizeof control);
    return {control, saved[2].cast<py::dict>()};
}

}  // namespace

void bind_controller(py::module_& module) {
#define VSC_ROW(name, value, unit, meaning) {#name, unit, meaning},
    module.attr("settings") = std::vector<std::array<std::string, 3>>{VSC_DETAIL_SETTINGS(VSC_ROW)};
#undef VSC_ROW
    module.def("default_settings", defaults);

    module.def("register_commands",
               [](py::type type, py::tuple regime, py::tuple state, py::tuple fault) {
                   command_type = type.release();
                   regimes = regime.release();
                   states = state.release();
                   faults = fault.release();
               });

    py::class_<Control> controller(module, "Controller");
    def_fast<step>(
        controller, "step",
        "step($self, /, u_s, delta, p_schedule, dt, *, q=None, trigger=False, reset=False, "
        "block=False)"
        "\n--\n\n"
        "The Command of one control cycle, dt seconds after the last.\n\n"
        "q is the measured reactive power, for q_reserve. None and NaN stand for no measurement.\n"
        "trigger starts the scheme at once, and wins over reset, which releases it.\n"
        "block stops the scheme for as long as it is set, and wins over both.");
    controller.def(py::init(&create))
        .def("_run", run)
        .def("_retune", retune)
        .def("_resume", [](Control& control, double p_ref) { require(control.resume(p_ref)); })
        .def("_status",
             [](const Control& control) {
                 const auto [cause, exhausted] = control.status();
                 return std::pair(int(cause), exhausted);
             })
        .def("_save", save)
        .def("_restore", restore)
        .def("_faults", &Control::faults)
        .def("_reset", &Control::reset)
        .def(py::pickle(&pickled, &unpickled));
}

}  // namespace vsc::bindings
