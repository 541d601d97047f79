// The operating point from before a change of U_s.
//
// A measured voltage takes some tens of milliseconds to fall, so the last samples before it is
// found bad belong to the fault already. Like the voltage memory of a distance relay, this keeps
// older points to go back to. There are two, since one of them may itself have been taken on a
// flank. A sensor that fails slowly takes longer still, so the older one keeps its voltage for as
// long as the fall goes on.
#pragma once

#include "timers.hpp"

namespace vsc::detail {

/// A smaller change of U_s is noise or drift.
template <class T>
inline constexpr T least_change = T(0.01);

template <class T>
struct OperatingPoint {
    T u_s = 1;
    T p = 0, i_d = 0;  // the sizes of p_ref and i_d_ref

    VSC_DETAIL_STATE(u_s, p, i_d)
};

template <class T>
class PrefaultMemory {
public:
    /// That of the last cycle with a good U_s. It is an older one if U_s had been falling, or
    /// rising away from 1 per unit, but not if it had been recovering.
    [[nodiscard]] VSC_DETAIL_SHARED const OperatingPoint<T>& point() const {
        const OperatingPoint<T>& highest = newer_.u_s > older_.u_s ? newer_ : older_;
        if (highest.u_s - latest_.u_s > least_change<T>) return highest;
        const bool rose = latest_.u_s - older_.u_s > least_change<T>;
        return rose && absolute(latest_.u_s - 1) > absolute(older_.u_s - 1) ? older_ : latest_;
    }

    /// Whether U_s has been good within `longest_outage`.
    [[nodiscard]] VSC_DETAIL_INLINE bool is_current() const { return is_current_; }

    VSC_DETAIL_INLINE constexpr void reset() { is_current_ = false; }

    /// When the scheme latches: an earlier schedule is nothing to go back to.
    VSC_DETAIL_INLINE void start_from(T p) { older_.p = newer_.p = latest_.p = p; }

    /// A cycle with a bad U_s.
    VSC_DETAIL_INLINE void pause(T dt) {
        if (age_.run(dt).reached(longest_outage)) reset();
    }

    /// A cycle with a good U_s.
    VSC_DETAIL_INLINE void record(const OperatingPoint<T>& now, T dt) {
        if (!is_current_ || age_.run(dt).reached(interval)) {
            const bool falling = newer_.u_s - now.u_s > slowest_fall * age_.elapsed();
            if (falling) newer_.u_s = at_least(newer_.u_s, older_.u_s);
            older_ = is_current_ ? newer_ : now;
            newer_ = now;
            age_.reset();
        }
        latest_ = now;
        is_current_ = true;
    }

    VSC_DETAIL_STATE(latest_, newer_, older_, age_, is_current_)

private:
    static constexpr T interval = T(0.1);   // seconds between `older_` and `newer_`
    static constexpr T longest_outage = 1;  // seconds; after it the two are out of date
    static constexpr T slowest_fall = least_change<T> / interval;  // per unit a second

    OperatingPoint<T> latest_, newer_, older_;
    Timer<T> age_;  // of `newer_`
    bool is_current_ = false;
};

}  // namespace vsc::detail
