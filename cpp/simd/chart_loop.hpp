// The setpoints of one station with a chart: first the paper's optima of a block, and then the
// chart. Each pass over the block has a short chain of dependent operations.
#pragma once

#include "likely_line.hpp"
#include "setpoint_loop.hpp"

namespace vsc::simd {
namespace {

/// Moves the paper's optima of up to `block` points into a chart, `V` at a time. `R` holds as many
/// regime codes.
template <class T, class V, class R, std::size_t block>
struct ChartPasses {
    /// It has U_s as its first input, and as outputs the paper's P and Q, and sin and cos of delta.
    using Paper = Columns<T>;

    [[gnu::noinline]] static void every_edge(const Outline<T>& chart, const Paper& paper,
                                             const Columns<T>& c) {
        for (std::size_t i = 0; i < c.size; i += V::size)
            amend(c, i, by_every_edge(chart, paper, i));
    }

    template <bool lossless>
    [[gnu::noinline]] static void one_side(const Outline<T>& chart,
                                           const LikelySide<T>& __restrict likely,
                                           const Paper paper, const Columns<T> c) {
        settle(chart, paper, c,
               [&likely](const Paper& from, std::size_t i, auto codes) VSC_DETAIL_LAMBDA {
                   fetch_next(from.in, i);
                   return likely.template solve<lossless, decltype(codes)>(
                       V::load(from.in[0] + i), V::load(from.out[2] + i), point(from, 0, i));
               });
    }

    template <bool lossless>
    [[gnu::noinline]] static void one_edge(const Outline<T>& chart,
                                           const LikelyEdge<T>& __restrict likely, bool ordinary,
                                           const Paper paper, const Columns<T> c) {
        const std::size_t first = likely.first(ordinary);
        Pick<V> edges[block / V::size];
        for (std::size_t i = 0; i < c.size; i += V::size) {
            fetch_next(paper.in, i);
            edges[i / V::size] = likely.template pick<lossless>(
                first, V::load(paper.in[0] + i), point(paper, 2, i), V::load(paper.out[0] + i));
        }
        settle(chart, paper, c,
               [&likely, &edges, first](const Paper& from, std::size_t i, auto codes)
                   VSC_DETAIL_LAMBDA {
                       return likely.template solve<lossless, decltype(codes)>(
                           first, edges[i / V::size], V::load(from.in[0] + i), point(from, 0, i));
                   });
    }

private:
    /// Two columns of the next block. Only the paper's pass would otherwise keep the memory busy.
    VSC_DETAIL_INLINE static void fetch_next(const T* const* columns, std::size_t i) {
        prefetch<V>(columns[0] + i, block * sizeof(T));
        prefetch<V>(columns[1] + i, block * sizeof(T));
    }

    VSC_DETAIL_INLINE static Point<V> point(const Paper& paper, std::size_t column, std::size_t i) {
        return {V::load(paper.out[column] + i), V::load(paper.out[column + 1] + i)};
    }

    [[gnu::noinline]] static Solution<V> by_every_edge(const Outline<T>& chart, const Paper& paper,
                                                       std::size_t i) {
        const auto [p, q] = point(paper, 0, i);
        return within_any_chart(chart, V::load(paper.in[0] + i), point(paper, 2, i),
                                Solution<V>{p, q, T(0)});
    }

    template <class Solve>
    VSC_DETAIL_INLINE static void settle(const Outline<T>& chart, const Paper& paper,
                                         const Columns<T>& c, Solve likely) {
        for (std::size_t i = 0; i < c.size; i += V::size) {
            for (; i < c.size;
                 i += V::size) {  // with no call in it, its constants stay in registers
                fetch_next(c.out, i);
                auto [best, proof] = likely(paper, i, R(T(0)));
                if (__builtin_expect(proof.any_negative(), 0)) break;
                amend(c, i, best);
            }
            if (i < c.size) settle_unproved(chart, paper, c, likely, i);
        }
    }

    /// A point gets the same bits whether or not its neighbours' results are proved.
    template <class Solve>
    [[gnu::noinline]] static void settle_unproved(const Outline<T>& chart, const Paper paper,
                                                  const Columns<T> c, Solve likely, std::size_t i) {
        const Solution<V> sure = by_every_edge(chart, paper, i);
        const auto [best, proof] = likely(paper, i, V(T(0)));
        amend(c, i,
              Solution<V>{if_negative(proof, sure.p, best.p), if_negative(proof, sure.q, best.q),
                          if_negative(proof, sure.regime, best.regime)});
    }

    /// The paper's regime is stored already. A chart gives zero, or a code that is higher.
    template <class Code>
    VSC_DETAIL_INLINE static void amend(const Columns<T>& c, std::size_t i,
                                        Solution<V, Code> best) {
        best.p.store(c.out[0] + i);
        best.q.store(c.out[1] + i);
        typename RegisterOf<std::uint8_t, (V::size < 16 ? 16 : V::size)>::type before{}, now{};
        std::memcpy(&before, c.regime + i, V::size);
        best.regime.store_codes(reinterpret_cast<std::uint8_t*>(&now));
        now = now > before ? now : before;
        std::memcpy(c.regime + i, &now, V::size);
    }
};

template <class T>
struct ChartSetpointOf {
    static constexpr std::size_t inputs = 2, outputs = 2;
    using V = Pack<T, 2>;

    static unsigned packs(const RatedStation<T>& station, const Columns<T>& c) {
        constexpr std::size_t block =
            4096 / sizeof(T);  // so that the passes stay in the nearest cache
        // With the 16 registers of narrower paths, doubles measure faster one register at a time.
        using Passes =
            std::conditional_t<widest == 64 || sizeof(T) == 4, ChartPasses<T, V, Codes<T>, block>,
                               ChartPasses<T, Pack<T, 1>, Pack<T, 1>, block>>;
        return with_chart<Passes>(station, [&](auto onto_chart) {
            PaperBlocks<T, true> blocks(geometry(station));
            alignas(V) T found[4][block];
            unsigned suspects = 0;
            for (std::size_t from = 0; from < c.size; from += block) {
                const std::size_t size = c.size - from < block ? c.size - from : block;
                const Columns<T> paper{{c.in[0] + from, c.in[1] + from},
                                       {found[0], found[1], found[2], found[3]},
                                       c.regime + from,
                                       size};
                suspects |= blocks.solve(paper);
                onto_chart(blocks.are_ordinary(), paper,
                           {{}, {c.out[0] + from, c.out[1] + from}, c.regime + from, size});
            }
            return suspects;
        });
    }

    static unsigned one(const RatedStation<T>& station, const Columns<T>& c) {
        using S = Single<T>;
        const T u_s = *c.in[0], delta = *c.in[1];
        const Geometry<T>& g = geometry(station);
        const Point<S> w = direction<T>(reduced<T>(S(delta)));
        const Solution<S> best = checked(g, S(u_s), S(delta), to_frame(w, g.axis));
        S values[] = {u_s, best.p, best.q, w.p, w.q};
        const auto column = [&](std::size_t k) { return reinterpret_cast<T*>(values + k); };
        std::uint8_t regime[S::size];
        best.regime.store_codes(regime);
        const Columns<T> paper{
            {column(0)}, {column(1), column(2), column(3), column(4)}, regime, S::size};
        return with_chart<ChartPasses<T, S, S, S::size>>(station, [&](auto onto_chart) {
            onto_chart(false, paper, paper);
            *c.out[0] = *column(1), *c.out[1] = *column(2), *c.regime = regime[0];
            return suspects(u_s, delta);
        });
    }

private:
    /// Calls `run` with the passes that suit the chart, as f(ordinary, paper, results).
    template <class Passes, class Run>
    static unsigned with_chart(const RatedStation<T>& station, Run run) {
        using C = const Columns<T>&;
        const Outline<T>& chart = Access::outline(station);
        const bool lossless = is_lossless(geometry(station));
        if (chart.is_box) {
            const LikelySide<T> likely(station);
            auto passes = Passes::template one_side<false>;
            if (lossless) passes = Passes::template one_side<true>;
            return run([&](bool, C paper, C c) { passes(chart, likely, paper, c); });
        }
        if (chart.is_convex) {
            const LikelyEdge<T> likely(station);
            auto passes = Passes::template one_edge<false>;
            if (lossless) passes = Passes::template one_edge<true>;
            return run(
                [&](bool ordinary, C paper, C c) { passes(chart, likely, ordinary, paper, c); });
        }
        return run([&](bool, C paper, C c) { Passes::every_edge(chart, paper, c); });
    }
};

}  // namespace
}  // namespace vsc::simd
