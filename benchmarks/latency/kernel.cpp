// The timed `setpoint`. It uses only what every release has, so that two can be compared.

#include <vsc_setpoint/vsc_setpoint.hpp>

#include "timer.hpp"

#ifndef RELEASE
#define RELEASE current
#endif

namespace latency::RELEASE {

template <class T>
std::uint32_t time_kernel(const Input<T>* inputs) {
    static constexpr vsc::Station<T> mmc({0, T(0.1643), 0, T(0.1121), 0, 1, T(1.2)});
    const auto call = [](const auto& station, T u_s, T x) { return station.setpoint(u_s, x); };
    return time_setpoint(mmc, call, inputs);
}

template std::uint32_t time_kernel(const Input<float>*);
template std::uint32_t time_kernel(const Input<double>*);

}  // namespace latency::RELEASE
