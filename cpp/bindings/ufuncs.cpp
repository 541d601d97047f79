// NumPy does the broadcasting, casting and buffering, and calls `inner` with strided arrays.

#define VSC_IMPORTS_NUMPY
#include "ufuncs.hpp"

#include <numpy/ufuncobject.h>

#include <algorithm>
#include <cfenv>
#include <cstring>
#include <stdexcept>
#include <utility>

#include "dispatch.hpp"

namespace vsc::bindings {
namespace {

constexpr std::size_t parameter_count = 8;
constexpr std::size_t most_operands = 16;

thread_local unsigned suspects_met = 0;

class Gil {
public:
    Gil() = default;
    Gil(const Gil&) = delete;
    ~Gil() { PyGILState_Release(state_); }

private:
    PyGILState_STATE state_ = PyGILState_Ensure();
};

template <class T>
T& at(Strided array, std::size_t i) {
    return *reinterpret_cast<T*>(array.data + npy_intp(i) * array.stride);
}

/// Arrays that are not contiguous go through buffers, a block at a time.
template <class T>
unsigned gathered(Loop<T> loop, const Signature& s, const detail::Geometry<T>& g, const Strided* in,
                  const Strided* out, std::size_t size) {
    constexpr std::size_t block = 256;
    T inputs[most_inputs][block];
    T outputs[most_outputs][block];
    std::uint8_t codes[block];
    unsigned found = 0;
    for (std::size_t from = 0; from < size; from += block) {
        Columns<T> c{{}, {}, nullptr, std::min(block, size - from)};
        const auto place = [from](Strided array, auto* buffer) {
            using Item = std::remove_pointer_t<decltype(buffer)>;
            return array.stride == sizeof(Item) ? &at<Item>(array, from) : buffer;
        };
        const auto scatter = [&](Strided array, const auto* buffer) {
            using Item = std::decay_t<decltype(*buffer)>;
            if (array.stride == sizeof(Item)) return;
            for (std::size_t i = 0; i < c.size; ++i) at<Item>(array, from + i) = buffer[i];
        };
        for (std::size_t k = 0; k < s.inputs; ++k) {
            c.in[k] = place(in[k], inputs[k]);
            if (c.in[k] != inputs[k] || (in[k].stride == 0 && from > 0)) continue;
            for (std::size_t i = 0; i < c.size; ++i) inputs[k][i] = at<T>(in[k], from + i);
        }
        for (std::size_t k = 0; k < s.outputs; ++k) c.out[k] = place(out[k], outputs[k]);
        if (s.regime) c.regime = place(out[s.outputs], codes);
        found |= loop(g, c);
        for (std::size_t k = 0; k < s.outputs; ++k) scatter(out[k], outputs[k]);
        if (s.regime) scatter(out[s.outputs], codes);
    }
    return found;
}

/// How many elements share the first one's station. NumPy may hand over a parameter that
/// does not vary as a buffer of copies, so the values are compared, and not only the strides.
template <class P>
std::size_t same_station(const Strided* parameters, std::size_t size) {
    bool varies = false;
    for (std::size_t k = 0; k < parameter_count; ++k) varies |= parameters[k].stride != 0;
    if (!varies) return size;
    for (std::size_t i = 1; i < size; ++i) {
        for (std::size_t k = 0; k < parameter_count; ++k) {
            if (at<P>(parameters[k], i) != at<P>(parameters[k], 0)) return i;
        }
    }
    return size;
}

/// The constants are always worked out in double.
template <class T, class P>
detail::Geometry<T> first_station(const Strided* parameters) {
    const auto x = [&](std::size_t k) { return double(at<P>(parameters[k], 0)); };
    const auto exact = detail::construct<double>({x(0), x(1), x(2), x(3), x(4), x(5), x(6), x(7)});
    if constexpr (std::is_same_v<T, float>) {
        return detail::narrow(exact);
    } else {
        return exact;
    }
}

/// `T` is the type of the measurements and results, and `P` that of the station's parameters.
template <class T, class P>
void inner(char** data, const npy_intp* dimensions, const npy_intp* strides, void* context) {
    const auto& s = *static_cast<const Signature*>(context);
    const auto function = Function(&s - signatures);
    const std::size_t inputs = s.inputs + (s.station ? parameter_count : 0);
    const std::size_t operands = inputs + s.outputs + (s.regime ? 1 : 0);
    const auto size = std::size_t(dimensions[0]);
    Strided rest[most_operands]{};
    try {
        for (std::size_t from = 0, count = 0; from < size; from += count) {
            for (std::size_t k = 0; k < operands; ++k) {
                rest[k] = {data[k] + npy_intp(from) * strides[k], strides[k]};
            }
            count = s.station ? same_station<P>(rest + s.inputs, size - from) : size;
            const auto g = s.station ? first_station<T, P>(rest + s.inputs) : detail::Geometry<T>{};
            suspects_met |= evaluate(function, g, rest, rest + inputs, count);
        }
    } catch (const std::exception& error) {
        const Gil held;
        PyErr_SetString(PyExc_ValueError, error.what());
    }
    // The results say what was wrong with an input, so NumPy has nothing to warn of.
    constexpr int flags = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW;
    if (std::fetestexcept(flags) != 0) std::feclearexcept(flags);
}

/// The measurements alone choose the precision: float32 if NumPy promotes them to that or less.
/// So a float32 array keeps its type beside a station in double, and loses none of its digits.
int resolve(PyUFuncObject* ufunc, NPY_CASTING casting, PyArrayObject** operands, PyObject* wanted,
            PyArray_Descr** types) {
    if (wanted != nullptr) {
        return PyUFunc_DefaultTypeResolver(ufunc, casting, operands, wanted, types);
    }
    const auto& s = *static_cast<const Signature*>(ufunc->data[0]);
    PyArray_Descr* common = PyArray_ResultType(npy_intp(s.inputs), operands, 0, nullptr);
    if (common == nullptr) return -1;
    const bool single = common->type_num == NPY_FLOAT || common->type_num == NPY_HALF;
    Py_DECREF(common);
    const char* loop =
        ufunc->types + (single ? ufunc->ntypes - 2 : ufunc->ntypes - 1) * npy_intp{ufunc->nargs};
    for (int k = 0; k < ufunc->nargs; ++k) types[k] = PyArray_DescrFromType(loop[k]);
    return 0;  // NumPy checks the casts itself
}

/// What NumPy keeps pointers to.
struct Tables {
    PyUFuncGenericFunction loops[3];
    void* contexts[3];
    char types[3 * most_operands];
};

PyObject* create(const Signature& s, Tables& tables, const char* doc) {
    int count = 0;
    char* types = tables.types;
    const auto add = [&](PyUFuncGenericFunction loop, char type, char parameter_type) {
        tables.contexts[count] = const_cast<Signature*>(&s);
        tables.loops[count++] = loop;
        types = std::fill_n(types, s.inputs, type);
        types = std::fill_n(types, s.station ? parameter_count : 0, parameter_type);
        types = std::fill_n(types, s.outputs, type);
        types = std::fill_n(types, s.regime ? 1 : 0, char{NPY_UINT8});
    };
    add(inner<float, float>, NPY_FLOAT, NPY_FLOAT);
    if (s.station) add(inner<float, double>, NPY_FLOAT, NPY_DOUBLE);
    add(inner<double, double>, NPY_DOUBLE, NPY_DOUBLE);
    PyObject* made =
        PyUFunc_FromFuncAndData(tables.loops, tables.contexts, tables.types, count,
                                int(s.inputs + (s.station ? parameter_count : 0)),
                                int(s.outputs + (s.regime ? 1 : 0)), PyUFunc_None, s.name, doc, 0);
    if (made != nullptr) reinterpret_cast<PyUFuncObject*>(made)->type_resolver = resolve;
    return made;
}

constexpr const char* docs[] = {
    "(u_s, delta, *station.parameters) -> p, q, regime\n\n"
    "As Station.setpoint. A bad measurement or station gives NaN and Regime.INVALID.",
    "(u_s, p, *station.parameters) -> q_min, q_max\n\n"
    "As Station.q_range. A bad measurement or station gives NaN.",
    "(*circle_a, *circle_b, delta) -> p, q, regime\n\n"
    "As vsc_setpoint.optimum, with each circle as p0, q0, r.",
    "(u_s, *station.parameters) -> *current, *voltage",
    "(u_s, *station.parameters) -> delta_v, delta_i",
    "(*circle_a, *circle_b) -> *first, *second"};

}  // namespace

template <class T>
Loop<T> loop_of(Function function) {
    if (!backend_is_chosen()) {
        const Gil held;
        backend();
    }
    const Loops<T>& chosen = backend();
    const Loop<T> loops[] = {
        chosen.setpoint,           chosen.q_range,      chosen.optimum, limits_loop<T>,
        transition_angles_loop<T>, intersection_loop<T>};
    return loops[static_cast<std::size_t>(function)];
}

template <class T>
unsigned evaluate(Function function, const detail::Geometry<T>& g, const Strided* in,
                  const Strided* out, std::size_t size) {
    const Signature& s = signature(function);
    const Loop<T> loop = loop_of<T>(function);
    Columns<T> c{{}, {}, nullptr, size};
    bool contiguous = true;
    const auto take = [&contiguous](Strided array, auto*& column) {
        column = reinterpret_cast<std::remove_reference_t<decltype(column)>>(array.data);
        contiguous &= array.stride == sizeof *column;
    };
    for (std::size_t k = 0; k < s.inputs; ++k) take(in[k], c.in[k]);
    for (std::size_t k = 0; k < s.outputs; ++k) take(out[k], c.out[k]);
    if (s.regime) take(out[s.outputs], c.regime);
    if (size > 1 && !contiguous) return gathered(loop, s, g, in, out, size);
    if (size < 2 * points_a_thread) return loop(g, c);
    const std::size_t threads = [size] {
        const Gil held;
        return threads_for(size);
    }();
    return in_parallel(loop, g, c, threads);
}

template Loop<double> loop_of(Function);
template unsigned evaluate(Function, const detail::Geometry<float>&, const Strided*, const Strided*,
                           std::size_t);
template unsigned evaluate(Function, const detail::Geometry<double>&, const Strided*,
                           const Strided*, std::size_t);

unsigned take_suspects() { return std::exchange(suspects_met, 0); }

bool add_ufuncs(PyObject* module) {
    if (_import_array() < 0 || _import_umath() < 0) return false;
    static Tables tables[std::size(signatures)];
    for (std::size_t k = 0; k < std::size(signatures); ++k) {
        PyObject* ufunc = create(signatures[k], tables[k], docs[k]);
        const int status = PyModule_AddObjectRef(module, signatures[k].name, ufunc);
        Py_XDECREF(ufunc);
        if (status < 0) return false;
    }
    return true;
}

}  // namespace vsc::bindings
