// FMI 2.0 for co-simulation around model.hpp. A call that is refused changes nothing.
// It needs the C library, and no C++ runtime.

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <new>

#include "model.hpp"

// The standard's header puts this before each function's name, so that several FMUs can be linked
// into one program. A shared library needs the plain names: define FMI2_OVERRIDE_FUNCTION_PREFIX.
#if !defined(FMI2_FUNCTION_PREFIX) && !defined(FMI2_OVERRIDE_FUNCTION_PREFIX)
#define FMI2_FUNCTION_PREFIX VSC_FMU_PREFIX
#endif
#include "fmi2Functions.h"

namespace {

using vsc::fmu::Causality;
using vsc::fmu::Type;

enum Phase : std::uint8_t {
    instantiated = 1,
    initialising = 2,
    running = 4,
    terminated = 8,
    any = 15
};

struct Snapshot {
    vsc::fmu::Model model;
    Phase phase = instantiated;
    double earliest = -vsc::detail::infinity<double>;  // for the start of the next step
    double stop = vsc::detail::infinity<double>;
    double rounding = 0;  // by which a master that adds up its steps may pass the stop time
};

struct Instance {
    Snapshot now;
    fmi2CallbackLogger logger;
    fmi2ComponentEnvironment environment;
    char name[256];

    /// The logger takes a printf format, and no message has a percent sign.
    fmi2Status fail(const char* function, const char* cause) const {
        char text[256];
        std::snprintf(text, sizeof text, "%s: %s", function, cause);
        if (logger != nullptr) logger(environment, name, fmi2Error, "logStatusError", text);
        return fmi2Error;
    }
};

template <class T>
T* copy_of(const T& value) {
    void* memory = std::malloc(sizeof value);
    return memory == nullptr ? nullptr : new (memory) T(value);
}

/// Runs `action` if the instance is in one of `phases`. It returns why it failed, or null.
template <class Action>
fmi2Status call(fmi2Component c, const char* function, unsigned phases, Action action) {
    if (c == nullptr) return fmi2Error;
    Instance& instance = *static_cast<Instance*>(c);
    const char* cause =
        (instance.now.phase & phases) != 0 ? action(instance.now) : "called out of order";
    return cause == nullptr ? fmi2OK : instance.fail(function, cause);
}

fmi2Status advance(fmi2Component c, const char* function, Phase from, Phase to) {
    return call(c, function, from, [to](Snapshot& now) -> const char* {
        now.phase = to;
        return nullptr;
    });
}

fmi2Status refuse(fmi2Component c, const char* function, const char* cause = "not supported") {
    return call(c, function, any, [cause](Snapshot& /*now*/) { return cause; });
}

constexpr const char* unknown = "no variable of this type has that value reference";

/// Reads into `values`, or writes from them if they are const.
template <class T>
fmi2Status access(fmi2Component c, const char* function, Type type,
                  const fmi2ValueReference* references, std::size_t count, T* values) {
    constexpr bool writing = std::is_const_v<T>;
    return call(c, function, any, [&](Snapshot& now) -> const char* {
        if (count > 0 && (references == nullptr || values == nullptr))
            return vsc::message(vsc::Error::null_pointer);
        const bool started = now.phase >= running;
        for (std::size_t k = 0; k < count; ++k) {
            const auto variable = now.model.find(references[k]);
            if (variable.value == nullptr || variable.type != type) return unknown;
            if (writing && variable.causality == Causality::output)
                return "an output cannot be set";
            if (writing && started && variable.causality == Causality::parameter &&
                !variable.tunable) {
                return "a fixed parameter cannot be set after initialisation";
            }
        }
        if (writing && now.phase == terminated) return "called out of order";
        if (!writing && !started) now.model.start();  // outputs follow whatever has been set
        for (std::size_t k = 0; k < count; ++k) {
            double& value = *now.model.find(references[k]).value;
            if constexpr (writing) {
                value = type == Type::boolean ? double(values[k] != 0) : double(values[k]);
            } else {
                values[k] = static_cast<T>(value);
            }
        }
        return nullptr;
    });
}

}  // namespace

// NOLINTBEGIN(readability-named-parameter)
const char* fmi2GetTypesPlatform() { return fmi2TypesPlatform; }
const char* fmi2GetVersion() { return fmi2Version; }

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String,
                              const fmi2CallbackFunctions* functions, fmi2Boolean, fmi2Boolean) {
    if (functions == nullptr) return nullptr;
    Instance instance{{}, functions->logger, functions->componentEnvironment, ""};
    std::snprintf(instance.name, sizeof instance.name, "%s", name == nullptr ? "" : name);
    if (type != fmi2CoSimulation) {
        instance.fail(__func__, "this FMU is for co-simulation only");
    } else if (guid == nullptr || std::strcmp(guid, VSC_FMU_GUID) != 0) {
        instance.fail(__func__, "the GUID is not that of this binary");
    } else {
        return copy_of(instance);
    }
    return nullptr;
}

void fmi2FreeInstance(fmi2Component c) { std::free(c); }

/// Only errors are logged, and always.
fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean, std::size_t, const fmi2String[]) {
    return c == nullptr ? fmi2Error : fmi2OK;
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean, fmi2Real, fmi2Real start,
                               fmi2Boolean stop_is_defined, fmi2Real stop) {
    return call(c, __func__, instantiated, [=](Snapshot& now) -> const char* {
        now.stop = stop_is_defined != 0 ? stop : vsc::detail::infinity<double>;
        now.rounding = 1e-6 * (vsc::detail::absolute(start) + vsc::detail::absolute(now.stop));
        return nullptr;
    });
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) {
    return advance(c, __func__, instantiated, initialising);
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
    return call(c, __func__, initialising, [](Snapshot& now) -> const char* {
        const auto error = now.model.start();
        if (error == vsc::Error::p_ref) return "p_resume must be within 10 times i_max in per unit";
        if (error != vsc::Error::none) return vsc::message(error);
        now.phase = running;
        return nullptr;
    });
}

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real dt, fmi2Boolean) {
    return call(c, __func__, running, [=](Snapshot& now) -> const char* {
        if (!vsc::detail::within(dt, 0.0, vsc::detail::largest<double>))
            return "the step is negative or not finite";
        if (!(time >= now.earliest))
            return "time runs backwards: restore a saved state to roll back";
        if (time + dt - now.stop > vsc::detail::minimum(now.rounding, dt / 2))
            return "the step ends after the stop time";
        if (const auto error = now.model.retune(); error != vsc::Error::none)
            return vsc::message(error);
        now.model.step(dt);
        now.earliest = time + dt / 2;  // however the master rounds its clock
        return nullptr;
    });
}

fmi2Status fmi2Terminate(fmi2Component c) { return advance(c, __func__, running, terminated); }

fmi2Status fmi2Reset(fmi2Component c) {
    return call(c, __func__, any, [](Snapshot& now) -> const char* {
        now = Snapshot{};
        return nullptr;
    });
}

// NOLINTBEGIN(bugprone-macro-parentheses)
#define VSC_ACCESS(function, T, type)                                                      \
    fmi2Status function(fmi2Component c, const fmi2ValueReference vr[], std::size_t count, \
                        T values[]) {                                                      \
        return access(c, __func__, Type::type, vr, count, values);                         \
    }
// NOLINTEND(bugprone-macro-parentheses)
VSC_ACCESS(fmi2GetReal, fmi2Real, real)
VSC_ACCESS(fmi2GetInteger, fmi2Integer, integer)
VSC_ACCESS(fmi2GetBoolean, fmi2Boolean, boolean)
VSC_ACCESS(fmi2SetReal, const fmi2Real, real)
VSC_ACCESS(fmi2SetInteger, const fmi2Integer, integer)
VSC_ACCESS(fmi2SetBoolean, const fmi2Boolean, boolean)

fmi2Status fmi2GetString(fmi2Component c, const fmi2ValueReference[], std::size_t count,
                         fmi2String[]) {
    return refuse(c, __func__, count == 0 ? nullptr : unknown);
}

fmi2Status fmi2SetString(fmi2Component c, const fmi2ValueReference[], std::size_t count,
                         const fmi2String[]) {
    return refuse(c, __func__, count == 0 ? nullptr : unknown);
}

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate* state) {
    return call(c, __func__, any, [state](Snapshot& now) -> const char* {
        if (state == nullptr) return vsc::message(vsc::Error::null_pointer);
        *state = *state == nullptr ? copy_of(now) : new (*state) Snapshot(now);
        return *state == nullptr ? "out of memory" : nullptr;
    });
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) {
    return call(c, __func__, any, [state](Snapshot& now) -> const char* {
        if (state == nullptr) return vsc::message(vsc::Error::null_pointer);
        now = *static_cast<const Snapshot*>(state);
        return nullptr;
    });
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate* state) {
    return call(c, __func__, any, [state](Snapshot& /*now*/) -> const char* {
        if (state != nullptr) {
            std::free(*state);
            *state = nullptr;
        }
        return nullptr;
    });
}

// The standard asks for every function, whether or not the model description offers it.
#define VSC_UNSUPPORTED(function, ...) \
    fmi2Status function(fmi2Component c, __VA_ARGS__) { return refuse(c, __func__); }
using References = const fmi2ValueReference*;
VSC_UNSUPPORTED(fmi2SerializedFMUstateSize, fmi2FMUstate, std::size_t*)
VSC_UNSUPPORTED(fmi2SerializeFMUstate, fmi2FMUstate, fmi2Byte*, std::size_t)
VSC_UNSUPPORTED(fmi2DeSerializeFMUstate, const fmi2Byte*, std::size_t, fmi2FMUstate*)
VSC_UNSUPPORTED(fmi2GetDirectionalDerivative, References, std::size_t, References, std::size_t,
                const fmi2Real*, fmi2Real*)
VSC_UNSUPPORTED(fmi2SetRealInputDerivatives, References, std::size_t, const fmi2Integer*,
                const fmi2Real*)
VSC_UNSUPPORTED(fmi2GetRealOutputDerivatives, References, std::size_t, const fmi2Integer*,
                fmi2Real*)
fmi2Status fmi2CancelStep(fmi2Component c) { return refuse(c, __func__); }

// A step is never pending or discarded, so there is no status to give.
#define VSC_NO_STATUS(function, T)                                  \
    fmi2Status function(fmi2Component c, const fmi2StatusKind, T) { \
        return c == nullptr ? fmi2Error : fmi2Discard;              \
    }
VSC_NO_STATUS(fmi2GetStatus, fmi2Status*)
VSC_NO_STATUS(fmi2GetRealStatus, fmi2Real*)
VSC_NO_STATUS(fmi2GetIntegerStatus, fmi2Integer*)
VSC_NO_STATUS(fmi2GetBooleanStatus, fmi2Boolean*)
VSC_NO_STATUS(fmi2GetStringStatus, fmi2String*)
// NOLINTEND(readability-named-parameter)

// The standard's header defines fmi2Paste when it adds a prefix. -fPIC suggests a shared library.
#if defined(fmi2Paste) && defined(__ELF__) && defined(__PIC__) && !defined(__PIE__)
#include "plain_names.hpp"
#endif
