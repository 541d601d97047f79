// Which instruction set runs, and on how many threads.
#pragma once

#include <string>
#include <vector>

#include "backend.hpp"

namespace vsc::bindings {

/// The backends that this processor can run, fastest first.
std::vector<std::string> available_backends();

/// The one in use: that named by VSC_SETPOINT_BACKEND at first use, or else the fastest.
const Backend& backend();
const std::string& backend_name();

/// Throws std::invalid_argument for a name that is not available.
void use_backend(const std::string& name);

/// From VSC_SETPOINT_THREADS, or else from the processor. Call it with the GIL held, since Python
/// may be changing the environment.
std::size_t threads_for(std::size_t points);

/// Bits that say which input held a finite value out of range.
enum Suspect : std::uint8_t { suspect_u_s = 1, suspect_delta = 2 };

template <class T>
unsigned suspects(T u_s, T delta) {
    using detail::within;
    const auto outside = [](T x, T low, T high) {
        return detail::absolute(x) <= detail::largest<T> && !within(x, low, high);
    };
    return (outside(u_s, 0, detail::highest_u_s<T>) ? unsigned{suspect_u_s} : 0U) |
           (outside(delta, -2 * detail::pi<T>, 2 * detail::pi<T>) ? unsigned{suspect_delta} : 0U);
}

/// Solves a batch, and returns its suspects. `p` and `q` may each be one of the inputs; nothing
/// else may overlap. Threads live for this call only, so a fork never inherits any.
template <class T>
unsigned solve(const Backend& backend, const detail::Geometry<T>& g, const Batch<T>& batch,
               std::size_t threads);

}  // namespace vsc::bindings
