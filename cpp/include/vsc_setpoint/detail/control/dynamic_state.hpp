// All that a controller changes as it runs.
#pragma once

#include "hold.hpp"
#include "ramp_limiter.hpp"
#include "reserve.hpp"
#include "supervision.hpp"
#include "target_limiter.hpp"
#include "undervoltage.hpp"

namespace vsc::detail {

template <class T>
struct DynamicState {
    State state = State::invalid;  ///< of the last command; `invalid` before the first
    std::uint8_t faults = 0;       ///< of its inputs
    Schedule<T> schedule;
    VoltageSupervision<T> voltage;
    AngleSupervision<T> angle;
    Latch<T> latch;
    Hold<T> hold;
    TargetLimiter<T> target;
    ReactiveReserve<T> reserve;
    RampLimiter<T> ramp;
    ExhaustionAlarm<T> alarm;

    /// What was being filtered or timed before a gap in the data is out of date.
    VSC_DETAIL_INLINE void after_gap() {
        voltage.reset();
        angle.reset();
        latch.reset_timers();
        hold.reset();
        ramp.restart();
        alarm.reset();
    }

    VSC_DETAIL_STATE(state, faults, schedule, voltage, angle, latch, hold, target, reserve, ramp,
                     alarm)
};

}  // namespace vsc::detail
