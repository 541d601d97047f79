// What the controller keeps while it cannot act on its measurements.
//
//     while                     it keeps
//     U_s is bad                the remembered voltage, for which it orders the current
//     it recovers from a fault  the pre-fault active current, as fault ride-through does
//     it is latched, and U_s,   its power and its active current
//     delta or dt is bad
//
// Without the second, P / U_s would take all the current as soon as U_s was good again, and leave
// no Q to finish the recovery.
#pragma once

#include "prefault_memory.hpp"
#include "supervision.hpp"
#include "target_limiter.hpp"

namespace vsc::detail {

template <class T>
class Hold {
public:
    /// On a held current, so that a steady U_s gives back the very same P.
    static constexpr T slack = 1 + 4 * epsilon<T>;

    /// The last U_s from before any change that was in the normal band, and 1 per unit until there
    /// is one. However a false reading came and ended, the current for this voltage is near right.
    [[nodiscard]] VSC_DETAIL_INLINE T remembered_voltage(const Setup<T>& setup) const {
        return at_most(u_remembered_, setup.highest_believable);
    }

    /// The size of the last command's current; infinite if it is unknown.
    [[nodiscard]] VSC_DETAIL_INLINE T last_i_d() const { return last_i_d_; }

    /// After a gap in the data.
    VSC_DETAIL_INLINE constexpr void reset() {
        memory_.reset();
        rides_through_ = false;
    }

    constexpr void after_restart() {
        reset();
        last_i_d_ = infinity<T>;
    }

    /// The most that the size of P may be during a fault, and for `dip_max` after it. At other
    /// times it is infinite.
    VSC_DETAIL_INLINE T ride_through(const Setup<T>& setup, const Measurements<T>& in, T p_ref) {
        const bool in_dip = in.fault == Fault::dip;
        if (!rides_through_) {
            const OperatingPoint<T>& before = memory_.point();
            const bool fell = memory_.is_current() && before.u_s - in.u.measured > least_change<T>;
            if (!in_dip && !(fell && is_too_low(setup, in.u, p_ref))) return infinity<T>;
            u_prefault_ = before.u_s;
            p_prefault_ = before.p;
        }
        since_fault_.run(in.dt);
        if (in_dip || !rides_through_) since_fault_.reset();
        rides_through_ = !since_fault_.reached(at_most(setup.settings.dip_max, longest_recovery));
        if (!rides_through_ || !in.u.good) return infinity<T>;
        return at_least(absolute(p_ref), p_prefault_) * (in.u.measured / u_prefault_);
    }

    /// The scheme latches at the power `p`.
    VSC_DETAIL_INLINE void start_from(const Setup<T>& setup, const Measurements<T>& in, T p) {
        p_ = absolute(p);
        i_d_ = (last_i_d_ < infinity<T> ? last_i_d_ : setup.i_d_of(p_, in.u_held)) * slack;
        memory_.start_from(p_);
    }

    /// A latched scheme at `p_ref` can no longer act.
    VSC_DETAIL_INLINE void begin(const Voltage<T>& u, T p_ref) {
        p_ = u.good ? absolute(p_ref) : memory_.point().p;
        i_d_ = (u.good ? last_i_d_ : memory_.point().i_d) * slack;
    }

    /// The size of P to hold. With no angle, holding P as U_s sinks would take ever more of the
    /// current, and leave none for Q. So it holds the current, within the margin.
    VSC_DETAIL_INLINE T power(const Setup<T>& setup, const Measurements<T>& in,
                              const TargetLimiter<T>& limiter, T p_ref) {
        if (!in.u.good) return at_most(p_, memory_.point().p);
        if (in.angle.good) return absolute(p_ref);
        const T u_s = in.u.filtered;
        const T at_margin = limiter.at_margin(setup.settings, setup.current_limit(u_s));
        i_d_ = at_most(i_d_, setup.i_d_of(at_margin, u_s) * slack);
        return at_most(p_, setup.p_of(i_d_, u_s));
    }

    /// The most that the size of the delivered P may be, in a hold of the power `p`. Over the
    /// normal band the circles cut the current, so what `p` needs at the band's top is allowed.
    [[nodiscard]] VSC_DETAIL_INLINE T p_limit(const Setup<T>& setup, const Measurements<T>& in,
                                              T p) const {
        const bool was_high = !in.u.good && memory_.point().u_s > highest_normal<T>;
        const T i_d =
            was_high ? at_least(i_d_, setup.i_d_of(absolute(p), highest_normal<T>)) : i_d_;
        return setup.p_of(i_d, in.u_believed);
    }

    /// At the end of each cycle.
    VSC_DETAIL_INLINE void record(const Measurements<T>& in, T p_ref, T i_d) {
        last_i_d_ = absolute(i_d);
        if (!in.u.good) return memory_.pause(in.dt);
        memory_.record({in.u.measured, absolute(p_ref), last_i_d_}, in.dt);
        if (rides_through_) return;
        const T u_s = memory_.point().u_s;
        if (within(u_s, lowest_normal<T>, highest_normal<T>)) u_remembered_ = u_s;
    }

    VSC_DETAIL_STATE(memory_, u_remembered_, last_i_d_, rides_through_, u_prefault_, p_prefault_,
                     since_fault_, p_, i_d_)

private:
    static constexpr T longest_recovery = 5;  // seconds, where `dip_max` is longer

    /// A fault that stays over `u_dip` counts too, if it takes U_s under the normal band, or so low
    /// that `p_ref` would take the current past the margin.
    [[nodiscard]] VSC_DETAIL_INLINE static bool is_too_low(const Setup<T>& setup,
                                                           const Voltage<T>& u, T p_ref) {
        const T most = setup.p_of((1 - setup.settings.margin) * setup.i_max(), u.measured);
        return u.good && (u.measured < lowest_normal<T> || absolute(p_ref) > most);
    }

    PrefaultMemory<T> memory_;
    T u_remembered_ = 1;
    T last_i_d_ = infinity<T>;

    bool rides_through_ = false;
    T u_prefault_ = 1, p_prefault_ = 0;
    Timer<T> since_fault_;

    T p_ = 0, i_d_ = 0;  // the most that their sizes may be in this hold
};

}  // namespace vsc::detail
