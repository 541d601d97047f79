// delta_from_phasors with one row in each lane of a register.
#pragma once

#include <utility>

#include "backend.hpp"
#include "pack.hpp"

namespace vsc::simd {
namespace {

/// The phasors of a few rows. Lanes past the `last` row repeat it.
struct PhasorLanes {
    using V = Pack<double, 1>;
    const Phasor<double>* first;
    std::size_t stride, last;

    VSC_DETAIL_INLINE Phasor<V> operator()(std::size_t k) const {
        return gather(k, std::make_index_sequence<V::lanes>());
    }

    template <std::size_t... lane>
    [[nodiscard]] VSC_DETAIL_INLINE Phasor<V> gather(std::size_t k,
                                                     std::index_sequence<lane...>) const {
        const Phasor<double>* at[] = {first + (lane < last ? lane : last) * stride + k...};
        return {V::of(V::Register{at[lane]->re...}), V::of(V::Register{at[lane]->im...})};
    }
};

/// The angles of the rows from `i` to `i + last`.
VSC_DETAIL_INLINE PhasorLanes::V phasor_angles(const PhasorRows& rows, std::size_t i,
                                               std::size_t last) {
    const std::size_t count = rows.count;
    const auto local = PhasorLanes{rows.local + i, 1, last}(0);
    const PhasorLanes remote{rows.remote + i * count, count, last};
    if (rows.power == nullptr) return detail::mean_angle<double>(local, remote, count);
    const PhasorLanes power{rows.power + i * count, count, last};
    return detail::rei_angle<double>(local, remote, power, count);
}

inline void phasor_loop(const PhasorRows& given) {
    constexpr std::size_t lanes = PhasorLanes::V::lanes;
    const PhasorRows rows = given;  // a copy, which the stores cannot alias
    std::size_t i = 0;
    for (; i + lanes <= rows.size; i += lanes)
        phasor_angles(rows, i, lanes - 1).store(rows.angle + i);
    if (i == rows.size) return;
    const auto rest = phasor_angles(rows, i, rows.size - i - 1);
    std::memcpy(rows.angle + i, &rest, (rows.size - i) * sizeof(double));
}

}  // namespace
}  // namespace vsc::simd
