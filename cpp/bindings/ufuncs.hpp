// The core's functions as NumPy ufuncs.
#pragma once

#include <Python.h>

// Built against NumPy 2, one binary runs on every NumPy from this version on.
#define NPY_TARGET_VERSION NPY_1_25_API_VERSION  // which 1.26 shares
#define NPY_NO_DEPRECATED_API NPY_1_25_API_VERSION
#define PY_ARRAY_UNIQUE_SYMBOL vsc_numpy_api
#ifndef VSC_IMPORTS_NUMPY
#define NO_IMPORT_ARRAY
#endif
#include <numpy/arrayobject.h>

#include "kernel.hpp"

namespace vsc::bindings {

enum class Function : std::uint8_t {
    setpoint,
    q_range,
    optimum,
    limits,
    transition_angles,
    intersection
};

struct Signature {
    const char* name;
    std::size_t inputs;   // without the station
    std::size_t outputs;  // without the regime
    bool regime;          // whether it follows the outputs
};

inline constexpr Signature signatures[] = {
    {"setpoint", 2, 2, true}, {"q_range", 2, 2, false},           {"optimum", 7, 2, true},
    {"limits", 1, 6, false},  {"transition_angles", 1, 2, false}, {"intersection", 6, 4, false}};

constexpr const Signature& signature(Function function) {
    return signatures[static_cast<std::size_t>(function)];
}

/// Throws std::invalid_argument if VSC_SETPOINT_BACKEND names no backend.
template <class T>
Loop<T> loop_of(Function function);

/// An array of one dimension, with its stride in bytes.
struct Strided {
    char* data;
    npy_intp stride;
};

/// The work of every ufunc, for one station: `size` points from `in` to `out`, whose last is the
/// regime if there is one. Returns the suspects. It needs no GIL, and throws
/// std::invalid_argument for a bad environment variable.
template <class T>
unsigned evaluate(Function function, const RatedStation<T>& station, const Strided* in,
                  const Strided* out, std::size_t size);

/// The suspects that this thread's ufunc calls have met since the last time it asked.
unsigned take_suspects();

/// False, with a Python error set, if it fails.
bool add_ufuncs(PyObject* module);

}  // namespace vsc::bindings
