// Methods in CPython's own calling convention, for calls that take less time than pybind11's
// dispatch does. Such a method serves the plain cases, and forwards the rest to a method in Python,
// which converts the arguments or says what is wrong with them.
#pragma once

#include <pybind11/pybind11.h>

#include <array>
#include <stdexcept>

namespace vsc::bindings {

namespace py = pybind11;

struct Call {
    py::handle self;
    PyObject* const* values;
    Py_ssize_t by_position;
    PyObject* keywords;  // a tuple that names the values after those, or null

    /// Puts the arguments in the order of `names`, with null for one not given. False if they do
    /// not fit. Only the first `positional` may come without a keyword.
    template <std::size_t N>
    bool match(const std::array<const char*, N>& names, std::array<PyObject*, N>& found,
               std::size_t positional = N) const {
        const auto first = std::size_t(by_position);
        if (first > positional) return false;
        for (std::size_t k = 0; k < N; ++k) found[k] = k < first ? values[k] : nullptr;
        for (Py_ssize_t i = 0; keywords != nullptr && i < PyTuple_GET_SIZE(keywords); ++i) {
            PyObject* keyword = PyTuple_GET_ITEM(keywords, i);
            std::size_t k = first;
            while (k < N && PyUnicode_CompareWithASCIIString(keyword, names[k]) != 0) ++k;
            if (k == N) return false;
            found[k] = values[by_position + i];
        }
        return true;
    }

    /// The same call, to another method of `self`.
    [[nodiscard]] py::object forward(const char* method) const {
        const py::object general = self.attr(method);
        PyObject* result =
            PyObject_Vectorcall(general.ptr(), values, std::size_t(by_position), keywords);
        if (result == nullptr) throw py::error_already_set();
        return py::reinterpret_steal<py::object>(result);
    }
};

/// Reads a float, or an int that a double holds. False for anything else, null included.
inline bool read_number(PyObject* value, double& number) {
    if (value == nullptr) return false;
    if (PyFloat_Check(value)) {
        number = PyFloat_AS_DOUBLE(value);
        return true;
    }
    if (!PyLong_CheckExact(value)) return false;
    int overflow = 0;
    number = double(PyLong_AsLongLongAndOverflow(value, &overflow));
    return overflow == 0;
}

/// An instance of a named tuple, without its constructor, which is Python code.
template <class... Items>
py::object named_tuple(py::handle type, const Items&... items) {
    auto* kind = reinterpret_cast<PyTypeObject*>(type.ptr());
#if PY_VERSION_HEX < 0x030E0000  // later tuples hold more than their items
    PyObject* made = kind->tp_alloc(kind, sizeof...(items));
    if (made == nullptr) throw py::error_already_set();
    Py_ssize_t k = 0;
    for (const py::handle item : {py::handle(items)...}) {
        PyTuple_SET_ITEM(made, k++, item.inc_ref().ptr());
    }
#else
    const py::tuple arguments = py::make_tuple(py::make_tuple(items...));
    PyObject* made = PyTuple_Type.tp_new(kind, arguments.ptr(), nullptr);
    if (made == nullptr) throw py::error_already_set();
#endif
    return py::reinterpret_steal<py::object>(made);
}

/// Makes `method` a method of the class `owner`. `doc` starts with the signature, as in
/// "name($self, /, x)\n--\n\n", and both texts must outlive the class.
template <py::object (*method)(const Call&)>
void def_fast(py::handle owner, const char* name, const char* doc) {
    const auto guarded = [](PyObject* self, PyObject* const* values, Py_ssize_t count,
                            PyObject* keywords) -> PyObject* {
        try {
            return method({self, values, count, keywords}).release().ptr();
        } catch (py::error_already_set& error) {
            error.restore();
        } catch (const std::invalid_argument& error) {
            PyErr_SetString(PyExc_ValueError, error.what());
        } catch (const py::builtin_exception& error) {
            error.set_error();
        } catch (const std::exception& error) {
            PyErr_SetString(PyExc_RuntimeError, error.what());
        }
        return nullptr;
    };
    static PyMethodDef definition{
        name, reinterpret_cast<PyCFunction>(reinterpret_cast<void (*)()>(+guarded)),  // NOLINT
        METH_FASTCALL | METH_KEYWORDS, doc};
    owner.attr(name) = py::reinterpret_steal<py::object>(
        PyDescr_NewMethod(reinterpret_cast<PyTypeObject*>(owner.ptr()), &definition));
}

}  // namespace vsc::bindings
