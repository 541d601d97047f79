// Where the active power may go while the scheme is latched.
#pragma once

#include "../../settings.hpp"
#include "../rule/chart_capability.hpp"

namespace vsc::detail {

/// The operator's last good schedule.
template <class T>
class Schedule {
public:
    [[nodiscard]] VSC_DETAIL_INLINE bool is_known() const { return known_; }

    /// Zero before the first.
    [[nodiscard]] VSC_DETAIL_INLINE T p() const { return p_; }

    VSC_DETAIL_INLINE void set(T p) {
        p_ = p;
        known_ = true;
    }

    /// The most that the size of P may be on one `side` of zero: nothing against the schedule.
    [[nodiscard]] VSC_DETAIL_SHARED T cap(const Settings<T>& s, T side) const {
        if (!known_ || s.p_above_schedule == infinity<T>) return infinity<T>;
        return side * p_ < 0 ? 0 : side * p_ + s.p_above_schedule;
    }

    VSC_DETAIL_STATE(p_, known_)

private:
    T p_ = 0;
    bool known_ = false;
};

/// A side of zero is 1 where the station feeds the grid, and -1 where it draws.
template <class T>
class TargetLimiter {
public:
    [[nodiscard]] VSC_DETAIL_INLINE bool has_side() const { return side_ != 0; }

    /// Takes the side that the flow is on. A station at rest takes that of its schedule, and has
    /// none until a schedule has come.
    VSC_DETAIL_INLINE void choose_side(const Settings<T>& s, const Schedule<T>& schedule, T p_ref) {
        if (p_ref != 0) {
            side_ = side_of(p_ref);
        } else {
            side_ = schedule.is_known() ? side_of(schedule.p() != 0 ? schedule.p() : s.p_max) : 0;
        }
    }

    /// Keeps up with a reversal, in case the next is forbidden.
    VSC_DETAIL_INLINE void follow_flow(T p_ref) {
        if (p_ref != 0) side_ = side_of(p_ref);
    }

    /// P* within the bounds, then within the cap and the margin, and then on the flow's side: a
    /// later limit wins. The chart moves it to an allowed power, if those limits leave one.
    [[nodiscard]] VSC_DETAIL_INLINE T target(const Settings<T>& s, const Schedule<T>& schedule,
                                             const Circle<T>& current,
                                             const ChartCapability<T>& chart, T p_star) const {
        const T bounded = between(p_star, s.p_min, s.p_max);
        const T side = s.allow_reversal ? side_of(bounded) : side_;
        const T most = at_most(at_margin(s, current, side), ceiling(s, schedule, side));
        if (side == 0 || most <= 0) return 0;
        const T size = at_most(side * bounded, most);
        const T p = size > 0 ? side * size : 0;
        if (chart.empty()) return p;
        const T least = between(side < 0 ? -s.p_max : s.p_min, T(0), most);
        const T allowed = chart.nearest(p, on_side(side, 0, most), on_side(side, least, most));
        return is_number(allowed) ? allowed : p;
    }

    /// `target`, moved toward the schedule as far as the reserve's ceiling of `most`, the bounds
    /// and the chart allow. The reserve takes the place of the margin.
    [[nodiscard]] VSC_DETAIL_INLINE T toward_schedule(const Settings<T>& s,
                                                      const Schedule<T>& schedule,
                                                      const ChartCapability<T>& chart, T target,
                                                      T most) const {
        const T bound = side_ < 0 ? -s.p_min : s.p_max;
        if (bound > 0) most = at_most(most, bound);  // one across zero is only a floor under P*
        const T size = at_most(most, side_ * schedule.p());
        if (!schedule.is_known() || size <= side_ * target) return target;
        if (chart.empty()) return side_ * size;
        const T allowed = chart.nearest(side_ * size, on_side(side_, side_ * target, size));
        return is_number(allowed) ? allowed : target;
    }

    /// A `size` of P on the flow's side, cut to the end of the chart.
    [[nodiscard]] VSC_DETAIL_INLINE T within_rows(const Outline<T>& outline, T size) const {
        if (outline.rows.empty()) return size;
        return at_most(size, side_ < 0 ? -outline.p_min() : outline.p_max());
    }

    /// The target in a hold: a P of this `size` on the flow's side. With no measurement to judge
    /// by, the bounds, the cap and the chart may only make it smaller. `chart` is null in a dip,
    /// when the powers that are allowed say nothing of the time after it.
    [[nodiscard]] VSC_DETAIL_INLINE T held_target(const Settings<T>& s, const Schedule<T>& schedule,
                                                  const ChartCapability<T>* chart, T size) const {
        size = at_most(size, ceiling(s, schedule, side_));
        if (!(size > 0)) return 0;
        const T p = side_ * size;
        const T allowed = chart != nullptr ? chart->nearest(p, on_side(side_, 0, size)) : p;
        return is_number(allowed) ? allowed : p;
    }

    /// The most that the schedule lets the size of P be, on the flow's side.
    [[nodiscard]] VSC_DETAIL_INLINE T cap(const Settings<T>& s, const Schedule<T>& schedule) const {
        return schedule.cap(s, side_);
    }

    /// The size of P at the margin of the current circle, on the flow's side.
    [[nodiscard]] VSC_DETAIL_INLINE T at_margin(const Settings<T>& s,
                                                const Circle<T>& current) const {
        return positive(at_margin(s, current, side_));
    }

    VSC_DETAIL_STATE(side_)

private:
    VSC_DETAIL_INLINE static T side_of(T p) { return p < 0 ? -1 : 1; }

    VSC_DETAIL_INLINE static T at_margin(const Settings<T>& s, const Circle<T>& current, T side) {
        return current.r - s.margin * current.r + side * current.p0;
    }

    /// The most that the bounds and the cap let the size of P be.
    VSC_DETAIL_INLINE static T ceiling(const Settings<T>& s, const Schedule<T>& schedule, T side) {
        return at_most(side < 0 ? -s.p_min : s.p_max, schedule.cap(s, side));
    }

    /// The powers with a size from `least` to `most`.
    VSC_DETAIL_INLINE static Span<T> on_side(T side, T least, T most) {
        return side < 0 ? Span<T>{-most, -least} : Span<T>{least, most};
    }

    T side_ = 0;  // of the flow; 0 while that is unknown
};

}  // namespace vsc::detail
