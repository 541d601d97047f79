// What the parts of the extension module share.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <stdexcept>

#include <vsc_setpoint/vsc_setpoint.hpp>

#include "kernel.hpp"

namespace vsc::bindings {

namespace py = pybind11;

inline void require(Error error) {
    if (error != Error::none) throw std::invalid_argument(message(error));
}

/// Contiguous and of type `T`. With `noconvert`, pybind11 refuses any other array.
template <class T>
using Column = py::array_t<T, py::array::c_style>;

inline void require_size(const py::array& column, py::ssize_t size) {
    if (column.size() != size) throw std::invalid_argument("arrays differ in size");
}

void bind_methods(py::module_& module, py::class_<Kernel>& kernel);
void bind_phasors(py::module_& module);
void bind_vote(py::module_& module);
void bind_controller(py::module_& module);

namespace compiled {
void bind(py::module_& module);  // after the classes
}

}  // namespace vsc::bindings
