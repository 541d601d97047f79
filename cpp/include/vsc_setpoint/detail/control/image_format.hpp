// Format 1 of a controller's image. Every number has its lowest byte first.
//
//     bytes   content
//     1       the format
//     1       the size of a real number: 4 or 8
//     4       the CRC of the station's parameters and chart
//     4       the CRC of the settings
//     ...     the dynamic state: real numbers by IEEE 754, and a byte for each code and flag
//     4       the CRC of all the bytes before it
//
// The first two CRCs are of the numbers as they were given, and not of constants that a compiler
// may round in its own way. An image of this format must open in every later version, so a new
// setting or a new member of the state needs a new format beside it.
#pragma once

#include "../../image.hpp"
#include "../math/crc.hpp"
#include "dynamic_state.hpp"

namespace vsc::detail {

inline constexpr std::uint8_t image_format = 1;
inline constexpr std::size_t image_head = 10, image_tail = 4;

/// Calls `Codec::number` for each number, code and flag in some blocks.
template <class Codec>
struct Walker : Codec {
    template <class... Members>
    VSC_DETAIL_INLINE constexpr void operator()(Members&&... members) {
        (enter(members), ...);
    }

    template <class Member>
    VSC_DETAIL_INLINE constexpr void enter(Member& member) {
        if constexpr (std::is_class_v<Member>) {
            member.visit(*this);
        } else {
            Codec::number(member);
        }
    }
};

/// The unsigned integer that stands for a number of this type.
template <class X>
using Stored = std::conditional_t<sizeof(X) == 1, std::uint8_t, Bits<X>>;

struct Counter {
    template <class X>
    constexpr void number(X /*unused*/) {
        size += sizeof(X);
    }

    std::size_t size = 0;
};

struct Writer {
    template <class X>
    VSC_DETAIL_SHARED void number(X x) {
        const auto bits = bit_cast<Stored<X>>(x);
        for (std::size_t k = 0; k < sizeof bits; ++k) *next++ = std::uint8_t(bits >> 8 * k);
    }

    std::uint8_t* next;
};

struct Reader {
    template <class X>
    VSC_DETAIL_SHARED void number(X& x) {
        Stored<X> bits = 0;
        for (std::size_t k = 0; k < sizeof bits; ++k)
            bits |= Stored<X>(Stored<X>(*next++) << 8 * k);
        if constexpr (std::is_same_v<X, bool>) {
            x = bits != 0;
        } else {
            x = bit_cast<X>(bits);
        }
    }

    const std::uint8_t* next;
};

struct Fingerprint {
    template <class T>
    VSC_DETAIL_SHARED void number(T x) {
        const auto bits = bit_cast<Bits<T>>(x + 0);  // the sum makes -0 and 0 the same
        for (std::size_t k = 0; k < sizeof bits; ++k) crc.put(std::uint8_t(bits >> 8 * k));
    }

    Crc crc;
};

template <class T>
std::uint32_t fingerprint(const RatedStation<T>& station) {
    Walker<Fingerprint> add{};
    const Parameters<T>& d = Access::parameters(station.circles());
    add(d.r_c, d.x_c, d.r_tf, d.x_tf, d.b_f, d.i_max, d.u_max, d.tap);
    const Chart<T>& rows = station.chart();
    for (std::size_t k = 0; k < rows.size(); ++k) add(rows[k].p, rows[k].q_min, rows[k].q_max);
    return add.crc.value();
}

template <class T>
std::uint32_t fingerprint(const Settings<T>& s) {
    Walker<Fingerprint> add{};
    add(T(int(s.mode)), T(s.allow_reversal));
#define VSC_DETAIL_ADD(name, value, unit, meaning) add(s.name);
    VSC_DETAIL_SETTINGS(VSC_DETAIL_ADD)
#undef VSC_DETAIL_ADD
    return add.crc.value();
}

template <class T>
std::uint32_t checksum(const std::uint8_t* image) {
    Crc crc;
    for (std::size_t k = 0; k < Image<T>::size - image_tail; ++k) crc.put(image[k]);
    return crc.value();
}

template <class T>
constexpr std::size_t state_size() {
    const DynamicState<T> state;
    Walker<Counter> count{};
    count(state);
    return count.size;
}

template <class T>
Image<T> image_of(const DynamicState<T>& state, const Setup<T>& setup) {
    static_assert(Image<T>::size == image_head + state_size<T>() + image_tail);
    Image<T> image;
    Walker<Writer> write{{image.bytes}};
    write(image_format, std::uint8_t(sizeof(T)), fingerprint(setup.station),
          fingerprint(setup.settings), state);
    write(checksum<T>(image.bytes));
    return image;
}

/// Replaces `state`, unless the image is refused.
template <class T>
Error read_image(const std::uint8_t* image, std::size_t size, const Setup<T>& setup,
                 DynamicState<T>& state) {
    const bool fits = size == Image<T>::size;
    if (fits) {
        std::uint32_t crc = 0;
        Reader{image + size - image_tail}.number(crc);
        if (crc != checksum<T>(image)) return Error::image_damaged;
    }
    if (size < image_head) return Error::image_length;
    std::uint8_t format = 0, precision = 0;
    std::uint32_t station = 0, settings = 0;
    Walker<Reader> read{{image}};
    read(format, precision, station, settings);
    if (format != image_format) return Error::image_format;
    if (precision != sizeof(T)) return Error::image_precision;
    if (!fits) return Error::image_length;
    if (station != fingerprint(setup.station)) return Error::image_station;
    if (settings != fingerprint(setup.settings)) return Error::image_settings;
    read(state);
    return Error::none;
}

}  // namespace vsc::detail
