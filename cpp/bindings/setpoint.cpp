// Station.setpoint. Two floats, and plain arrays that need no conversion, are served here without
// entering Python code. Every other call goes to the package's `_setpoint`, which converts the
// arguments or says what is wrong with them, and comes back through `_solve`.

#include <algorithm>
#include <optional>

#include "dispatch.hpp"
#include "module.hpp"

namespace vsc::bindings {
namespace {

// Set once, and kept until the process ends.
py::handle result_type, regimes, ndarray;

/// Setpoint(p, q, regime), without the named tuple's constructor, which is Python code.
py::object result(py::handle p, py::handle q, py::handle regime) {
    auto* type = reinterpret_cast<PyTypeObject*>(result_type.ptr());
#if PY_VERSION_HEX < 0x030E0000  // later tuples hold more than their items
    PyObject* made = type->tp_alloc(type, 3);
    if (made == nullptr) throw py::error_already_set();
    PyTuple_SET_ITEM(made, 0, p.inc_ref().ptr());
    PyTuple_SET_ITEM(made, 1, q.inc_ref().ptr());
    PyTuple_SET_ITEM(made, 2, regime.inc_ref().ptr());
#else
    const py::tuple arguments = py::make_tuple(py::make_tuple(p, q, regime));
    PyObject* made = PyTuple_Type.tp_new(type, arguments.ptr(), nullptr);
    if (made == nullptr) throw py::error_already_set();
#endif
    return py::reinterpret_steal<py::object>(made);
}

template <class T>
unsigned solve_columns(const Kernel& kernel, const Column<T>& u_s, const Column<T>& delta,
                       Column<T> p, Column<T> q, Column<std::uint8_t> regime) {
    for (const py::array* column :
         std::initializer_list<const py::array*>{&delta, &p, &q, &regime}) {
        require_size(*column, u_s.size());
    }
    const Batch<T> batch{u_s.data(),       delta.data(),          p.mutable_data(),
                         q.mutable_data(), regime.mutable_data(), std::size_t(u_s.size())};
    const Backend& loops = backend();
    const std::size_t threads = threads_for(batch.size);
    const py::gil_scoped_release released;
    return solve(loops, detail::Access::geometry<T>(kernel), batch, threads);
}

/// `object` if it is an ordinary array of `T` with the shape of `like`, ready to use as it is.
template <class T>
std::optional<Column<T>> plain(py::handle object, py::handle like) {
    if (!py::type::handle_of(object).is(ndarray) || !Column<T>::check_(object)) return {};
    const auto array = py::reinterpret_borrow<Column<T>>(object);
    const auto model = py::reinterpret_borrow<py::array>(like);
    const bool aligned = reinterpret_cast<std::uintptr_t>(array.py::array::data()) % sizeof(T) == 0;
    const bool fits = array.ndim() > 0 && std::equal(array.shape(), array.shape() + array.ndim(),
                                                     model.shape(), model.shape() + model.ndim());
    return aligned && fits ? std::optional(array) : std::nullopt;
}

bool apart(const py::array& a, const py::array& b) {
    const auto start = [](const py::array& x) {
        return reinterpret_cast<std::uintptr_t>(x.data());
    };
    return start(a) + std::size_t(a.nbytes()) <= start(b) ||
           start(b) + std::size_t(b.nbytes()) <= start(a);
}

/// A null object unless all five arrays are plain.
template <class T>
py::object try_arrays(py::handle self, py::handle u_arg, py::handle delta_arg, py::handle out) {
    const auto u_s = plain<T>(u_arg, u_arg);
    if (!u_s) return {};
    const auto delta = plain<T>(delta_arg, u_arg);
    if (!delta) return {};
    auto arrays = py::reinterpret_borrow<py::object>(out);
    if (out.is_none()) {
        const std::vector<py::ssize_t> shape(u_s->shape(), u_s->shape() + u_s->ndim());
        arrays = py::make_tuple(Column<T>(shape), Column<T>(shape), Column<std::uint8_t>(shape));
    }
    if (!py::isinstance<py::tuple>(arrays) || py::len(arrays) != 3) return {};
    const auto p = plain<T>(PyTuple_GetItem(arrays.ptr(), 0), u_arg);
    const auto q = plain<T>(PyTuple_GetItem(arrays.ptr(), 1), u_arg);
    const auto regime = plain<std::uint8_t>(PyTuple_GetItem(arrays.ptr(), 2), u_arg);
    if (!p || !q || !regime || !p->writeable() || !q->writeable() || !regime->writeable())
        return {};
    if (!apart(*p, *q) || !apart(*p, *regime) || !apart(*q, *regime)) return {};
    for (const auto& input : {*u_s, *delta}) {
        const auto safe = [&](const Column<T>& x) {
            return x.data() == input.data() || apart(x, input);
        };
        if (!safe(*p) || !safe(*q) || !apart(*regime, input)) return {};
    }
    const unsigned found = solve_columns(self.cast<const Kernel&>(), *u_s, *delta, *p, *q, *regime);
    if (found != 0) self.attr("_warn")(found);
    return result(*p, *q, *regime);
}

py::object try_direct(py::handle self, py::handle u_arg, py::handle delta_arg, py::handle out) {
    if (PyFloat_Check(u_arg.ptr()) && PyFloat_Check(delta_arg.ptr()) && out.is_none()) {
        const double u_s = PyFloat_AS_DOUBLE(u_arg.ptr());
        const double delta = PyFloat_AS_DOUBLE(delta_arg.ptr());
        const auto& g = detail::Access::geometry<double>(self.cast<const Kernel&>());
        const Setpoint<double> best = backend().Loops<double>::one(g, u_s, delta);
        if (best.regime == Regime::invalid) self.attr("_warn")(suspects(u_s, delta));
        return result(py::float_(best.p), py::float_(best.q),
                      PyTuple_GetItem(regimes.ptr(), py::ssize_t(best.regime)));
    }
    py::object solved = try_arrays<double>(self, u_arg, delta_arg, out);
    return solved ? solved : try_arrays<float>(self, u_arg, delta_arg, out);
}

/// CPython's own calling convention: pybind11's dispatch would take longer than the kernel.
PyObject* setpoint(PyObject* self, PyObject* const* args, Py_ssize_t count, PyObject* names) {
    try {
        const Py_ssize_t named = names == nullptr ? 0 : PyTuple_Size(names);
        const bool with_out =
            count + named == 3 &&
            (named == 0 || (named == 1 && PyUnicode_CompareWithASCIIString(
                                              PyTuple_GetItem(names, 0), "out") == 0));
        if (with_out || (count == 2 && named == 0)) {
            py::object solved = try_direct(self, args[0], args[1], with_out ? args[2] : Py_None);
            if (solved) return solved.release().ptr();
        }
        const py::object general = py::handle(self).attr("_setpoint");
        return PyObject_Vectorcall(general.ptr(), args, std::size_t(count), names);
    } catch (py::error_already_set& error) {
        error.restore();
    } catch (const std::invalid_argument& error) {
        PyErr_SetString(PyExc_ValueError, error.what());
    } catch (const std::exception& error) {
        PyErr_SetString(PyExc_RuntimeError, error.what());
    }
    return nullptr;
}

PyMethodDef definition{
    "setpoint", reinterpret_cast<PyCFunction>(reinterpret_cast<void (*)()>(setpoint)),  // NOLINT
    METH_FASTCALL | METH_KEYWORDS,
    "setpoint($self, /, u_s, delta, out=None)\n--\n\n"
    "The Setpoint(p, q, regime) that maximises P sin(delta) + Q cos(delta).\n\n"
    "u_s is the bus voltage in per unit, and delta the angle in radians by which the strong\n"
    "remote bus leads it. Arrays broadcast as with a ufunc; out is three arrays (p, q, regime),\n"
    "the last uint8. A bad measurement gives NaN and Regime.INVALID for that element alone."};

template <class T>
void bind_solve(py::class_<Kernel>& kernel) {
    kernel.def("_solve", solve_columns<T>, py::arg().noconvert(), py::arg().noconvert(),
               py::arg().noconvert(), py::arg().noconvert(), py::arg().noconvert());
}

}  // namespace

void bind_setpoint(py::module_& module, py::class_<Kernel>& kernel) {
    ndarray = py::object(py::module_::import("numpy").attr("ndarray")).release();
    module.def("register_results", [](py::type setpoint_type, py::tuple members) {
        result_type = setpoint_type.release();
        regimes = members.release();
    });
    kernel.attr("setpoint") = py::reinterpret_steal<py::object>(
        PyDescr_NewMethod(reinterpret_cast<PyTypeObject*>(kernel.ptr()), &definition));
    bind_solve<double>(kernel);
    bind_solve<float>(kernel);
}

}  // namespace vsc::bindings
