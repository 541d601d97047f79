// One U_s from the readings of up to three voltage transformers.
#pragma once

#include <cstddef>

#include "detail/math/scalar.hpp"

namespace vsc {

/// The U_s for the controller, from `count` readings of the same voltage in per unit.
///
/// A reading that is NaN or infinite is left out. Three give their median, and one gives itself.
/// Two give their mean, or NaN if they differ by more than `tolerance`, since nothing tells which
/// is right. The result is also NaN if none is left, or if `count` is not 1, 2 or 3.
///
/// It keeps no state, and for one `count` it runs the same instructions for every input.
template <class T>
T vote(const T* readings, std::size_t count, T tolerance = T(0.05)) {
    using namespace detail;
    if (readings == nullptr || count > 3) return nan<T>;

    // A missing reading becomes infinite, so that it sorts last.
    const auto if_finite = [](T x, T yes, T no) { return if_le(absolute(x), largest<T>, yes, no); };
    const auto channel = [&](std::size_t k) {
        return k < count ? if_finite(readings[k], readings[k], infinity<T>) : infinity<T>;
    };
    const T a = channel(0), b = channel(1), c = channel(2);
    const T low = minimum(minimum(a, b), c);
    const T middle = maximum(minimum(a, b), minimum(maximum(a, b), c));
    const T high = maximum(maximum(a, b), c);

    const T partner = if_finite(middle, middle, low);  // a single reading is its own
    const T mean = if_le(partner - low, tolerance, low / 2 + partner / 2, nan<T>);
    return if_finite(high, middle, mean);
}

}  // namespace vsc
