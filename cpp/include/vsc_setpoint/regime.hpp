// What the rule returns.
#pragma once

#include "detail/math/config.hpp"

namespace vsc {

/// Which limit binds, or why there is no setpoint.
enum class Regime : std::uint8_t { voltage, intersection, current, infeasible, invalid, chart };

/// Per unit, positive into the grid. Both powers are NaN when `infeasible` or `invalid`.
template <class T>
struct Setpoint {
    T p, q;
    Regime regime;
};

namespace detail {

/// A regime as a number, so that it passes through the same selects as the powers.
template <class T>
VSC_DETAIL_INLINE constexpr T code(Regime regime) {
    return T(static_cast<int>(regime));
}

template <class T>
VSC_DETAIL_INLINE Regime decode(T regime) {
    return static_cast<Regime>(static_cast<int>(regime));
}

/// A setpoint whose regime is still a code. Here and below, `T` is float or double, and `V` is `T`
/// or a SIMD register of them. `R` is `V`, or a narrower register that holds as many codes.
template <class V, class R = V>
struct Solution {
    V p, q;
    R regime;
};

}  // namespace detail
}  // namespace vsc
