// Complex arithmetic that is constexpr in C++17 and calls no library.
#pragma once

#include "config.hpp"

namespace vsc::detail {

template <class T>
struct Complex {
    T re, im;
    VSC_DETAIL_INLINE constexpr Complex operator+(Complex z) const {
        return {re + z.re, im + z.im};
    }
    VSC_DETAIL_INLINE constexpr Complex operator*(Complex z) const {
        return {re * z.re - im * z.im, re * z.im + im * z.re};
    }
    VSC_DETAIL_INLINE constexpr Complex operator*(T k) const { return {re * k, im * k}; }
    VSC_DETAIL_INLINE constexpr Complex operator/(T k) const { return {re / k, im / k}; }
    [[nodiscard]] VSC_DETAIL_INLINE constexpr Complex conj() const { return {re, -im}; }
    [[nodiscard]] VSC_DETAIL_INLINE constexpr T norm() const { return re * re + im * im; }
};

/// A whole number as an integer, and back. Both go by 32-bit halves, because a 32-bit processor
/// would call a library for 64 bits, and a firmware may link none.
template <class T>
constexpr Bits<T> to_integer(T x) {
    if constexpr (sizeof(T) == 4) {
        return Bits<T>(x);
    } else {
        const auto high = std::uint32_t(x / T(0x1p32));
        return Bits<T>(high) << 32U | std::uint32_t(x - T(high) * T(0x1p32));
    }
}

template <class T>
constexpr T from_integer(Bits<T> x) {
    if constexpr (sizeof(T) == 4) {
        return T(x);
    } else {
        return T(std::uint32_t(x >> 32U)) * T(0x1p32) + T(std::uint32_t(x));
    }
}

/// The square root of an `x` that is not negative, since C++17 has no constexpr one. It is rounded
/// as IEEE 754 asks, so a processor's instruction gives the same bits.
template <class T>
constexpr T square_root(T x) {
    if (!(x > 0 && x <= largest<T>)) return x;
    T scale = 1;
    while (x >= 4) {
        x /= 4;
        scale *= 2;
    }
    while (x < 1) {
        x *= 4;
        scale /= 2;
    }
    T root = (1 + x) / 2;
    for (int i = 0; i < 5; ++i) root = (root + x / root) / 2;  // Newton's method

    // That can be an ulp off. In ulps, x - root² is a small whole number, which unsigned arithmetic
    // gets right although both terms overflow. The nearest root leaves it within ±root.
    constexpr T ulps = 1 / epsilon<T>;
    using Signed = std::make_signed_t<Bits<T>>;
    auto whole = to_integer(root * ulps);
    const auto rest = Signed(to_integer(x * ulps) * to_integer(ulps) - whole * whole);
    if (rest > Signed(whole)) ++whole;
    if (rest <= -Signed(whole)) --whole;
    return from_integer<T>(whole) * epsilon<T> * scale;
}

template <class T>
constexpr T modulus(Complex<T> z) {
    return square_root(z.norm());
}

}  // namespace vsc::detail
