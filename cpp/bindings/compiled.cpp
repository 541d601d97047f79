// What Numba's compiled code calls: see _numba.py. Each function takes its arguments by pointer,
// and then the place for its result, which is laid out as Numba's tuple is. None needs the GIL.

#include <cmath>

#include "dispatch.hpp"
#include "module.hpp"

namespace vsc::bindings::compiled {
namespace {

using Code = std::int64_t;  // an IntEnum

template <class T>
struct RuleTuple {
    T first, second;  // P and Q, or the ends of the range of Q
    Code regime;
};

struct CommandTuple {
    double p_ref, i_d_ref, q_min, q_max, p_star;
    Code regime, state, fault;
};

struct StepTuple {
    double u_s, delta, p_schedule, dt, q, trigger, reset, block;
};

/// These run the loops of Python's own calls, so that the results have the same bits.
template <class T, simd::Loop<T> simd::Loops<T>::* loop>
void of_arrays(const Kernel* station, const T* a, const T* b, T* first, T* second,
               std::uint8_t* regime, const std::size_t* size) {
    (simd::backend().*loop)(*station, {{a, b}, {first, second}, regime, *size});
}

template <class T, simd::Loop<T> simd::Loops<T>::* loop>
void of_numbers(const Kernel* station, const T* a, const T* b, RuleTuple<T>* result) {
    const std::size_t one = 1;
    std::uint8_t regime = 0;
    of_arrays<T, loop>(station, a, b, &result->first, &result->second, &regime, &one);
    result->regime = regime;
}

void step(Controller<double>* controller, const StepTuple* x, CommandTuple* result) {
    const auto is_set = [](double flag) { return std::abs(flag) > 0; };  // NaN is a missing one
    const auto c = controller->update({x->u_s, x->delta, x->p_schedule, x->dt, x->q,
                                       is_set(x->trigger), is_set(x->reset), is_set(x->block)});
    *result = {c.p_ref,  c.i_d_ref,      c.q_min,       c.q_max,
               c.p_star, Code(c.regime), Code(c.state), Code(c.fault)};
}

template <class T>
std::uintptr_t address_of(T* pointer) {
    return reinterpret_cast<std::uintptr_t>(pointer);
}

template <class T>
void add_rule(py::dict& symbols, const std::string& of) {
    using Loops = simd::Loops<T>;
    const auto add = [&](const std::string& name, auto* arrays, auto* numbers) {
        symbols[py::str(name + of + "_arrays")] = address_of(arrays);
        symbols[py::str(name + of + "_numbers")] = address_of(numbers);
    };
    add("setpoint", &of_arrays<T, &Loops::setpoint>, &of_numbers<T, &Loops::setpoint>);
    add("q_range", &of_arrays<T, &Loops::q_range>, &of_numbers<T, &Loops::q_range>);
}

/// `types` is filled by the package's Numba extension. Numba loads its extensions when it first
/// compiles, but `numba.typeof` and a typed list can ask for a type before that.
template <class Core>
void expose(const char* name, const py::dict& types) {
    auto core = py::reinterpret_borrow<py::class_<Core>>(py::type::of<Core>());
    core.def("_address", [](Core& self) {
        simd::backend();  // chosen while the GIL is held, and an error can be raised
        return address_of(&self);
    });
    core.def_property_readonly("_numba_type_", [name, types = py::handle(types)](py::handle) {
        if (!types.contains(name) && py::module_::import("sys").attr("modules").contains("numba"))
            py::module_::import("numba.core.entrypoints").attr("init_all")();
        if (!types.contains(name)) throw py::attribute_error("Numba's extension is not loaded");
        return py::object(types[name]);
    });
}

}  // namespace

void bind(py::module_& module) {
    const py::dict types;
    module.attr("numba_types") = types;
    expose<Kernel>("StationType", types);
    expose<Controller<double>>("ControllerType", types);

    py::dict symbols;
    module.attr("symbols") = symbols;
    add_rule<float>(symbols, "_of_float32");
    add_rule<double>(symbols, "_of_float64");
    symbols["step"] = address_of(step);
}

}  // namespace vsc::bindings::compiled
