// Circular limits in the PQ plane, and the reactive range they leave at a given P.
#pragma once

#include "detail/scalar.hpp"

namespace vsc {

/// The disc of radius `r` around (p0, q0), per unit. An infinite radius is no limit.
template <class T>
struct Circle {
    T p0, q0, r;
};

template <class T>
struct Limits {
    Circle<T> current, voltage;
};

template <class T>
struct QRange {
    T q_min, q_max;
};

namespace detail {

/// A station's limit at `u_s`, given the one at 1 per unit.
template <class T>
VSC_DETAIL_INLINE constexpr Circle<T> scaled(const Circle<T>& c, T u_s) {
    return {u_s * u_s * c.p0, u_s * u_s * c.q0, u_s * c.r};
}

/// Half the vertical chord of a disc at `p`; zero beside the disc.
template <class T>
VSC_DETAIL_INLINE T half_chord(const Circle<T>& c, T p) {
    const T offset = p - c.p0;
    return sqrt(positive((c.r - offset) * (c.r + offset)));
}

/// The range of Q inside both discs at `p`. Where there is none, both ends are the Q on the
/// chord of `hard` that is nearest to `soft`.
template <class T>
VSC_DETAIL_INLINE QRange<T> nearest_range(const Circle<T>& soft, const Circle<T>& hard, T p) {
    const T reach = half_chord(soft, p);
    const T room = half_chord(hard, p);
    const T low = maximum(soft.q0 - reach, hard.q0 - room);
    const T high = minimum(soft.q0 + reach, hard.q0 + room);
    if (low <= high) return {low, high};
    const T nearest = soft.q0 > hard.q0 ? high : low;
    return {nearest, nearest};
}

/// Whether some Q puts (p, Q) inside both discs, to within rounding: a P that the rule itself
/// returned lies on the edge, and must pass.
template <class T>
VSC_DETAIL_INLINE bool deliverable(Circle<T> a, Circle<T> b, T p) {
    const auto pad = [](Circle<T>& c) {
        constexpr T floor = T(1e-15);  // its square does not underflow
        c.r += 16 * epsilon<T> * (c.r + absolute(c.p0) + absolute(c.q0)) + floor;
    };
    pad(a);
    pad(b);
    return absolute(p - a.p0) <= a.r && absolute(p - b.p0) <= b.r &&
           absolute(a.q0 - b.q0) <= half_chord(a, p) + half_chord(b, p);
}

}  // namespace detail
}  // namespace vsc
