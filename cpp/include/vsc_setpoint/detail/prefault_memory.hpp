// The operating point to hold while U_s is bad.
//
// A measured voltage takes some tens of milliseconds to fall, so the last samples before it is
// found bad belong to the fault already. Like the voltage memory of a distance relay, this keeps
// older points to go back to. There are two, since one of them may itself have been taken on a
// flank.
#pragma once

#include <initializer_list>

#include "timers.hpp"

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
    /// That of the last cycle with a good U_s, or the one that `recall` has gone back to.
    [[nodiscard]] VSC_DETAIL_INLINE const OperatingPoint<T>& point() const { return latest_; }

    /// Whether `recall` has gone back, since the last good U_s.
    [[nodiscard]] VSC_DETAIL_INLINE bool recalled() const { return recalled_; }

    /// The voltage of `point`; during a dip that has been acted on, the one from before it.
    [[nodiscard]] VSC_DETAIL_INLINE T u_before_dip() const { return u_before_dip_; }

    /// Before the first sample it assumes 1 per unit. It keeps no voltage over `u_highest`.
    constexpr void tune(T u_dip, T u_highest) {
        if (latest_.u_s == 0)
            u_before_dip_ = latest_.u_s = within(T(1), u_dip, u_highest) ? 1 : u_dip;
        for (T* u_s : {&latest_.u_s, &newer_.u_s, &older_.u_s, &u_before_dip_}) {
            *u_s = at_most(*u_s, u_highest);
        }
    }

    /// Leaves nothing to go back to.
    VSC_DETAIL_INLINE constexpr void reset() { has_history_ = recalled_ = false; }

    /// When the scheme latches: an earlier schedule is nothing to go back to.
    VSC_DETAIL_INLINE void start_from(T p) { older_.p = newer_.p = latest_.p = p; }

    /// A cycle with a good U_s.
    VSC_DETAIL_INLINE void record(const OperatingPoint<T>& now, T dt, T u_dip) {
        if (!has_history_ || age_.run(dt).reached(interval)) {
            older_ = has_history_ ? newer_ : now;
            newer_ = now;
            age_.reset();
        }
        has_history_ = true;
        recalled_ = in_outage_ = false;
        outage_.reset();
        take(now, u_dip);
    }

    /// A cycle with a bad U_s. It goes back if the voltage had been falling, or rising away from
    /// 1 per unit, but not if it had been recovering.
    VSC_DETAIL_SHARED void recall(T dt, T u_dip) {
        if (has_history_ && !in_outage_) {
            const OperatingPoint<T>& highest = newer_.u_s > older_.u_s ? newer_ : older_;
            const bool fell = highest.u_s - latest_.u_s > least_change;
            const bool rose = latest_.u_s - older_.u_s > least_change &&
                              absolute(latest_.u_s - 1) > absolute(older_.u_s - 1);
            recalled_ = fell || rose;
            if (recalled_) take(fell ? highest : older_, u_dip);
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

    VSC_DETAIL_INLINE void take(const OperatingPoint<T>& point, T u_dip) {
        latest_ = point;
        if (point.u_s >= u_dip) u_before_dip_ = point.u_s;
    }

    OperatingPoint<T> latest_, newer_, older_;
    T u_before_dip_ = 0;
    Timer<T> age_;  // of `newer_`
    Timer<T> outage_;
    bool has_history_ = false, in_outage_ = false, recalled_ = false;
};

}  // namespace vsc::detail
