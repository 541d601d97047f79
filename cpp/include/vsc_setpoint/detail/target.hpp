// Where the active power may go while the scheme is latched.
#pragma once

#include "supervisor.hpp"

namespace vsc::detail {

template <class T>
class Target {
public:
    [[nodiscard]] VSC_DETAIL_INLINE bool has_side() const { return side_ != 0; }

    /// Takes the side of zero that the flow is on. A station at rest takes that of its schedule,
    /// and has none until a schedule has come.
    VSC_DETAIL_INLINE void choose_side(const Settings<T>& s, const Supervisor<T>& inputs, T p_ref) {
        side_ = 0;
        if (p_ref != 0) {
            follow(p_ref);
        } else if (inputs.has_schedule()) {
            side_ = (inputs.schedule() != 0 ? inputs.schedule() : s.p_max) < 0 ? -1 : 1;
        }
    }

    /// Keeps up with a reversal, in case the next is forbidden.
    VSC_DETAIL_INLINE void follow(T p_ref) {
        if (p_ref != 0) side_ = p_ref < 0 ? -1 : 1;
    }

    /// P* within every limit. A later one wins over an earlier one.
    [[nodiscard]] VSC_DETAIL_INLINE T optimum(const Settings<T>& s, T p_star, T cap,
                                              const Circle<T>& current) const {
        const T p = between(p_star, s.p_min, s.p_max);
        const T side = !s.allow_reversal ? side_ : (p < 0 ? -1 : 1);
        const T most = at_most(at_margin(s, current, side), cap);
        const T size = at_most(side * p, most);
        return size > 0 ? side * size : 0;
    }

    /// The size of P at the margin of the current circle, on the flow's side.
    [[nodiscard]] VSC_DETAIL_INLINE T at_margin(const Settings<T>& s,
                                                const Circle<T>& current) const {
        return positive(at_margin(s, current, side_));
    }

    /// A P of this `size` on the flow's side. Without a measurement to judge by, the bounds and
    /// the cap may only make it smaller.
    [[nodiscard]] VSC_DETAIL_INLINE T held(const Settings<T>& s, T size, T cap) const {
        const T most = at_most(side_ < 0 ? -s.p_min : s.p_max, cap);
        return most > 0 ? side_ * at_most(size, most) : 0;
    }

private:
    VSC_DETAIL_INLINE static T at_margin(const Settings<T>& s, const Circle<T>& current, T side) {
        return current.r - s.margin * current.r + side * current.p0;
    }

    T side_ = 0;  // 1 when it feeds the grid, -1 when it draws, 0 while that is unknown
};

}  // namespace vsc::detail
