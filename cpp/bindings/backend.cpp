// The vector loops. Built once for each instruction set, with VSC_BACKEND naming it. Everything it
// calls is inlined or local to this file, so that no instruction can reach a processor that lacks
// it.

#include "backend.hpp"

#include <vsc_setpoint/detail/kernel.hpp>
#include <vsc_setpoint/reactive_range.hpp>

#include "codes.hpp"
#include "pack.hpp"

namespace vsc::bindings {
namespace {

using namespace detail;

/// Whether some finite value is outside `low` to `high`, as `suspects` asks of one.
template <class T, class V>
VSC_DETAIL_INLINE bool any_outside(V x, T low, T high) {
    const V yes = T(1);
    const V no = T(0);
    const V outside = if_le(V(low), x, if_le(x, V(high), no, yes), yes);
    return !if_le(absolute(x), V(largest<T>), outside, no).surely_within(0);
}

template <class T, class V>
VSC_DETAIL_INLINE unsigned odd_u_s(V u_s) {
    return any_outside(u_s, T(0), highest_u_s<T>) ? unsigned{suspect_u_s} : 0;
}

template <class T, class V>
VSC_DETAIL_INLINE unsigned odd_delta(V delta) {
    return any_outside(delta, -2 * pi<T>, 2 * pi<T>) ? unsigned{suspect_delta} : 0;
}

template <class T, std::size_t depth>
VSC_DETAIL_INLINE bool any_invalid(const Solution<Pack<T, depth>>& best) {
    return !best.regime.surely_within(code<T>(Regime::invalid) - T(0.5));
}

template <class T, class V, class R>
VSC_DETAIL_INLINE void store(const Columns<T>& c, std::size_t i, Solution<V, R> best) {
    best.p.store(c.out[0] + i);
    best.q.store(c.out[1] + i);
    best.regime.store_codes(c.regime + i);
}

/// The loops are too long for the processor to look ahead by itself.
template <class V, class T>
VSC_DETAIL_INLINE void prefetch(const T* now, std::size_t bytes_ahead) {
    for (std::size_t line = 0; line < sizeof(V); line += 64) {
        // As an integer, since the address may lie past the array.
        const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(now) + bytes_ahead + line;
        __builtin_prefetch(reinterpret_cast<const void*>(address));  // NOLINT(*-int-to-ptr)
    }
}

// Each function takes `packs` of whole registers, or `one` point. Their arguments are copies, which
// the stores cannot alias.

/// A block is ordinary if every U_s is feasible and every delta is from 0 to π/2. It then skips the
/// checks, which would change none of its results. These three are the ways through a block.
template <class T>
struct Way {
    using V = Pack<T, 2>;
    using R = Codes<T>;

    struct Checked {
        static constexpr bool takes_any = true;
        VSC_DETAIL_INLINE static FramePoint<V> first(const Geometry<T>& g, V delta) {
            return heading(g, reduced<T>(delta));
        }
        VSC_DETAIL_INLINE static Solution<V> second(const Geometry<T>& g, V u_s, V delta,
                                                    FramePoint<V> w) {
            return checked(g, u_s, delta, w);
        }
    };

    struct Ordinary {
        static constexpr bool takes_any = false;
        VSC_DETAIL_INLINE static FramePoint<V> first(const Geometry<T>& g, V delta) {
            return heading(g, delta);
        }
        VSC_DETAIL_INLINE static Solution<V, R> second(const Geometry<T>& g, V u_s, V /*delta*/,
                                                       FramePoint<V> w) {
            return unchecked<R>(g, u_s, V(u_s * u_s), w);
        }
    };

    /// With no resistance, the frame's axis runs down the Q axis. The rotations into the frame and
    /// back are then exchanges, and no ordinary angle needs the mirror.
    struct Lossless {
        static constexpr bool takes_any = false;
        static bool fits(const Geometry<T>& g) {
            return g.axis.p == 0 && g.axis.q == -1 && g.centre.p == 0;
        }
        VSC_DETAIL_INLINE static FramePoint<V> first(const Geometry<T>& /*g*/, V delta) {
            Point<V> w = direction<T>(delta);
            return {-w.q, w.p};
        }
        VSC_DETAIL_INLINE static Solution<V, R> second(const Geometry<T>& g, V u_s, V /*delta*/,
                                                       FramePoint<V> w) {
            Pair<V> pair = pair_at(g, u_s);
            auto best =
                piecewise_rule<T, V, R>(pair, intersect(g, u_s, pair), w, g.i_binds, g.v_binds);
            return {best.across * -g.step.q, pair.distance * g.centre.q + best.along * g.step.q,
                    best.regime};
        }
    };
};

template <class T>
struct SetpointOf {
    static constexpr std::size_t inputs = 2, outputs = 2;
    static constexpr std::size_t block = 2048 / sizeof(T);
    using V = typename Way<T>::V;

    /// Two passes over a block that stays in the nearest cache: each has a short chain of dependent
    /// operations, and few enough constants to keep in registers. Returns whether the block is
    /// ordinary, and writes nothing if `W` cannot take it.
    template <class W>
    [[gnu::noinline]] static bool passes(const Geometry<T> g, const Columns<T> c, std::size_t from,
                                         unsigned& found) {
        const std::size_t to = c.size - from < block ? c.size : from + block;
        FramePoint<V> headings[block / V::size];
        FramePoint<V>* w = headings;
        Pack<T, 1> top_u_s = T(0), top_delta = T(0);
        for (std::size_t i = from; i < to; i += V::size) {
            prefetch<V>(c.out[0] + i, 0);
            prefetch<V>(c.out[1] + i, 0);
            V delta = V::load(c.in[1] + i);
            top_delta = delta.highest_bits(top_delta);
            top_u_s = V::load(c.in[0] + i).highest_bits(top_u_s);
            *w++ = W::first(g, delta);
        }
        const bool ordinary = g.error == Error::none && top_delta.surely_within(pi<T> / 2) &&
                              top_u_s.surely_within(minimum(highest_feasible(g), highest_u_s<T>));
        if (!ordinary && !W::takes_any) return false;

        w = headings;
        for (std::size_t i = from; i < to; i += V::size) {
            prefetch<V>(c.in[0] + i, sizeof(T) * block);
            prefetch<V>(c.in[1] + i, sizeof(T) * block);
            V u_s = V::load(c.in[0] + i);
            V delta = V::load(c.in[1] + i);
            auto best = W::second(g, u_s, delta, *w++);
            if constexpr (W::takes_any) {
                if (any_invalid(best)) found |= odd_u_s<T>(u_s) | odd_delta<T>(delta);
            }
            store(c, i, best);
        }
        return ordinary;
    }

    static unsigned packs(const Geometry<T>& g, const Columns<T>& c) {
        unsigned found = 0;
        bool ordinary = true;  // a block is expected to be like the last
        for (std::size_t from = 0; from < c.size; from += block) {
            if (ordinary) {
                ordinary = Way<T>::Lossless::fits(g)
                               ? passes<typename Way<T>::Lossless>(g, c, from, found)
                               : passes<typename Way<T>::Ordinary>(g, c, from, found);
            }
            if (!ordinary) ordinary = passes<typename Way<T>::Checked>(g, c, from, found);
        }
        return found;
    }

    static unsigned one(const Geometry<T>& g, const Columns<T>& c) {
        const T u_s = *c.in[0], delta = *c.in[1];
        const auto best = solve(g, Single<T>(u_s), Single<T>(delta));
        *c.out[0] = best.p.first(), *c.out[1] = best.q.first();
        *c.regime = std::uint8_t(decode(best.regime.first()));
        return suspects(u_s, delta);
    }
};

template <class T>
struct QRangeOf {
    static constexpr std::size_t inputs = 2, outputs = 2;
    using V = Pack<T, 1>;

    static unsigned packs(const Geometry<T> g, const Columns<T> c) {
        unsigned found = 0;
        for (std::size_t i = 0; i < c.size; i += V::size) {
            V u_s = V::load(c.in[0] + i);
            if (!u_s.surely_within(highest_u_s<T>)) found |= odd_u_s<T>(u_s);
            QRange<V> range = q_range(g, u_s, V::load(c.in[1] + i));
            range.q_min.store(c.out[0] + i);
            range.q_max.store(c.out[1] + i);
        }
        return found;
    }

    static unsigned one(const Geometry<T>& g, const Columns<T>& c) {
        const T u_s = *c.in[0];
        const auto range = q_range(g, Single<T>(u_s), Single<T>(*c.in[1]));
        *c.out[0] = range.q_min.first(), *c.out[1] = range.q_max.first();
        return suspects(u_s, T(0));
    }
};

template <class T>
struct OptimumOf {
    static constexpr std::size_t inputs = 7, outputs = 2;
    using V = Pack<T, 1>;

    static unsigned packs(const Geometry<T>& /*none*/, const Columns<T> c) {
        unsigned found = 0;
        for (std::size_t i = 0; i < c.size; i += V::size) {
            V x[inputs];
            for (std::size_t k = 0; k < inputs; ++k) x[k] = V::load(c.in[k] + i);
            Solution<V> best = solve_any<T, V>({x[0], x[1], x[2]}, {x[3], x[4], x[5]}, x[6]);
            if (any_invalid(best)) found |= odd_delta<T>(x[6]);
            store(c, i, best);
        }
        return found;
    }
};

/// Any number of points. The last few are padded to a whole pack, and so get the same bits.
template <class F, class T>
unsigned padded(const Geometry<T>& g, const Columns<T>& c) {
    constexpr std::size_t width = F::V::size;
    const std::size_t rest = c.size % width;
    Columns<T> part = c;
    const std::size_t whole = part.size = c.size - rest;
    unsigned found = whole > 0 ? F::packs(g, part) : 0;
    if (rest == 0) return found;

    T pad[F::inputs][width] = {};
    std::uint8_t codes[width] = {};
    for (std::size_t k = 0; k < F::inputs; ++k) {
        std::memcpy(pad[k], c.in[k] + whole, rest * sizeof(T));
        part.in[k] = pad[k];
    }
    for (std::size_t k = 0; k < F::outputs; ++k) part.out[k] = pad[k];
    part.regime = codes;
    part.size = width;
    found |= F::packs(g, part);
    for (std::size_t k = 0; k < F::outputs; ++k) {
        std::memcpy(c.out[k] + whole, pad[k], rest * sizeof(T));
    }
    if (c.regime != nullptr) std::memcpy(c.regime + whole, codes, rest);
    return found;
}

template <class F, class T>
unsigned one_or_padded(const Geometry<T>& g, const Columns<T>& c) {
    return c.size == 1 ? F::one(g, c) : padded<F>(g, c);
}

template <class T>
constexpr Loops<T> loops{one_or_padded<SetpointOf<T>>, one_or_padded<QRangeOf<T>>,
                         padded<OptimumOf<T>>};

}  // namespace

const Backend VSC_BACKEND{loops<float>, loops<double>};

}  // namespace vsc::bindings
