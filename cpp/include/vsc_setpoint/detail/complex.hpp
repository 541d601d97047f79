// Complex arithmetic that is constexpr in C++17 and calls no library.
#pragma once

namespace vsc::detail {

template <class T>
struct Complex {
    T re, im;
    constexpr Complex operator+(Complex z) const { return {re + z.re, im + z.im}; }
    constexpr Complex operator*(Complex z) const {
        return {re * z.re - im * z.im, re * z.im + im * z.re};
    }
    constexpr Complex operator/(T k) const { return {re / k, im / k}; }
    [[nodiscard]] constexpr Complex conj() const { return {re, -im}; }
    [[nodiscard]] constexpr T norm() const { return re * re + im * im; }
};

/// |z| by Newton's method, since C++17 has no constexpr square root.
template <class T>
constexpr T modulus(Complex<T> z) {
    const T x = z.re < 0 ? -z.re : z.re;
    const T y = z.im < 0 ? -z.im : z.im;
    const T big = x < y ? y : x;
    if (big == 0) return 0;
    const T ratio = (x < y ? x : y) / big;
    // sqrt(1 + ratio²) - 1, which keeps its accuracy when z is nearly real or imaginary.
    // The first guess is within 0.005, and each step at least squares the error.
    const T square = ratio * ratio;
    T excess = square * (T(0.49) - T(0.078) * square);
    for (int i = 0; i < 3; ++i) excess = (square + excess * excess) / (2 + 2 * excess);
    return big + big * excess;
}

}  // namespace vsc::detail
