// The operating point to hold while U_s is bad.
//
// A measured voltage takes some tens of milliseconds to fall, so the last samples before it is
// found bad belong to the fault already. Like the voltage memory of a distance relay, this keeps
// older points to go back to. There are two, since one of them may itself have been taken on a
// flank. A sensor that fails slowly takes longer still, so the older one keeps its voltage for as
// long as the fall goes on.
#pragma once

#include <initializer_list>

#include "supervision.hpp"
#include "target_limiter.hpp"

namespace vsc::detail {

template <class T>
struct OperatingPoint {
    T u_s = 0;
    T p = 0, i_d = 0;      // the sizes of p_ref and i_d_ref
    bool renewed = false;  // whether `recall` has given it a second term
};

template <class T>
class PrefaultMemory {
public:
    static constexpr T lowest_normal = T(0.9), highest_normal = T(1.15);  // per unit

    /// That of the last cycle with a good U_s, or the one that `recall` has gone back to.
    [[nodiscard]] VSC_DETAIL_INLINE const OperatingPoint<T>& point() const { return latest_; }

    /// Whether `recall` has gone back, since the last good U_s.
    [[nodiscard]] VSC_DETAIL_INLINE bool recalled() const { return recalled_; }

    /// The last voltage that was in the normal band, and not part of a fall. It serves where the
    /// good samples since then may have been false.
    [[nodiscard]] VSC_DETAIL_INLINE T u_normal() const { return u_normal_; }

    /// Before the first sample it assumes 1 per unit. It keeps no voltage over `u_highest`.
    constexpr void tune(T u_dip, T u_highest) {
        if (latest_.u_s == 0) u_normal_ = latest_.u_s = within(T(1), u_dip, u_highest) ? 1 : u_dip;
        for (T* u_s : {&latest_.u_s, &newer_.u_s, &older_.u_s, &u_normal_}) {
            *u_s = at_most(*u_s, u_highest);
        }
    }

    /// Leaves nothing to go back to.
    VSC_DETAIL_INLINE constexpr void reset() { has_history_ = recalled_ = false; }

    /// When the scheme latches: an earlier schedule is nothing to go back to.
    VSC_DETAIL_INLINE void start_from(T p) { older_.p = newer_.p = latest_.p = p; }

    /// A cycle with a good U_s.
    VSC_DETAIL_INLINE void record(const OperatingPoint<T>& now, T dt) {
        if (!has_history_) {
            older_ = newer_ = now;
            age_.reset();
        } else if (age_.run(dt).reached(interval)) {
            const bool falling = newer_.u_s - now.u_s > slowest_fall * age_.elapsed();
            if (falling) newer_.u_s = at_least(newer_.u_s, older_.u_s);
            older_ = newer_;
            newer_ = now;
            age_.reset();
        }
        if (within(older_.u_s, lowest_normal, highest_normal)) u_normal_ = older_.u_s;
        has_history_ = true;
        recalled_ = in_outage_ = false;
        outage_.reset();
        latest_ = now;
    }

    /// A cycle with a bad U_s. It goes back if the voltage had been falling, or rising away from
    /// 1 per unit, but not if it had been recovering.
    VSC_DETAIL_SHARED void recall(T dt) {
        if (has_history_ && !in_outage_) {
            const OperatingPoint<T>& highest = newer_.u_s > older_.u_s ? newer_ : older_;
            const bool fell = highest.u_s - latest_.u_s > least_change;
            const bool rose = latest_.u_s - older_.u_s > least_change &&
                              absolute(latest_.u_s - 1) > absolute(older_.u_s - 1);
            recalled_ = fell || rose;
            if (recalled_) latest_ = fell ? highest : older_;
            // Otherwise a second fault might find one point from this fall and one from the
            // recovery. Only once, or samples that keep failing would keep a point for ever.
            if (recalled_ && !latest_.renewed) {
                latest_.renewed = true;
                older_ = newer_ = latest_;
                age_.reset();
            }
        }
        in_outage_ = true;
        if (outage_.run(dt).reached(longest_outage)) has_history_ = false;
    }

private:
    static constexpr T interval = T(0.1);       // seconds of good U_s between `older_` and `newer_`
    static constexpr T longest_outage = 1;      // seconds; after it the two are out of date
    static constexpr T least_change = T(0.01);  // per unit; less is noise or drift
    static constexpr T slowest_fall = least_change / interval;  // per unit a second

    OperatingPoint<T> latest_, newer_, older_;
    T u_normal_ = 0;
    Timer<T> age_;  // of `newer_`
    Timer<T> outage_;
    bool has_history_ = false, in_outage_ = false, recalled_ = false;
};

/// The voltage, the power and the active current that the controller keeps while it cannot act.
template <class T>
class Hold {
public:
    constexpr void tune(const Setup<T>& setup) {
        memory_.tune(setup.settings.u_dip, setup.highest_believable);
    }

    VSC_DETAIL_INLINE constexpr void reset() { memory_.reset(); }

    /// After a restart, nothing is known of the last command.
    constexpr void resume() {
        memory_.reset();
        last_i_d_ = infinity<T>;
    }

    [[nodiscard]] VSC_DETAIL_INLINE T last_i_d() const { return last_i_d_; }

    /// The voltage to order the current for, while U_s is bad.
    VSC_DETAIL_INLINE T voltage(const Settings<T>& s, const Voltage<T>& u, bool low, bool blocked,
                                T dt) {
        memory_.recall(dt);
        // A reading that fails after it has sunk through a lasting dip, or has risen over the
        // normal band, was false on its way there.
        const T last = memory_.point().u_s;
        const bool failed_low = !u.believable && low && last < s.u_dip;
        return blocked || failed_high(u) || failed_low ? memory_.u_normal() : last;
    }

    /// The scheme latches at the power `p`.
    VSC_DETAIL_INLINE void start_from(const Setup<T>& setup, const Measurements<T>& in, T p) {
        p_ = absolute(p);
        i_d_ = (last_i_d_ < infinity<T> ? last_i_d_ : setup.i_d_of(p_, in.u_held)) * slack;
        memory_.start_from(p_);
    }

    /// A latched scheme can no longer act.
    VSC_DETAIL_INLINE void begin() {
        p_ = memory_.point().p;
        i_d_ = memory_.point().i_d * slack;
    }

    /// The size of P to hold. With no angle, holding P as U_s sinks would take ever more of the
    /// current, and leave none for Q. So it holds the current, within the margin.
    VSC_DETAIL_INLINE T power(const Setup<T>& setup, const Measurements<T>& in,
                              const TargetLimiter<T>& limiter, T p_ref) {
        if (!in.u.good) {
            if (memory_.recalled()) return at_most(p_, memory_.point().p);
        } else if (!in.angle.good) {
            const T u_s = in.u.filtered;
            const T at_margin = limiter.at_margin(setup.settings, setup.current_limit(u_s));
            i_d_ = at_most(i_d_, setup.i_d_of(at_margin, u_s) * slack);
            return at_most(p_, setup.p_of(i_d_, u_s));
        }
        return absolute(p_ref);
    }

    /// The most that the size of the delivered P may be, on the way to `target`.
    [[nodiscard]] VSC_DETAIL_INLINE T p_limit(const Setup<T>& setup, const Measurements<T>& in,
                                              T target) const {
        const T limit = setup.p_of(i_d_, in.u_believed);
        // A reading that rose before it failed has cut the current for no cause. It may have
        // raised P too, so the current comes back only as far as the normal band's top needs.
        if (!failed_high(in.u)) return limit;
        return at_least(limit, absolute(target) * (in.u_believed / memory_.highest_normal));
    }

    /// At the end of each cycle.
    VSC_DETAIL_INLINE void record(const Measurements<T>& in, T p_ref, T i_d) {
        last_i_d_ = absolute(i_d);
        if (in.u.good) memory_.record({in.u.measured, absolute(p_ref), last_i_d_}, in.dt);
    }

    /// On a held current, so that a steady U_s gives back the very same P.
    static constexpr T slack = 1 + 4 * epsilon<T>;

private:
    [[nodiscard]] VSC_DETAIL_INLINE bool failed_high(const Voltage<T>& u) const {
        return !u.believable && memory_.point().u_s > memory_.highest_normal;
    }

    PrefaultMemory<T> memory_;
    T last_i_d_ = infinity<T>;  // the size of the last command's; infinite if unknown
    T p_ = 0, i_d_ = 0;         // the most that their sizes may be in this hold
};

}  // namespace vsc::detail
