// What happens to a ufunc's operands before NumPy dispatches them: a station becomes an array, and
// a call on dask arrays goes to vsc_setpoint._dask, which says why.
#pragma once

#include "ufuncs.hpp"

#include <numpy/ufuncobject.h>

#include <algorithm>
#include <array>

#include "kernel.hpp"

namespace vsc::bindings {

/// How NumPy calls a ufunc. It is set once, before any of ours is called.
inline vectorcallfunc numpy_call = nullptr;

inline bool is_dask_collection(PyObject* x) {
    if (PyFloat_CheckExact(x) || PyArray_CheckExact(x)) return false;
    return PyObject_HasAttrString(reinterpret_cast<PyObject*>(Py_TYPE(x)), "__dask_graph__") != 0;
}

/// A new reference, which is NotImplemented if the package leaves the call to NumPy.
inline PyObject* lazy_call(PyObject* ufunc, PyObject* const* values, std::size_t flags,
                           PyObject* keywords) {
    PyObject* module = PyImport_ImportModule("vsc_setpoint._dask");
    PyObject* function = module != nullptr ? PyObject_GetAttrString(module, "call") : nullptr;
    PyObject* bound = function != nullptr ? PyMethod_New(function, ufunc) : nullptr;
    PyObject* result =
        bound != nullptr ? PyObject_Vectorcall(bound, values, flags, keywords) : nullptr;
    Py_XDECREF(bound);
    Py_XDECREF(function);
    Py_XDECREF(module);
    return result;
}

inline PyObject* call_ufunc(PyObject* ufunc, PyObject* const* values, std::size_t flags,
                            PyObject* keywords) {
    const Py_ssize_t named = keywords != nullptr ? PyTuple_GET_SIZE(keywords) : 0;
    if (std::any_of(values, values + PyVectorcall_NARGS(flags) + named, is_dask_collection)) {
        PyObject* result = lazy_call(ufunc, values, flags, keywords);
        if (result != Py_NotImplemented) return result;
        Py_DECREF(result);
    }
    return numpy_call(ufunc, values, flags, keywords);
}

/// For the ufuncs that take a station. xarray accepts no operand but a number or an array.
inline PyObject* call_with_station(PyObject* ufunc, PyObject* const* values, std::size_t flags,
                                   PyObject* keywords) {
    const auto last = std::size_t(reinterpret_cast<PyUFuncObject*>(ufunc)->nin - 1);
    const auto positional = std::size_t(PyVectorcall_NARGS(flags));
    const auto count =
        positional + std::size_t(keywords != nullptr ? PyTuple_GET_SIZE(keywords) : 0);
    std::array<PyObject*, 24> operands{};  // more than NumPy accepts
    if (positional <= last || count > operands.size() || kernel_of(values[last]) == nullptr) {
        return call_ufunc(ufunc, values, flags, keywords);
    }
    std::copy_n(values, count, operands.begin());
    operands[last] = PyArray_FROM_OT(values[last], NPY_OBJECT);
    if (operands[last] == nullptr) return nullptr;
    PyObject* result = call_ufunc(ufunc, operands.data(), positional, keywords);
    Py_DECREF(operands[last]);
    return result;
}

}  // namespace vsc::bindings
