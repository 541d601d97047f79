// The vector loops. Built once for each instruction set, with VSC_BACKEND naming it. Everything it
// calls is inlined or local to this file, so that no instruction can reach a processor that lacks
// it.

#include "backend.hpp"

#include <vsc_setpoint/detail/kernel.hpp>
#include <vsc_setpoint/reactive_range.hpp>

#include "pack.hpp"

namespace vsc::bindings {
namespace {

using namespace detail;

/// Just under (π/2)². Where delta² is within it, wrapping and holding change nothing.
template <class T>
constexpr T ordinary_square = T(2.4674);

/// Looks through a pack's inputs one by one. Either column may be null.
template <class T>
[[gnu::noinline]] unsigned search(const T* u_s, const T* delta, std::size_t size) {
    unsigned found = 0;
    for (std::size_t i = 0; i < size; ++i) {
        found |= suspects(u_s != nullptr ? u_s[i] : 0, delta != nullptr ? delta[i] : 0);
    }
    return found;
}

template <class V>
VSC_DETAIL_INLINE bool any_invalid(const Solution<V>& best) {
    return !best.regime.surely_within(static_cast<int>(Regime::invalid) - 0.5F);
}

template <class T, class V>
VSC_DETAIL_INLINE void store(const Columns<T>& c, std::size_t i, Solution<V> best) {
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

template <class T>
struct SetpointOf {
    static constexpr std::size_t inputs = 2, outputs = 2;
    using V = Pack<T, 2>;

    /// In two passes over a block that stays in the nearest cache: each has a short chain of
    /// dependent operations, and few enough constants to keep in registers. A pack of ordinary
    /// inputs skips the checks, which would change none of its bits.
    static unsigned packs(const Geometry<T> g, const Columns<T> c) {
        constexpr std::size_t block = 2048 / sizeof(T);
        const T u_ordinary = minimum(highest_feasible(g), highest_u_s<T>);
        const T *u_s = c.in[0], *delta = c.in[1];
        FramePoint<V> headings[block / V::size];
        unsigned found = 0;
        for (std::size_t from = 0; from < c.size; from += block) {
            const std::size_t to = c.size - from < block ? c.size : from + block;
            bool ordinary = g.error == Error::none;
            FramePoint<V>* w = headings;
            for (std::size_t i = from; i < to; i += V::size) {
                prefetch<V>(c.out[0] + i, 0);
                prefetch<V>(c.out[1] + i, 0);
                V angle = V::load(delta + i);
                if (__builtin_expect((angle * angle).surely_within(ordinary_square<T>), true)) {
                    *w++ = heading(g, angle);
                } else {
                    *w++ = heading(g, reduced<T>(angle));
                    ordinary = false;
                }
            }
            w = headings;
            for (std::size_t i = from; i < to; i += V::size) {
                prefetch<V>(u_s + i, sizeof(T) * block);
                prefetch<V>(delta + i, sizeof(T) * block);
                V u = V::load(u_s + i);
                if (__builtin_expect(ordinary && u.surely_within(u_ordinary), true)) {
                    store(c, i, unchecked(g, u, *w++));
                } else {
                    Solution<V> best = checked(g, u, V::load(delta + i), *w++);
                    if (any_invalid(best)) found |= search(u_s + i, delta + i, V::size);
                    store(c, i, best);
                }
            }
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
            if (!u_s.surely_within(highest_u_s<T>)) found |= search<T>(c.in[0] + i, {}, V::size);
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
            if (any_invalid(best)) found |= search<T>({}, c.in[6] + i, V::size);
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
    std::uint8_t codes[width];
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
