// The paper's steps 2 and 3: P*, and the power that the controller seeks for it.
#pragma once

#include "setup.hpp"

namespace vsc::detail {

template <class T>
struct Optimum {
    T p_star;
    Regime regime;
    T p_to_seek;  ///< `p_star`, or that of the circles alone where the chart misses them
};

template <class T>
VSC_DETAIL_INLINE Optimum<T> optimum_at(const Setup<T>& setup, T u_s, T delta) {
    const Geometry<T>& g = setup.geometry();
    Point<T> w = direction<T>(reduced<T>(delta));
    Solution<T> paper = checked(g, u_s, delta, to_frame(w, g.axis));
    Solution<T> best = within_any_chart(setup.outline(), u_s, w, paper);
    return {best.p, decode(best.regime), is_number(best.p) ? best.p : paper.p};
}

}  // namespace vsc::detail
