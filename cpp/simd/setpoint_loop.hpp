// The setpoints of one station with no chart, a block of points at a time.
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
    gappy,     ///< also a delta from -π/2, and NaN in either
    any
};

/// Whether the measurements seen so far are all `ordinary`, or all `gappy`.
template <class T>
class Extremes {
public:
    template <Inputs inputs>
    VSC_DETAIL_INLINE void see(Pack<T, 2> u_s, Pack<T, 2> delta) {
        if constexpr (inputs == Inputs::ordinary) {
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
        return g.error == Error::none && top_delta_.surely_within(pi<T> / 2) &&
               top_u_s_.surely_within(highest) && bottom_u_s_.surely_within(highest);
    }

private:
    Pack<T, 1> top_u_s_ = T(0), bottom_u_s_ = T(0), top_delta_ = T(0);
};

/// With no resistance, the frame's axis runs down the Q axis. The rotations into the frame and back
/// are then exchanges, and no ordinary angle needs the mirror.
template <class T>
bool is_lossless(const Geometry<T>& g) {
    return g.axis.p == 0 && g.axis.q == -1 && g.centre.p == 0;
}

template <Inputs inputs, bool lossless, class T, class V>
VSC_DETAIL_INLINE FramePoint<V> heading(const Geometry<T>& g, V delta) {
    if constexpr (inputs == Inputs::any) return to_frame(direction<T>(reduced<T>(delta)), g.axis);
    Point<V> w = direction<T, V>(delta, delta * delta);
    return lossless ? FramePoint<V>{-w.q, w.p} : to_frame(w, g.axis);
}

/// For `ordinary` or `gappy` inputs.
template <Inputs inputs, bool lossless, class T, class V>
VSC_DETAIL_INLINE Solution<V, Codes<T>> usual_setpoint(const Geometry<T>& g, V u_s,
                                                       FramePoint<V> w) {
    using R = Codes<T>;
    constexpr bool gappy = inputs == Inputs::gappy;
    if constexpr (gappy)
        u_s = w.across * T(0) + u_s;  // NaN if either is, and then so is the result
    Solution<V, R> result{T(0), T(0), T(0)};
    if constexpr (lossless) {
        Pair<V> pair = pair_at(g, u_s);
        FramePoint<V> crossing = intersect(g, u_s, pair);
        auto best = gappy ? best_point<T, V, R>(pair, crossing, w, g.i_binds, g.v_binds)
                          : piecewise_rule<T, V, R>(pair, crossing, w, g.i_binds, g.v_binds);
        result = {best.across * -g.step.q, pair.distance * g.centre.q + best.along * g.step.q,
                  best.regime};
    } else {
        result = unchecked<R>(g, u_s, V(u_s * u_s), w);
    }
    if constexpr (gappy)
        result.regime = if_le(u_s, u_s, result.regime, R(code<T>(Regime::invalid)));
    return result;
}

template <class T>
struct SetpointOf {
    static constexpr std::size_t inputs = 2, outputs = 2;
    static constexpr std::size_t block = 2048 / sizeof(T);
    using V = Pack<T, 2>;

    /// Two passes over a block that stays in the nearest cache: each has a short chain of dependent
    /// operations, and few enough constants to keep in registers. Returns whether the block is of
    /// this `kind`, and writes nothing if it is not. For `any`, it returns whether `gappy` would
    /// do.
    template <Inputs kind, bool lossless>
    [[gnu::noinline]] static bool passes(const Geometry<T> g, const Columns<T> c, std::size_t from,
                                         unsigned& found) {
        const std::size_t to = c.size - from < block ? c.size : from + block;
        FramePoint<V> headings[block / V::size];
        FramePoint<V>* w = headings;
        Extremes<T> extremes;
        for (std::size_t i = from; i < to; i += V::size) {
            prefetch<V>(c.out[0] + i, 0);
            prefetch<V>(c.out[1] + i, 0);
            V delta = V::load(c.in[1] + i);
            extremes.template see<kind>(V::load(c.in[0] + i), delta);
            *w++ = heading<kind, lossless>(g, delta);
        }
        const bool suits = extremes.suit(g);
        if (!suits && kind != Inputs::any) return false;

        w = headings;
        for (std::size_t i = from; i < to; i += V::size) {
            prefetch<V>(c.in[0] + i, sizeof(T) * block);
            prefetch<V>(c.in[1] + i, sizeof(T) * block);
            V u_s = V::load(c.in[0] + i);
            if constexpr (kind == Inputs::any) {
                V delta = V::load(c.in[1] + i);
                found |= suspects_in<T>(u_s, delta);
                store(c, i, checked(g, u_s, delta, *w++));
            } else {
                store(c, i, usual_setpoint<kind, lossless>(g, u_s, *w++));
            }
        }
        return suits;
    }

    /// A block is expected to be like the last. A wrong guess costs a pass, and `gappy` is nearly
    /// as fast as `ordinary`, so it never goes back that far.
    template <bool lossless>
    static unsigned blocks(const Geometry<T>& g, const Columns<T>& c) {
        unsigned found = 0;
        std::size_t from = 0;
        while (from < c.size && passes<Inputs::ordinary, lossless>(g, c, from, found))
            from += block;
        for (bool gappy = true; from < c.size; from += block) {
            if (gappy) gappy = passes<Inputs::gappy, lossless>(g, c, from, found);
            if (!gappy) gappy = passes<Inputs::any, false>(g, c, from, found);
        }
        return found;
    }

    static unsigned packs(const RatedStation<T>& station, const Columns<T>& c) {
        const Geometry<T>& g = geometry(station);
        return is_lossless(g) ? blocks<true>(g, c) : blocks<false>(g, c);
    }

    static unsigned one(const RatedStation<T>& station, const Columns<T>& c) {
        const T u_s = *c.in[0], delta = *c.in[1];
        store_first(c, 0, solve(station, Single<T>(u_s), Single<T>(delta)));
        return suspects(u_s, delta);
    }
};

}  // namespace
}  // namespace vsc::simd
