// Station's methods. A call to a ufunc costs more than a hundred points do, so arguments that need
// nothing from NumPy go straight to the ufuncs' loops: Python numbers, and contiguous arrays of one
// shape and type. Every other call goes to the package, which hands it to the ufunc.

#include "fastcall.hpp"
#include "module.hpp"
#include "ufuncs.hpp"

namespace vsc::bindings {
namespace {

// Set once, and kept until the process ends.
py::handle setpoint_type, q_range_type, limits_type, angles_type, circle_type, regime_members;

using Results = std::array<py::object, most_outputs>;

template <Function function>
py::object wrap(const Results& y) {
    if constexpr (function == Function::setpoint) {
        return named_tuple(setpoint_type, y[0], y[1], y[2]);
    } else if constexpr (function == Function::limits) {
        return named_tuple(limits_type, named_tuple(circle_type, y[0], y[1], y[2]),
                           named_tuple(circle_type, y[3], y[4], y[5]));
    } else {
        return named_tuple(function == Function::q_range ? q_range_type : angles_type, y[0], y[1]);
    }
}

template <class T>
const RatedStation<T>& station_of(py::handle self) {
    return self.cast<const Kernel&>();
}

/// These return the suspects, or nothing if the arguments are not of their kind.
using Served = std::optional<unsigned>;

Served serve_numbers(Function function, py::handle self, PyObject* const* given, Results& results) {
    const Signature& s = signature(function);
    double x[2];
    double y[most_outputs];
    std::uint8_t regime = 0;
    for (std::size_t k = 0; k < s.inputs; ++k) {
        if (!read_number(given[k], x[k])) return {};
    }
    const Columns<double> c{{x, x + 1}, {y, y + 1, y + 2, y + 3, y + 4, y + 5}, &regime, 1};
    const unsigned found = loop_of<double>(function)(station_of<double>(self), c);
    for (std::size_t k = 0; k < s.outputs; ++k) results[k] = py::float_(y[k]);
    if (s.regime) {
        results[s.outputs] =
            py::reinterpret_borrow<py::object>(PyTuple_GetItem(regime_members.ptr(), regime));
    }
    return found;
}

/// Null unless `object` is an array of this type and of `model`'s shape, laid out as in C.
PyArrayObject* ready(PyObject* object, int type, PyArrayObject* model) {
    if (object == nullptr || !PyArray_CheckExact(object)) return nullptr;
    auto* array = reinterpret_cast<PyArrayObject*>(object);
    const bool fits = PyArray_TYPE(array) == type && PyArray_ISCARRAY_RO(array) &&
                      PyArray_NDIM(array) > 0 && PyArray_SAMESHAPE(array, model);
    return fits ? array : nullptr;
}

template <class T>
Served serve_arrays(Function function, py::handle self, PyObject* const* given, PyObject* out,
                    Results& results) {
    const Signature& s = signature(function);
    const int type = std::is_same_v<T, float> ? NPY_FLOAT : NPY_DOUBLE;
    auto* model = reinterpret_cast<PyArrayObject*>(given[0]);
    if (ready(given[0], type, model) == nullptr) return {};
    const npy_intp size = PyArray_SIZE(model);
    const std::size_t outputs = s.outputs + (s.regime ? 1 : 0);
    if (out != nullptr && !(PyTuple_Check(out) && std::size_t(PyTuple_Size(out)) == outputs))
        return {};

    Strided arrays[2 + most_outputs];
    for (std::size_t k = 0; k < s.inputs + outputs; ++k) {
        const bool regime = k == s.inputs + s.outputs;
        const int wanted = regime ? NPY_UINT8 : type;
        PyObject* object = k < s.inputs ? given[k] : nullptr;
        if (k >= s.inputs) {
            py::object& result = results[k - s.inputs];
            result = py::reinterpret_steal<py::object>(
                out != nullptr
                    ? PySequence_GetItem(out, py::ssize_t(k - s.inputs))
                    : PyArray_SimpleNew(PyArray_NDIM(model), PyArray_DIMS(model), wanted));
            if (!result) throw py::error_already_set();
            object = result.ptr();
        }
        PyArrayObject* array = ready(object, wanted, model);
        if (array == nullptr || (k >= s.inputs && !PyArray_ISWRITEABLE(array))) return {};
        arrays[k] = {PyArray_BYTES(array), regime ? 1 : npy_intp{sizeof(T)}};
        for (std::size_t j = 0; k >= s.inputs && j < k; ++j) {  // overlap is NumPy's business
            const auto before = [size](Strided a, Strided b) {
                return std::less_equal<>()(a.data + size * a.stride, b.data);
            };
            if (!before(arrays[j], arrays[k]) && !before(arrays[k], arrays[j])) return {};
        }
    }
    const RatedStation<T>& station = station_of<T>(self);
    std::optional<py::gil_scoped_release> released;
    if (size > 500) released.emplace();  // as NumPy does
    return evaluate(function, station, arrays, arrays + s.inputs, std::size_t(size));
}

template <Function function>
py::object method(const Call& call) {
    constexpr Signature s = signature(function);
    constexpr bool has_out = function == Function::setpoint;
    constexpr std::array<const char*, 3> all{"u_s", has_out ? "delta" : "p", "out"};
    std::array<const char*, s.inputs + (has_out ? 1 : 0)> names{};
    std::copy_n(all.begin(), names.size(), names.begin());
    std::array<PyObject*, names.size()> given{};
    Results results;
    Served found;
    if (call.match(names, given)) {
        PyObject* out = has_out && given.back() != Py_None ? given.back() : nullptr;
        if (out == nullptr) found = serve_numbers(function, call.self, given.data(), results);
        if (!found) found = serve_arrays<double>(function, call.self, given.data(), out, results);
        if (!found) found = serve_arrays<float>(function, call.self, given.data(), out, results);
    }
    if (!found) return call.forward((std::string("_") + s.name).c_str());
    if (*found != 0) call.self.attr("_warn")(*found);
    return wrap<function>(results);
}

}  // namespace

void bind_methods(py::module_& module, py::class_<Kernel>& kernel) {
    module.def("register_results", [](py::type setpoint, py::type q_range, py::type limits,
                                      py::type angles, py::type circle, py::tuple members) {
        setpoint_type = setpoint.release();
        q_range_type = q_range.release();
        limits_type = limits.release();
        angles_type = angles.release();
        circle_type = circle.release();
        regime_members = members.release();
    });
    def_fast<method<Function::setpoint>>(
        kernel, "setpoint",
        "setpoint($self, /, u_s, delta, out=None)\n--\n\n"
        "The Setpoint(p, q, regime) that maximises P sin(delta) + Q cos(delta).\n\n"
        "u_s is the bus voltage in per unit, and delta the angle in radians by which the strong\n"
        "remote bus leads it. Arrays broadcast as with a ufunc; out is three arrays (p, q, "
        "regime),\n"
        "the last uint8. A bad measurement gives NaN and Regime.INVALID for that element alone.");
    def_fast<method<Function::q_range>>(
        kernel, "q_range",
        "q_range($self, /, u_s, p)\n--\n\n"
        "(q_min, q_max) with priority for the active power `p`; NaN if it cannot be delivered.");
    def_fast<method<Function::limits>>(
        kernel, "limits",
        "limits($self, /, u_s)\n--\n\n"
        "The circles `.current` and `.voltage` at the bus voltage `u_s`.");
    def_fast<method<Function::transition_angles>>(
        kernel, "transition_angles",
        "transition_angles($self, /, u_s)\n--\n\n"
        "(delta_v, delta_i), between which both limits bind; NaN if the circles do not cross.");
}

}  // namespace vsc::bindings
