// Which instruction set runs, and on how many threads.
#pragma once

#include <string>
#include <vector>

#include "backend.hpp"

namespace vsc::simd {

/// The backends that this processor can run, fastest first.
std::vector<std::string> available_backends();

/// The one in use: that named by VSC_SETPOINT_BACKEND at first use, or else the fastest.
const Backend& backend();
const std::string& backend_name();
bool backend_is_chosen();

/// Throws std::invalid_argument for a name that is not available.
void use_backend(const std::string& name);

/// A thread takes about as long to start as a tenth of this many points take to solve.
inline constexpr std::size_t points_a_thread = 131'072;

/// From VSC_SETPOINT_THREADS, or else from the processor. Call it, and `backend` the first time,
/// with the GIL held, since Python may be changing the environment.
std::size_t threads_for(std::size_t points);

/// Runs `loop`, and returns its suspects. Threads live for this call only, so a fork never
/// inherits any.
template <class T>
unsigned in_parallel(Loop<T> loop, const RatedStation<T>& station, const Columns<T>& columns,
                     std::size_t threads);

}  // namespace vsc::simd
