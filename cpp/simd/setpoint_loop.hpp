// The paper's optima of one station, a block of points at a time.
//
// Arrays need no constant latency, so a block leaves out the checks that would change none of its
// results. Every way through a block gives a point the same bits.
#pragma once

#include "codes.hpp"
#include "columns.hpp"

namespace vsc::simd {
namespace {

/// What the measurements of a block may be.
enum class Inputs : std::uint8_t {
    ordinary,  ///< a feasible U_s, and a delta from 0 to π/2
    usual,     ///< also a delta within ±π, and NaN in either
    any
};

/// Whether the measurements seen so far are all `ordinary`, or else whether they are all `usual`.
template <class T, bool ordinary>
class Extremes {
public:
    VSC_DETAIL_INLINE void see(Pack<T, 2> u_s, Pack<T, 2> delta) {
        if constexpr (ordinary) {
            top_u_s_ = u_s.highest_bits(top_u_s_);
            top_delta_ = delta.highest_bits(top_delta_);
        } else {
            top_u_s_ = u_s.highest_number(top_u_s_);
            bottom_u_s_ = u_s.lowest_number(bottom_u_s_);
            top_delta_ = absolute(delta).highest_number(top_delta_);
        }
    }

    [[nodiscard]] VSC_DETAIL_INLINE bool suit(const Geometry<T>& g) const {
        const T highest = minimum(highest_feasible(g), highest_u_s<T>);
        return g.error == Error::none && top_delta_.surely_within(ordinary ? pi<T> / 2 : pi<T>) &&
               top_u_s_.surely_within(highest) && bottom_u_s_.surely_within(highest);
    }

private:
    Pack<T, 1> top_u_s_ = T(0), bottom_u_s_ = T(0), top_delta_ = T(0);
};

/// With no resistance, the frame's axis runs down the Q axis. The rotations into the frame and back
/// are then exchanges, and the sign of delta is that of P.
template <class T>
bool is_lossless(const Geometry<T>& g) {
    return g.axis.p == 0 && g.axis.q == -1 && g.centre.p == 0;
}

/// (sin delta, cos delta); for a `lossless` station, of the size of delta.
template <Inputs kind, bool lossless, class T, class V>
VSC_DETAIL_INLINE Point<V> heading(V delta) {
    if constexpr (kind == Inputs::ordinary) return direction<T, V>(delta, delta * delta);
    if constexpr (kind == Inputs::any) return direction<T>(reduced<T>(delta));
    const V size = minimum(V(pi<T> / 2), absolute(delta));  // in this order, NaN stays
    return direction<T, V>(lossless ? size : times_sign(size, delta), size * size);
}

/// For `ordinary` or `usual` inputs. NaN in either passes through the rule to both powers.
template <Inputs kind, bool lossless, class T, class V>
VSC_DETAIL_INLINE Solution<V, Codes<T>> usual_setpoint(const Geometry<T>& g, V u_s, V delta,
                                                       Point<V> w) {
    using R = Codes<T>;
    Solution<V, R> result{T(0), T(0), T(0)};
    if constexpr (lossless) {
        Pair<V> pair = pair_at(g, u_s);
        auto best = piecewise_rule<T, V, R>(pair, intersect(g, u_s, pair), {-w.q, w.p}, g.i_binds,
                                            g.v_binds);
        const V p = best.across * -g.step.q;
        result = {kind == Inputs::usual ? times_sign(p, delta) : p,
                  pair.distance * g.centre.q + best.along * g.step.q, best.regime};
    } else {
        result = unchecked<R>(g, u_s, V(u_s * u_s), to_frame(w, g.axis));
    }
    if constexpr (kind == Inputs::usual) {
        result.regime = if_le(result.q, result.q, result.regime, R(code<T>(Regime::invalid)));
    }
    return result;
}

/// Solves one block after another. With `keeps_heading`, the third and fourth outputs get sin and
/// cos of delta. No output may be an input, since a block may be solved again.
template <class T, bool keeps_heading>
class PaperBlocks {
public:
    VSC_DETAIL_INLINE explicit PaperBlocks(const Geometry<T>& g) : g_(g) {}

    /// Returns the suspects.
    VSC_DETAIL_INLINE unsigned solve(const Columns<T>& c) {
        return is_lossless(g_) ? solve<true>(c) : solve<false>(c);
    }

    /// Whether all blocks so far were.
    [[nodiscard]] VSC_DETAIL_INLINE bool are_ordinary() const { return ordinary_; }

private:
    using V = Pack<T, 2>;

    /// A block is expected to be like the last. A wrong guess costs a pass, and `usual` is nearly
    /// as fast as `ordinary`, so it never goes back that far.
    template <bool lossless>
    VSC_DETAIL_INLINE unsigned solve(const Columns<T>& c) {
        unsigned found = 0;
        if (ordinary_) ordinary_ = pass<Inputs::ordinary, lossless>(g_, c, found);
        if (ordinary_) return found;
        if (usual_) usual_ = pass<Inputs::usual, lossless>(g_, c, found);
        if (!usual_) usual_ = pass<Inputs::any, false>(g_, c, found);
        return found;
    }

    /// Returns whether the block is of this `kind`; for `any`, whether `usual` would do. The
    /// heading is worked out a pack ahead, so that its products fill the wait for the rule's square
    /// root.
    template <Inputs kind, bool lossless>
    [[gnu::noinline]] static bool pass(const Geometry<T>& station, const Columns<T>& columns,
                                       unsigned& found) {
        const Geometry<T> g = station;  // copies, which the stores cannot alias
        const Columns<T> c = columns;
        Extremes<T, kind == Inputs::ordinary> extremes;
        const auto finish = [&](std::size_t i, Point<V> w) VSC_DETAIL_LAMBDA {
            V u_s = V::load(c.in[0] + i), delta = V::load(c.in[1] + i);
            extremes.see(u_s, delta);
            if constexpr (keeps_heading) {
                (lossless && kind == Inputs::usual ? times_sign(w.p, delta) : w.p)
                    .store(c.out[2] + i);
                w.q.store(c.out[3] + i);
            }
            if constexpr (kind == Inputs::any) {
                found |= suspects_in<T>(u_s, delta);
                store(c, i, checked(g, u_s, delta, to_frame(w, g.axis)));
            } else {
                store(c, i, usual_setpoint<kind, lossless>(g, u_s, delta, w));
            }
        };
        Point<V> w = heading<kind, lossless, T>(V::load(c.in[1]));
        std::size_t i = 0;
        for (; i + V::size < c.size; i += V::size) {
            Point<V> next = heading<kind, lossless, T>(V::load(c.in[1] + i + V::size));
            finish(i, w);
            w = next;
        }
        finish(i, w);
        return extremes.suit(g);
    }

    const Geometry<T>& g_;
    bool ordinary_ = true, usual_ = true;
};

/// For a station with no chart.
template <class T>
struct SetpointOf {
    static constexpr std::size_t inputs = 2, outputs = 2;
    static constexpr std::size_t block = 16384 / sizeof(T);
    using V = Pack<T, 2>;

    static unsigned packs(const RatedStation<T>& station, const Columns<T>& c) {
        PaperBlocks<T, false> paper(geometry(station));
        alignas(V) T copies[inputs][block];
        unsigned found = 0;
        // The first block is short, so that little is lost where the inputs are not ordinary.
        for (std::size_t from = 0, size = 0; from < c.size; from += size) {
            size = size == 0 ? block / 16 : block;
            if (size > c.size - from) size = c.size - from;
            const auto input = [&](std::size_t k) -> const T* {
                if (c.in[k] != c.out[0] && c.in[k] != c.out[1]) return c.in[k] + from;
                std::memcpy(copies[k], c.in[k] + from, size * sizeof(T));
                return copies[k];
            };
            found |= paper.solve(
                {{input(0), input(1)}, {c.out[0] + from, c.out[1] + from}, c.regime + from, size});
        }
        return found;
    }

    static unsigned one(const RatedStation<T>& station, const Columns<T>& c) {
        const T u_s = *c.in[0], delta = *c.in[1];
        store_first(c, 0, solve(geometry(station), Single<T>(u_s), Single<T>(delta)));
        return suspects(u_s, delta);
    }
};

}  // namespace
}  // namespace vsc::simd
