// NumPy does the broadcasting, casting and buffering, and calls `inner` with strided arrays.

#define VSC_IMPORTS_NUMPY
#include "ufuncs.hpp"

#include <numpy/ufuncobject.h>

#include <algorithm>
#include <cfenv>
#include <cstring>
#include <optional>
#include <stdexcept>
#include <utility>

#include "dispatch.hpp"
#include "kernel.hpp"
#include "ufunc_calls.hpp"

namespace vsc::bindings {
namespace {

constexpr std::size_t most_operands = 16;
constexpr std::size_t block = 256;  // elements of a buffer

/// How the station follows a ufunc's inputs. The value is the number of operands that it takes.
enum class Given : std::uint8_t { no_station = 0, object = 1, parameters = parameter_count };

struct Ufunc {
    const char* name;
    Function function;
    Given given;
    const char* doc;

    [[nodiscard]] std::size_t inputs() const {
        return signature(function).inputs + std::size_t(given);
    }
    [[nodiscard]] std::size_t outputs() const {
        return signature(function).outputs + (signature(function).regime ? 1 : 0);
    }
};

constexpr Ufunc ufuncs[] = {
    {"setpoint", Function::setpoint, Given::parameters,
     "(u_s, delta, *station.parameters) -> p, q, regime\n\n"
     "As Station.setpoint with no chart. A bad measurement or station gives NaN and "
     "Regime.INVALID."},
    {"q_range", Function::q_range, Given::parameters,
     "(u_s, p, *station.parameters) -> q_min, q_max\n\n"
     "As Station.q_range with no chart. A bad measurement or station gives NaN."},
    {"optimum", Function::optimum, Given::no_station,
     "(*circle_a, *circle_b, delta) -> p, q, regime\n\n"
     "As vsc_setpoint.optimum, with each circle as p0, q0, r."},
    {"station_setpoint", Function::setpoint, Given::object,
     "(u_s, delta, station) -> p, q, regime\n\n"
     "As Station.setpoint, for a Station or an array of them, each with its chart."},
    {"station_q_range", Function::q_range, Given::object,
     "(u_s, p, station) -> q_min, q_max\n\n"
     "As Station.q_range, for a Station or an array of them, each with its chart."},
    {"limits", Function::limits, Given::object, "(u_s, station) -> *current, *voltage"},
    {"transition_angles", Function::transition_angles, Given::object,
     "(u_s, station) -> delta_v, delta_i"},
    {"intersection", Function::intersection, Given::no_station,
     "(*circle_a, *circle_b) -> *first, *second"}};

thread_local unsigned suspects_met = 0;

class Gil {
public:
    Gil() = default;
    Gil(const Gil&) = delete;
    ~Gil() { PyGILState_Release(state_); }

private:
    PyGILState_STATE state_ = PyGILState_Ensure();
};

/// The first choice reads the environment, which needs the GIL.
const Backend& chosen_backend() {
    if (!backend_is_chosen()) {
        const Gil held;
        backend();
    }
    return backend();
}

class NoGil {
public:
    NoGil() = default;
    NoGil(const NoGil&) = delete;
    ~NoGil() { PyEval_RestoreThread(state_); }

private:
    PyThreadState* state_ = PyEval_SaveThread();
};

/// Its message is the name of the type that was given instead.
struct NoStation : std::invalid_argument {
    using std::invalid_argument::invalid_argument;
};

template <class T>
T& at(Strided array, std::size_t i) {
    // NOLINTNEXTLINE(clang-analyzer-core.uninitialized.UndefReturn): no ufunc is without operands
    return *reinterpret_cast<T*>(array.data + npy_intp(i) * array.stride);
}

/// Arrays that are not contiguous go through buffers, a block at a time. `run` gets each
/// block, and the index of its first element.
template <class T, class Run>
unsigned gathered(Run run, const Signature& s, const Strided* in, const Strided* out,
                  std::size_t size) {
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
        found |= run(c, from);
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

/// Setpoints for a station that changes from one element to the next.
template <class T, class P>
unsigned of_fleet(const Strided* in, const Strided* out, std::size_t size) {
    const Signature& s = signature(Function::setpoint);
    const Strided* parameters = in + s.inputs;
    const Loops<T>& loops = chosen_backend();
    double buffers[parameter_count][block];
    const auto run = [&](const Columns<T>& c, std::size_t from) {
        Fleet fleet{};
        for (std::size_t k = 0; k < parameter_count; ++k) {
            const Strided array = parameters[k];
            const bool ready = std::is_same_v<P, double> && array.stride == sizeof(double);
            fleet.parameter[k] = ready ? &at<double>(array, from) : buffers[k];
            if (ready || (array.stride == 0 && from > 0)) continue;
            for (std::size_t i = 0; i < c.size; ++i) buffers[k][i] = at<P>(array, from + i);
        }
        return loops.fleet_setpoint(fleet, c);
    };
    return gathered<T>(run, s, in, out, size);
}

/// Serves the first elements that share a station, and returns how many they are. `P` is the type
/// of the parameters. The constants are always worked out in double.
template <class T, class P>
std::size_t by_parameters(const Ufunc& u, const Strided* in, const Strided* out, std::size_t size) {
    const Strided* parameters = in + signature(u.function).inputs;
    const std::size_t count = same_station<P>(parameters, size);
    if (u.function == Function::setpoint && count < std::min<std::size_t>(size, 64)) {
        const std::size_t stretch = std::min(size, 16 * block);  // then look for a long run again
        suspects_met |= of_fleet<T, P>(in, out, stretch);
        return stretch;
    }
    const auto x = [&](std::size_t k) { return double(at<P>(parameters[k], 0)); };
    const Station<double> exact({x(0), x(1), x(2), x(3), x(4), x(5), x(6), x(7)});
    suspects_met |= evaluate<T>(u.function, Station<T>(exact), in, out, count);
    return count;
}

/// The same for Station objects. NumPy holds the GIL over a loop that has objects.
template <class T>
std::size_t by_object(const Ufunc& u, const Strided* in, const Strided* out, std::size_t size) {
    const Strided stations = in[signature(u.function).inputs];
    PyObject* first = at<PyObject*>(stations, 0);
    const Kernel* kernel = kernel_of(first);
    if (kernel == nullptr) throw NoStation(first == nullptr ? "NoneType" : Py_TYPE(first)->tp_name);
    std::size_t count = stations.stride == 0 ? size : 1;
    while (count < size && at<PyObject*>(stations, count) == first) ++count;
    const RatedStation<T> station = *kernel;  // a copy, which no other thread can free
    std::optional<NoGil> released;
    if (count > 500) released.emplace();
    suspects_met |= evaluate(u.function, station, in, out, count);
    return count;
}

template <class T>
std::size_t by_inputs(const Ufunc& u, const Strided* in, const Strided* out, std::size_t size) {
    static constexpr RatedStation<T> unused{Station<T>(Parameters<T>{})};
    suspects_met |= evaluate(u.function, unused, in, out, size);
    return size;
}

using Serve = std::size_t (*)(const Ufunc&, const Strided*, const Strided*, std::size_t);

template <Serve serve>
void inner(char** data, const npy_intp* dimensions, const npy_intp* strides, void* context) {
    const auto& u = *static_cast<const Ufunc*>(context);
    const auto size = std::size_t(dimensions[0]);
    Strided rest[most_operands]{};
    try {
        for (std::size_t from = 0; from < size;) {
            for (std::size_t k = 0; k < u.inputs() + u.outputs(); ++k) {
                rest[k] = {data[k] + npy_intp(from) * strides[k], strides[k]};
            }
            from += serve(u, rest, rest + u.inputs(), size - from);
        }
    } catch (const NoStation& given) {
        PyErr_Format(PyExc_TypeError, "station must be a Station, not %s", given.what());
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
    const auto& s = signature(static_cast<const Ufunc*>(ufunc->data[0])->function);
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

PyObject* create(const Ufunc& u, Tables& tables) {
    const Signature& s = signature(u.function);
    int count = 0;
    char* types = tables.types;
    const auto add = [&](PyUFuncGenericFunction loop, char type, char station_type) {
        tables.contexts[count] = const_cast<Ufunc*>(&u);
        tables.loops[count++] = loop;
        types = std::fill_n(types, s.inputs, type);
        types = std::fill_n(types, std::size_t(u.given), station_type);
        types = std::fill_n(types, s.outputs, type);
        types = std::fill_n(types, s.regime ? 1 : 0, char{NPY_UINT8});
    };
    // `resolve` takes the last loop for double, and the one before it for float.
    if (u.given == Given::parameters) {
        add(inner<by_parameters<float, float>>, NPY_FLOAT, NPY_FLOAT);
        add(inner<by_parameters<float, double>>, NPY_FLOAT, NPY_DOUBLE);
        add(inner<by_parameters<double, double>>, NPY_DOUBLE, NPY_DOUBLE);
    } else if (u.given == Given::object) {
        add(inner<by_object<float>>, NPY_FLOAT, NPY_OBJECT);
        add(inner<by_object<double>>, NPY_DOUBLE, NPY_OBJECT);
    } else {
        add(inner<by_inputs<float>>, NPY_FLOAT, NPY_NOTYPE);
        add(inner<by_inputs<double>>, NPY_DOUBLE, NPY_NOTYPE);
    }
    PyObject* made =
        PyUFunc_FromFuncAndData(tables.loops, tables.contexts, tables.types, count, int(u.inputs()),
                                int(u.outputs()), PyUFunc_None, u.name, u.doc, 0);
    if (auto* ufunc = reinterpret_cast<PyUFuncObject*>(made)) {
        ufunc->type_resolver = resolve;
        numpy_call = std::exchange(ufunc->vectorcall,
                                   u.given == Given::object ? call_with_station : call_ufunc);
    }
    return made;
}

}  // namespace

template <class T>
Loop<T> loop_of(Function function) {
    const Loops<T>& chosen = chosen_backend();
    const Loop<T> loops[] = {
        chosen.setpoint,           chosen.q_range,      chosen.optimum, limits_loop<T>,
        transition_angles_loop<T>, intersection_loop<T>};
    return loops[static_cast<std::size_t>(function)];
}

template <class T>
unsigned evaluate(Function function, const RatedStation<T>& station, const Strided* in,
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
    if (size > 1 && !contiguous) {
        return gathered<T>(
            [&](const Columns<T>& part, std::size_t /*from*/) { return loop(station, part); }, s,
            in, out, size);
    }
    if (size < 2 * points_a_thread) return loop(station, c);
    const std::size_t threads = [size] {
        const Gil held;
        return threads_for(size);
    }();
    return in_parallel(loop, station, c, threads);
}

template Loop<double> loop_of(Function);
template unsigned evaluate(Function, const RatedStation<float>&, const Strided*, const Strided*,
                           std::size_t);
template unsigned evaluate(Function, const RatedStation<double>&, const Strided*, const Strided*,
                           std::size_t);

unsigned take_suspects() { return std::exchange(suspects_met, 0); }

bool add_ufuncs(PyObject* module) {
    if (_import_array() < 0 || _import_umath() < 0) return false;
    static Tables tables[std::size(ufuncs)];
    for (std::size_t k = 0; k < std::size(ufuncs); ++k) {
        PyObject* ufunc = create(ufuncs[k], tables[k]);
        const int status = PyModule_AddObjectRef(module, ufuncs[k].name, ufunc);
        Py_XDECREF(ufunc);
        if (status < 0) return false;
    }
    return true;
}

}  // namespace vsc::bindings
