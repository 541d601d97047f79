// The paper's step 1: which of a cycle's measurements the controller may act on.
#pragma once

#include "../command.hpp"
#include "../settings.hpp"
#include "accumulator.hpp"

namespace vsc::detail {

/// Under this, U_s is taken for a failed measurement, however long it lasts.
template <class T>
inline constexpr T lowest_believable = T(0.1);

/// One cycle's inputs, judged.
template <class T>
struct Reading {
    T dt;           ///< zero if it was bad
    T u_s, delta;   ///< for the rule: filtered if good, and otherwise as they came
    T u_last_good;  ///< unfiltered; this cycle's, if it is good
    T u_believed;   ///< the same, except that it follows a short circuit down
    bool u_good, delta_good;
    bool fallback_due;  ///< there is a fallback angle, and delta has been lost for its delay
    Fault fault;
};

template <class T>
class Supervisor {
public:
    /// Takes on new limits, and keeps of its memory what is within them.
    constexpr void tune(const Station<T>& station, const Settings<T>& s) {
        // Under the end of the feasible range by more than the filter can overshoot in rounding.
        const T feasible = at_most(highest_feasible(Access::geometry(station)), highest_u_s<T>);
        u_highest_ = at_most(s.u_high, feasible * (1 - 8 * epsilon<T>));
        schedule_limit_ = highest_power<T> * Access::i_max(station);
        if (u_last_good_ == 0) u_last_good_ = within(T(1), s.u_dip, u_highest_) ? 1 : s.u_dip;
        u_last_good_ = at_most(u_last_good_, u_highest_);
        if (u_filter_.value() > u_highest_) u_filter_.forget();
    }

    /// The last good schedule, or zero before the first.
    [[nodiscard]] VSC_DETAIL_INLINE T schedule() const { return schedule_; }
    [[nodiscard]] VSC_DETAIL_INLINE bool has_schedule() const {
        return schedule_size_ <= largest<T>;
    }

    /// The most that the size of P may be, by the operator's schedule.
    [[nodiscard]] VSC_DETAIL_INLINE T cap(const Settings<T>& s) const {
        return schedule_size_ + s.p_above_schedule;
    }

    [[nodiscard]] VSC_DETAIL_INLINE constexpr bool is_per_unit(T p) const {
        return within(p, -schedule_limit_, schedule_limit_);
    }

    /// After a gap in the data. An angle that was lost or frozen is no newer, so its timers stand.
    VSC_DETAIL_INLINE void forget() {
        u_filter_.forget();
        delta_filter_.forget();
        dip_.clear();
    }

    /// `dt` is zero if it was bad. The checks leave the fault that is first in `Fault`'s order.
    VSC_DETAIL_INLINE Reading<T> read(const Settings<T>& s, T u_s, T delta, T p_schedule, T dt) {
        Reading<T> in{dt, u_s, delta, u_last_good_, u_last_good_, false, false, false, Fault::none};
        check_schedule(p_schedule, in);
        if (dt == 0) in.fault = Fault::time_step;
        check_voltage(s, in);
        check_angle(s, in);
        return in;
    }

private:
    VSC_DETAIL_INLINE void check_schedule(T p_schedule, Reading<T>& in) {
        if (absolute(p_schedule) <= schedule_limit_) {
            schedule_ = p_schedule;
            schedule_size_ = absolute(p_schedule);
        } else {
            in.fault = Fault::schedule;
        }
    }

    VSC_DETAIL_INLINE void check_voltage(const Settings<T>& s, Reading<T>& in) {
        if (in.u_s >= s.u_dip) {
            if (in.u_s > u_highest_) return reject_voltage(s, in, Fault::voltage);
            dip_.absent(in.dt);
        } else if (in.u_s >= lowest_believable<T>) {
            if (!dip_.present(in.dt, s.dip_max, s.dip_max / 2)) {
                u_filter_.skip(in.dt);
                in.u_believed = in.u_s;
                in.fault = Fault::dip;
                return;
            }
        } else {
            return reject_voltage(s, in, in.u_s >= 0 ? Fault::dip : Fault::voltage);
        }
        in.u_good = true;
        in.u_believed = in.u_last_good = u_last_good_ = in.u_s;
        in.u_s = u_filter_.update(in.u_s, in.dt, s.u_filter);
    }

    VSC_DETAIL_INLINE void reject_voltage(const Settings<T>& s, Reading<T>& in, Fault fault) {
        dip_.skip(in.dt, s.dip_max);
        u_filter_.skip(in.dt);
        in.fault = fault;
    }

    VSC_DETAIL_INLINE void check_angle(const Settings<T>& s, Reading<T>& in) {
        T delta = wrap(in.delta);
        if (absolute(in.delta) <= 2 * pi<T> && within(delta, s.delta_min, s.delta_max) &&
            !frozen(s, delta, in.dt)) {
            lost_.clear();
            if (in.u_good) {
                delta = delta_filter_.update(delta, in.dt, s.delta_filter);
            } else {
                delta_filter_.skip(in.dt);  // the angle of a short circuit must not linger
            }
            in.delta = delta + s.delta_offset;
            in.delta_good = true;
            return;
        }
        if (in.u_good) in.fault = Fault::angle;
        in.fallback_due = lost_.tick(in.dt, s.fallback_delay) && s.fallback_delta <= pi<T>;
        if (in.fallback_due) {
            delta_filter_.forget();
        } else {
            delta_filter_.skip(in.dt);
        }
    }

    VSC_DETAIL_INLINE bool frozen(const Settings<T>& s, T delta, T dt) {
        if (delta != last_delta_) {
            last_delta_ = delta;
            unchanged_.clear();
            return false;
        }
        if (!unchanged_.tick(dt, s.delta_stale)) return false;
        delta_filter_.forget();  // it has been taking in the frozen value
        return true;
    }

    T u_highest_ = 0, schedule_limit_ = 0;
    T schedule_ = 0, u_last_good_ = 0, last_delta_ = nan<T>;
    T schedule_size_ = infinity<T>;  // which caps nothing, until a schedule has come
    Persistence<T> dip_;
    Timer<T> lost_, unchanged_;
    Filter<T> u_filter_, delta_filter_;
};

}  // namespace vsc::detail
