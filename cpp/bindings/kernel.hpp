// The base class of `vsc_setpoint.Station`.
#pragma once

#include <Python.h>

#include <vsc_setpoint/rated_station.hpp>

#include "backend.hpp"

namespace vsc::bindings {

using namespace simd;

/// One station in both precisions.
struct Kernel : RatedStation<double>, RatedStation<float> {
    explicit Kernel(const RatedStation<double>& exact)
        : RatedStation<double>(exact), RatedStation<float>(exact) {}
};

/// Null if `object` is no station. It needs the GIL.
const Kernel* kernel_of(PyObject* object);

}  // namespace vsc::bindings
