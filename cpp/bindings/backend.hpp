// The rule over a block of points, compiled once for each instruction set.
#pragma once

#include <cstddef>
#include <cstdint>

#include <vsc_setpoint/construction.hpp>

namespace vsc::bindings {

/// Contiguous arrays of `size` points.
template <class T>
struct Batch {
    const T *u_s, *delta;
    T *p, *q;
    std::uint8_t* regime;
    std::size_t size;
};

inline constexpr std::size_t block_size = 512;

template <class T>
struct Loops {
    /// At most `block_size` points.
    void (*block)(const detail::Geometry<T>&, const Batch<T>&);
    /// One point, to the same bits.
    Setpoint<T> (*one)(const detail::Geometry<T>&, T u_s, T delta);
};

struct Backend : Loops<float>, Loops<double> {};

extern const Backend baseline;
extern const Backend avx2;
extern const Backend avx512;

}  // namespace vsc::bindings
