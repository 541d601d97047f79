// The two functions that call atan2, kept apart so that the rest links without a maths library.

#include "storage.hpp"

// NOLINTBEGIN(bugprone-macro-parentheses)
#define VSC_DEFINE(T, S)                                                                           \
    vsc_transition_angles_##S vsc_station_transition_angles_##S(const vsc_station_##S* station,    \
                                                                T u_s) {                           \
        const auto [delta_v, delta_i] =                                                            \
            vsc::c_api::stored_station<T>(station).transition_angles(u_s);                         \
        return {delta_v, delta_i};                                                                 \
    }                                                                                              \
    T vsc_delta_from_phasors_##S(vsc_phasor_##S local, const vsc_phasor_##S* remote, size_t count, \
                                 const vsc_phasor_##S* power) {                                    \
        return vsc::detail::phasor_angle<T>({local.re, local.im}, remote, count, power);           \
    }
// NOLINTEND(bugprone-macro-parentheses)

VSC_DEFINE(float, f)
VSC_DEFINE(double, d)
