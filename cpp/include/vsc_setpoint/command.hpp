// What the emergency power controller takes and returns each cycle, and what it tells of itself.
#pragma once

#include "rule.hpp"

namespace vsc {

/// One cycle's measurements and orders. Values are per unit, radians and seconds.
template <class T>
struct Inputs {
    T u_s = detail::nan<T>, delta = detail::nan<T>, p_schedule = detail::nan<T>;
    T dt = 0;              ///< the time since the last cycle
    T q = detail::nan<T>;  ///< the station's measured reactive power, if there is one
    bool trigger = false;  ///< starts the scheme at once, and wins over `reset`
    bool reset = false;    ///< releases the latch
    bool block = false;    ///< stops the scheme for as long as it is set, and wins over both
};

enum class State : std::uint8_t {
    idle,       ///< not triggered: the schedule passes through
    degraded,   ///< the same, but an input is bad
    active,     ///< triggered: moving to the target, or on it
    hold,       ///< triggered, but an input is bad: neither P nor the active current grows
    fallback,   ///< triggered, and acting on the fallback angle
    releasing,  ///< ramping back to the schedule
    invalid,    ///< the station or the settings were refused: do not send the command
};

/// The first bad input of a cycle, in this order.
enum class Fault : std::uint8_t { none, voltage, dip, angle, time_step, schedule, reactive_power };

/// The bit of a fault in `Controller::faults()`.
constexpr unsigned bit_of(Fault fault) { return 1U << unsigned(fault); }

/// Per unit. The first four fields are the command, and are always finite.
template <class T>
struct Command {
    T p_ref;         ///< active-power reference
    T i_d_ref;       ///< d-axis current reference: p_ref · tap / U_s, cut to what is deliverable
    T q_min, q_max;  ///< reactive range at that current
    T p_star;        ///< the kernel's own value, triggered or not; NaN where it has none
    Regime regime;   ///< of p_star
    State state;
    Fault fault;
};

/// What set the latch.
enum class Cause : std::uint8_t {
    none,          ///< it is not latched
    undervoltage,  ///< U_s stayed under `u_trigger`
    external,      ///< the input `trigger`
    resume,        ///< a call of `resume`
};

/// For the control room.
struct Status {
    Cause cause;
    /// The scheme has nothing more to give: P is on its target, U_s is still low, and a station
    /// that keeps a reserve is out of Q.
    bool exhausted;
};

}  // namespace vsc
