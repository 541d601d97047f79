// How one setpoint is timed on a host. It names nothing of the library, so any release fits it.
#pragma once

#include <chrono>

#include "../../cpp/examples/latency/chain.hpp"

namespace latency {

constexpr std::size_t calls_a_sample = 32;  // reading the clock takes nearly as long as one

inline std::uint32_t nanoseconds() {
    return static_cast<std::uint32_t>(std::chrono::steady_clock::now().time_since_epoch() /
                                      std::chrono::nanoseconds(1));
}

template <class T>
struct Input {
    T u_s, delta;
};

/// One sample of `setpoint(model, u_s, delta)`, whose model the compiler must not see through.
template <class T, class Model, class Setpoint>
std::uint32_t time_setpoint(const Model& model, Setpoint setpoint, const Input<T>* inputs) {
    const Model* volatile hidden = &model;
    return time_chain<T>(nanoseconds, calls_a_sample, [&, &m = *hidden](std::size_t k, auto wait) {
        const auto [p, q, regime] = setpoint(m, wait(inputs[k].u_s), wait(inputs[k].delta));
        return Result<T>{p, q, unsigned(regime)};
    });
}

// kernel.cpp, compiled against these headers and perhaps against those of another release.
namespace current {
template <class T>
std::uint32_t time_kernel(const Input<T>* inputs);
}
namespace other {
template <class T>
std::uint32_t time_kernel(const Input<T>* inputs);
}

}  // namespace latency
