// Puts setpoints of random stations back into the circuit, and reports the worst errors.
// Usage: kernel_random [cases per precision] [seed]

#include <cstdio>
#include <string>

#include <vsc_setpoint/vsc_setpoint.hpp>

#include "draws.hpp"

namespace {

/// Relative to the station's limits, and to its rating for the score.
struct Errors {
    Real current = 0, voltage = 0, score = 0;
    long long faults = 0;  // a wrong verdict on feasibility, a wrong regime, or no Q range at P*
};

template <class T>
void judge(const vsc::Station<T>& station, const Circuit& circuit, T u_s, T delta, Real tolerance,
           Errors& worst) {
    // The held angle jumps at ±π, and T cannot say on which side of π its own π lies.
    if (std::abs(delta) == T(pi)) return;
    const auto u = Real(u_s);
    const Phasor w = direction_of(Real(delta));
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
