// The core's functions over contiguous arrays, compiled once for each instruction set.
#pragma once

#include <cstddef>
#include <cstdint>

#include <vsc_setpoint/phasors.hpp>
#include <vsc_setpoint/rated_station.hpp>

namespace vsc::simd {

inline constexpr std::size_t most_inputs = 7;
inline constexpr std::size_t most_outputs = 6;

/// Contiguous arrays of `size` points, of which a function uses as many as it needs. An output may
/// be one of the inputs; nothing else may overlap.
template <class T>
struct Columns {
    const T* in[most_inputs];
    T* out[most_outputs];
    std::uint8_t* regime;
    std::size_t size;
};

/// Bits that say which input held a finite value out of range.
enum Suspect : std::uint8_t { suspect_u_s = 1, suspect_delta = 2 };

template <class T>
VSC_DETAIL_INLINE unsigned suspects(T u_s, T delta) {
    using namespace detail;
    const bool odd_u_s = absolute(u_s) <= largest<T> && !within(u_s, T(0), highest_u_s<T>);
    const bool odd_delta = absolute(delta) <= largest<T> && absolute(delta) > 2 * pi<T>;
    return (odd_u_s ? unsigned{suspect_u_s} : 0U) | (odd_delta ? unsigned{suspect_delta} : 0U);
}

template <class T>
VSC_DETAIL_INLINE const detail::Geometry<T>& geometry(const RatedStation<T>& station) {
    return detail::Access::geometry(station.circles());
}

/// Returns the suspects. A point's result does not depend on its place or its neighbours.
template <class T>
using Loop = unsigned (*)(const RatedStation<T>&, const Columns<T>&);

inline constexpr std::size_t parameter_count = 8;

/// A station for each point: a contiguous array for each field of `Parameters`.
struct Fleet {
    const double* parameter[parameter_count];
};

/// The constants of one of them. They are always worked out in double.
template <class T>
detail::Geometry<T> geometry_of(const Fleet& fleet, std::size_t i);

template <class T>
struct Loops {
    Loop<T> setpoint, q_range, optimum;
    unsigned (*fleet_setpoint)(const Fleet&, const Columns<T>&);
};

/// Row `i` of `remote` and of `power` has `count` phasors, and belongs to `local[i]`. `power` may
/// be null.
struct PhasorRows {
    const Phasor<double>*local, *remote, *power;
    std::size_t count;
    double* angle;
    std::size_t size;
};

struct Backend : Loops<float>, Loops<double> {
    void (*phasors)(const PhasorRows&);
};

extern const Backend plain;
extern const Backend baseline;
extern const Backend avx2;
extern const Backend avx512;

// These have no vector form.
template <class T>
unsigned limits_loop(const RatedStation<T>& station, const Columns<T>& c);
template <class T>
unsigned transition_angles_loop(const RatedStation<T>& station, const Columns<T>& c);
template <class T>
unsigned intersection_loop(const RatedStation<T>& station, const Columns<T>& c);

}  // namespace vsc::simd
