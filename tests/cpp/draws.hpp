// Random stations and measurements, aimed at the borders between the kernel's cases.
#pragma once

#include "circuit.hpp"
#include "random.hpp"

inline constexpr Real pi = 3.141592653589793238462643383279502884L;

template <class T>
vsc::Parameters<T> draw_station(Random& random) {
    const double rating = random.chance(0.5) ? 1 : random.log_uniform(0.01, 100);
    const double x = random.chance(0.1) ? 0.05 : random.log_uniform(0.05, 2.5);
    const double share = random.chance(0.2) ? random.pick({0.0, 1.0}) : random.uniform(0, 1);
    const auto maybe = [&](double most) {
        return random.chance(0.3) ? 0 : random.uniform(0, most);
    };
    vsc::Parameters<T> d;
    d.x_c = T(x * share / rating);
    d.x_tf = T(x * (1 - share) / rating);
    d.r_c = T(maybe(0.2)) * d.x_c;
    d.r_tf = T(maybe(0.2)) * d.x_tf;
    d.b_f = T(maybe(std::min(0.2, 0.2 / x)) * rating);
    d.i_max = T(rating);
    d.u_max = T(random.uniform(1, 1.3) + (x > 1 ? maybe(x) : 0));
    d.tap = T(random.chance(0.5) ? 1 : random.uniform(0.9, 1.1));
    return d;
}

/// `x`, off by nothing, a few units in the last place, or anything up to a thousandth.
template <class T>
T near(Real x, Random& random) {
    const auto ulp = double(std::numeric_limits<T>::epsilon());
    const double shift =
        random.chance(0.5) ? random.uniform(0, 8 * ulp) : random.log_uniform(ulp, 1e-3);
    return T(x * (1 + Real(random.pick({-1.0, 0.0, 1.0}) * shift)));
}

template <class T>
T tiny(Random& random) {
    using Range = std::numeric_limits<T>;
    return random.chance(0.3) ? random.pick({T(0), -T(0), Range::denorm_min(), Range::min()})
                              : T(random.log_uniform(double(Range::denorm_min()), 1e-3));
}

template <class T>
T draw_voltage(const Circuit& circuit, Random& random) {
    switch (random.below(8)) {
        case 0:
            return near<T>(circuit.tangency(-1), random);
        case 1:
            return near<T>(circuit.tangency(1), random);
        case 2:
            return tiny<T>(random);
        case 3:
            return T(random.uniform(0, 1.1 * double(circuit.tangency(1))));
        case 4:
            return T(random.uniform(0.7, 1.3));
        default:
            return T(random.uniform(double(circuit.tangency(-1)), double(circuit.tangency(1))));
    }
}

template <class T>
T draw_angle(const Circuit& circuit, Real u_s, Random& random) {
    const std::size_t kind = random.below(8);
    if (kind < 3) {  // a border between regimes
        const Disc disc = kind == 0 ? circuit.current(u_s) : circuit.voltage(u_s);
        const Phasor seen = circuit.crossing(u_s, random.pick({-1, 1})) - disc.centre;
        if (!std::isnan(seen.real())) return near<T>(std::atan2(seen.real(), seen.imag()), random);
    }
    if (kind == 3) return near<T>(random.pick({-3, -1, 1, 3}) * pi / 2, random);
    if (kind == 4) return tiny<T>(random) * random.pick({T(-1), T(1)});
    return T(kind == 5 ? random.uniform(-6.283, 6.283) : random.uniform(-1.6, 1.6));
}

/// (sin, cos) of `delta` as the rule takes it: wrapped to ±π, and held at ±π/2.
inline Phasor direction_of(Real delta) {
    const Real wrapped = std::abs(delta) > pi ? delta - std::copysign(2 * pi, delta) : delta;
    const Real held = std::clamp(wrapped, -pi / 2, pi / 2);
    return {std::sin(held), std::cos(held)};
}
