// Points and circular limits in the PQ plane. Powers are per unit, and positive into the grid.
#pragma once

#include "detail/math/config.hpp"

namespace vsc {

template <class T>
struct Point {
    T p, q;
};

/// The disc of radius `r` around (p0, q0). An infinite radius is no limit.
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

}  // namespace vsc
