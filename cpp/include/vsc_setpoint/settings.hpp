// The settings of the emergency power controller. tables.h lists them, with units and defaults.
#pragma once

#include "rated_station.hpp"
#include "tables.h"

namespace vsc {

/// How the reference moves to its target. The rate limit applies to all three.
enum class Mode : std::uint8_t { direct, pi, steps };

template <class T>
struct Settings {
    /// The defaults, with powers and rates scaled to the station's rating. They have no cap and no
    /// filters: for a real grid, start from `recommended`.
    constexpr explicit Settings(const Station<T>& station) {
        const T rating = detail::Access::i_max(station);
        constexpr T off = detail::infinity<T>;
        constexpr T half_pi = detail::pi<T> / 2;
#define VSC_DETAIL_DEFAULT(name, value, unit, meaning) name = (value);
        VSC_DETAIL_SETTINGS(VSC_DETAIL_DEFAULT)
#undef VSC_DETAIL_DEFAULT
    }

    constexpr explicit Settings(const RatedStation<T>& station) : Settings(station.circles()) {}

    /// The settings for a real grid, which swings, has faults, and loses its measurements.
    static constexpr Settings recommended(const RatedStation<T>& station) {
        const T rating = detail::Access::i_max(station.circles());
        Settings s(station);
        s.trigger_delay = T(3.6);   // a fault of 0.5 s, and 3 s for the voltage to come back
        s.dip_max = T(3.6);         // until it latches, the schedule in a dip would leave no Q
        s.swing_period = 5;         // the slowest inter-area modes are near 0.2 Hz
        s.p_min = T(0.3) * rating;  // a wrongly small delta takes P* toward zero
        s.p_above_schedule = 0;     // the sending grid has not agreed to more
        s.u_filter = 1;             // P* rises with U_s and with delta, and a P that follows
        s.delta_filter = 10;        // their swings late takes damping away
        s.delta_stale = 60;         // so old an angle may be from before the grid came under stress
        s.delta_jump = detail::pi<T> / 9;  // 20 degrees
        s.q_reserve = T(0.05) * rating;    // it acts only where the station's Q is measured
        return s;
    }

#define VSC_DETAIL_FIELD(name, value, unit, meaning) T name = 0;
    VSC_DETAIL_SETTINGS(VSC_DETAIL_FIELD)
#undef VSC_DETAIL_FIELD
    Mode mode = Mode::direct;
    bool allow_reversal = false;  ///< whether the scheme may change the sign of P
};

namespace detail {

/// The first thing wrong with a station or its settings. A setting is checked before any whose
/// range depends on it, so that the error names the one at fault.
template <class T>
constexpr Error check(const Station<T>& station, const Settings<T>& s) {
    const auto bounded = [](T x) { return within(x, T(0), T(1e9)); };
    const T power = highest_power<T> * Access::i_max(station);
    const T u_feasible = highest_feasible(Access::geometry(station));
    constexpr T off = infinity<T>;
    if (station.error() != Error::none) return station.error();
    if (s.mode > Mode::steps) return Error::mode;
    if (!(s.u_dip >= T(0.01) && s.u_dip < u_feasible)) return Error::u_dip;
    if (!(s.u_high > s.u_dip && s.u_high <= highest_u_s<T>)) return Error::u_high;
    if (s.u_trigger != 0 && !(s.u_trigger > s.u_dip && s.u_trigger <= highest_u_s<T>)) {
        return Error::u_trigger;
    }
    if (!bounded(s.trigger_delay)) return Error::trigger_delay;
    if (s.u_release != off && !within(s.u_release, s.u_trigger, s.u_high)) return Error::u_release;
    if (!bounded(s.release_delay)) return Error::release_delay;
    if (!(s.release_rate > 0)) return Error::release_rate;
    if (!(s.rate_limit > 0)) return Error::rate_limit;
    if (s.p_max != off && !within(s.p_max, -power, power)) return Error::p_max;
    if (s.p_min != -off && !(within(s.p_min, -power, power) && s.p_min <= s.p_max)) {
        return Error::p_min;
    }
    if (!(s.margin >= 0 && s.margin < 1)) return Error::margin;
    if (!bounded(s.kp)) return Error::kp;
    if (!bounded(s.ki) || s.ki == 0) return Error::ki;
    if (!(s.step_size > 0 && s.step_size < off)) return Error::step_size;
    if (!bounded(s.step_interval) || s.step_interval == 0) return Error::step_interval;
    if (!within(s.delta_max, -pi<T>, pi<T>)) return Error::delta_max;
    if (!(s.delta_min >= -pi<T> && s.delta_min < s.delta_max)) return Error::delta_min;
    if (!bounded(s.dt_max) || s.dt_max == 0) return Error::dt_max;
    if (!within(s.delta_offset, -pi<T>, pi<T>)) return Error::delta_offset;
    const auto plausible = [&s](T delta) { return within(delta, s.delta_min, s.delta_max); };
    if (s.fallback_delta != off && !plausible(s.fallback_delta) &&
        !plausible(s.fallback_delta - s.delta_offset)) {
        return Error::fallback_delta;
    }
    if (!bounded(s.fallback_delay)) return Error::fallback_delay;
    if (!bounded(s.u_filter)) return Error::u_filter;
    if (!bounded(s.delta_filter)) return Error::delta_filter;
    if (s.p_above_schedule != off && !within(s.p_above_schedule, T(0), power)) {
        return Error::p_above_schedule;
    }
    if (s.dip_max != off && !bounded(s.dip_max)) return Error::dip_max;
    if (s.delta_stale != off && !(bounded(s.delta_stale) && s.delta_stale > 0)) {
        return Error::delta_stale;
    }
    // In the C API a zero stands for off.
    if (s.delta_fixed != off &&
        !(within(s.delta_fixed, -pi<T> / 2, pi<T> / 2) && s.delta_fixed != 0)) {
        return Error::delta_fixed;
    }
    if (s.delta_jump != off && !(s.delta_jump > 0 && s.delta_jump <= pi<T>)) {
        return Error::delta_jump;
    }
    if (!bounded(s.delta_settle) || s.delta_settle == 0) return Error::delta_settle;
    if (!bounded(s.swing_period)) return Error::swing_period;
    const T rating = Access::i_max(station);
    if (s.q_reserve != off && !within(s.q_reserve, T(1e-6) * rating, rating)) {
        return Error::q_reserve;
    }
    return Error::none;
}

}  // namespace detail
}  // namespace vsc
