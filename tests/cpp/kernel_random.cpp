// Puts setpoints of random stations back into the circuit, and reports the worst errors.
// Usage: kernel_random [cases per precision] [seed]

#include <cstdio>
#include <string>

#include <vsc_setpoint/vsc_setpoint.hpp>

#include "circuit.hpp"
#include "random.hpp"

namespace {

constexpr Real pi = 3.141592653589793238462643383279502884L;

/// Relative to the station's limits, and to its rating for the score.
struct Errors {
    Real current = 0, voltage = 0, score = 0;
    long long faults = 0;  // a wrong verdict on feasibility, a wrong regime, or no Q range at P*
};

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

template <class T>
void judge(const vsc::Station<T>& station, const Circuit& circuit, T u_s, T delta, Real tolerance,
           Errors& worst) {
    // The held angle jumps at ±π, and T cannot say on which side of π its own π lies.
    if (std::abs(delta) == T(pi)) return;
    const auto u = Real(u_s);
    const auto raw = Real(delta);
    const Real wrapped = std::abs(raw) > pi ? raw - std::copysign(2 * pi, raw) : raw;
    const Real held = std::clamp(wrapped, -pi / 2, pi / 2);
    const Phasor w(std::sin(held), std::cos(held));
    const auto [p, q, regime] = station.setpoint(u_s, delta);
    if (regime == vsc::Regime::infeasible) {
        worst.faults += u < circuit.tangency(1) || !std::isnan(p) || !std::isnan(q);
        return;
    }
    const bool numbers = std::isfinite(p) && std::isfinite(q) && regime != vsc::Regime::invalid;
    worst.faults += !numbers || std::isnan(station.q_range(u_s, p).q_max);
    if (u == 0) {
        worst.faults += p != 0 || q != 0;
        return;
    }

    // A subnormal power has too few digits to give a current, so there the power is judged.
    const Real weight = u_s < std::numeric_limits<T>::min() * T(1e12) ? u : 1;
    const Phasor power{Real(p), Real(q)};
    const auto converter = circuit.converter(u, power);
    const Real current = (size(converter.current) / circuit.i_max - 1) * weight;
    const Real voltage = (size(converter.voltage) / circuit.u_max - 1) * weight;
    const Real shortfall = circuit.best_score(u, w) - Circuit::score(power, w);
    worst.current = std::max(worst.current, current);
    worst.voltage = std::max(worst.voltage, voltage);
    worst.score = std::max(worst.score, shortfall / circuit.i_max);
    // On x86 a negligible voltage gives no power at all, so that no product is subnormal.
    if (p == 0 && q == 0 && u < (sizeof(T) == 4 ? 1e-8L : 1e-50L)) return;
    worst.faults += regime != vsc::Regime::voltage && current < -tolerance;
    worst.faults += regime != vsc::Regime::current && voltage < -tolerance;
}

/// `Data` is the precision in which the station is described, and `T` the one it runs in.
template <class T, class Data>
bool sample(const char* name, long long cases, std::uint64_t seed, Real tolerance) {
    constexpr int per_station = 16;
    Random random(seed);
    Errors worst;
    for (long long done = 0; done < cases; done += per_station) {
        const auto data = draw_station<Data>(random);
        const vsc::Station<T> station{vsc::Station<Data>(data)};
        const Circuit circuit(data);
        for (int i = 0; i < per_station; ++i) {
            const T u_s = draw_voltage<T>(circuit, random);
            judge(station, circuit, u_s, draw_angle<T>(circuit, Real(u_s), random), tolerance,
                  worst);
        }
    }
    std::printf("%-18s %lld cases: current %.2Le, voltage %.2Le, score %.2Le, faults %lld\n", name,
                cases, worst.current, worst.voltage, worst.score, worst.faults);
    return worst.faults == 0 && std::max({worst.current, worst.voltage, worst.score}) <= tolerance;
}

}  // namespace

int main(int argc, char** argv) {
    const long long cases = argc > 1 ? std::llround(std::stod(argv[1])) : 500'000;
    const std::uint64_t seed = argc > 2 ? std::stoull(argv[2]) : 1;
    bool passed = sample<double, double>("double", cases, seed, 1e-12L);
    passed &= sample<float, float>("float", cases, seed, 2e-5L);
    passed &= sample<float, double>("float from double", cases, seed, 2e-5L);
    return passed ? 0 : 1;
}
