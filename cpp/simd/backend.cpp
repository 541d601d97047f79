// The vector loops. Built once for each instruction set, with VSC_BACKEND naming it. Everything it
// calls is inlined or local to this file, so that no instruction can reach a processor that lacks
// it.

#include "backend.hpp"

#include "chart_loop.hpp"
#include "fleet_loop.hpp"
#include "phasor_loop.hpp"
#include "setpoint_loop.hpp"

namespace vsc::simd {
namespace {

// Each function takes `packs` of whole registers, or `one` point. Their arguments are copies, which
// the stores cannot alias.

template <class T>
struct QRangeOf {
    static constexpr std::size_t inputs = 2, outputs = 2;
    using V = Pack<T, 1>;

    static unsigned packs(const RatedStation<T>& station, const Columns<T> c) {
        unsigned found = 0;
        for (std::size_t i = 0; i < c.size; i += V::size) {
            V u_s = V::load(c.in[0] + i);
            found |= suspects_in<T>(u_s, V(T(0)));
            QRange<V> range = q_range(station, u_s, V::load(c.in[1] + i));
            range.q_min.store(c.out[0] + i);
            range.q_max.store(c.out[1] + i);
        }
        return found;
    }

    static unsigned one(const RatedStation<T>& station, const Columns<T>& c) {
        const T u_s = *c.in[0];
        const auto range = q_range(station, Single<T>(u_s), Single<T>(*c.in[1]));
        *c.out[0] = range.q_min.first(), *c.out[1] = range.q_max.first();
        return suspects(u_s, T(0));
    }
};

template <class T>
struct OptimumOf {
    static constexpr std::size_t inputs = 7, outputs = 2;
    using V = Pack<T, 1>;

    static unsigned packs(const RatedStation<T>& /*none*/, const Columns<T> c) {
        unsigned found = 0;
        for (std::size_t i = 0; i < c.size; i += V::size) {
            V x[inputs];
            for (std::size_t k = 0; k < inputs; ++k) x[k] = V::load(c.in[k] + i);
            Solution<V> best = solve_any<T, V>({x[0], x[1], x[2]}, {x[3], x[4], x[5]}, x[6]);
            found |= suspects_in<T>(V(T(0)), x[6]);
            store(c, i, best);
        }
        return found;
    }
};

/// Any number of points. The last few are padded to a whole pack, and so get the same bits.
template <class F, class T>
unsigned padded(const RatedStation<T>& station, const Columns<T>& c) {
    constexpr std::size_t width = F::V::size;
    const std::size_t rest = c.size % width;
    Columns<T> part = c;
    const std::size_t whole = part.size = c.size - rest;
    unsigned found = whole > 0 ? F::packs(station, part) : 0;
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
    found |= F::packs(station, part);
    for (std::size_t k = 0; k < F::outputs; ++k) {
        std::memcpy(c.out[k] + whole, pad[k], rest * sizeof(T));
    }
    if (c.regime != nullptr) std::memcpy(c.regime + whole, codes, rest);
    return found;
}

template <class F, class T>
unsigned one_or_padded(const RatedStation<T>& station, const Columns<T>& c) {
    return c.size == 1 ? F::one(station, c) : padded<F>(station, c);
}

template <class T>
unsigned setpoints(const RatedStation<T>& station, const Columns<T>& c) {
    return station.chart().empty() ? one_or_padded<SetpointOf<T>>(station, c)
                                   : one_or_padded<ChartSetpointOf<T>>(station, c);
}

template <class T>
constexpr Loops<T> loops{setpoints<T>, one_or_padded<QRangeOf<T>>, padded<OptimumOf<T>>,
                         fleet_loop<T>};

}  // namespace

const Backend VSC_BACKEND{loops<float>, loops<double>, phasor_loop};

}  // namespace vsc::simd
