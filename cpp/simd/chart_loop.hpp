// The setpoints of one station with a chart: first the paper's optima of a block, by the loop for a
// station with none, and then the chart.
#pragma once

#include "box_shortcut.hpp"
#include "setpoint_loop.hpp"

namespace vsc::simd {
namespace {

template <class T>
struct ChartSetpointOf : SetpointOf<T> {
    using V = typename SetpointOf<T>::V;
    static constexpr std::size_t block = 2 * SetpointOf<T>::block;

    /// Leaves the regime at zero where the paper's result stands.
    template <bool box>
    [[gnu::noinline]] static void onto_chart(const Outline<T>& __restrict chart,
                                             const Columns<T> paper, const Columns<T> c) {
        const BoxShortcut<T> shortcut(chart);
        for (std::size_t i = 0; i < paper.size; i += V::size) {
            V u_s = V::load(paper.in[0] + i);
            V delta = V::load(paper.in[1] + i);
            Solution<V> best{V::load(paper.out[0] + i), V::load(paper.out[1] + i), T(0)};
            if constexpr (box) {
                store(c, i, shortcut(u_s, delta, best));
            } else {
                store(c, i, within_chart(chart, u_s, direction<T>(reduced<T>(delta)), best));
            }
        }
    }

    static unsigned packs(const RatedStation<T>& station, const Columns<T>& c) {
        const Outline<T>& chart = Access::outline(station);
        alignas(V) T p[block], q[block];
        std::uint8_t regime[block];
        unsigned found = 0;
        for (std::size_t from = 0; from < c.size; from += block) {
            const std::size_t size = c.size - from < block ? c.size - from : block;
            const Columns<T> paper{{c.in[0] + from, c.in[1] + from}, {p, q}, regime, size};
            const Columns<T> out{{}, {c.out[0] + from, c.out[1] + from}, c.regime + from, size};
            found |= SetpointOf<T>::packs(station, paper);
            (chart.is_box ? onto_chart<true> : onto_chart<false>)(chart, paper, out);
            std::uint8_t* codes = out.regime;
            for (std::size_t i = 0; i < size; ++i) codes[i] = codes[i] == 0 ? regime[i] : codes[i];
        }
        return found;
    }

    static unsigned one(const RatedStation<T>& station, const Columns<T>& c) {
        const Outline<T>& chart = Access::outline(station);
        if (!chart.is_box) return SetpointOf<T>::one(station, c);
        const Single<T> u_s = *c.in[0], delta = *c.in[1];
        store_first(c, 0, BoxShortcut<T>(chart)(u_s, delta, solve(geometry(station), u_s, delta)));
        return suspects(u_s.first(), delta.first());
    }
};

}  // namespace
}  // namespace vsc::simd
