// Latency of one setpoint, by class of input, beside two peers. Prints JSON.
// Usage: latency [samples per class]
//
// A sample times a chain of calls in which each input waits for the result before it, so calls
// cannot overlap. Classes take turns sample by sample, so that drift in clock speed hits all alike.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <string>
#include <vector>

#include <vsc_setpoint/vsc_setpoint.hpp>

namespace {

constexpr std::size_t chain = 32;
constexpr std::size_t pool = 1024;

template <class T>
struct Input {
    T u_s, delta;
};

template <class T>
struct Model {
    vsc::Station<T> station{{0, T(0.1643), 0, T(0.1121), 0, 1, T(1.2)}};
    vsc::Limits<T> unit = station.limits(1);
    T d = std::hypot(unit.voltage.p0 - unit.current.p0, unit.voltage.q0 - unit.current.q0);
    T e_p = (unit.voltage.p0 - unit.current.p0) / d, e_q = (unit.voltage.q0 - unit.current.q0) / d;
    T k_1 = d / 2;
    T k_0 = (unit.current.r * unit.current.r - unit.voltage.r * unit.voltage.r) / (2 * d);
};

template <class T>
vsc::Setpoint<T> kernel(const Model<T>& model, T u_s, T delta) {
    return model.station.setpoint(u_s, delta);
}

/// The strongest peer: the library's sine and cosine, early returns, no arctangent and no input
/// checks. It holds for delta from 0 to π/2.
template <class T>
vsc::Setpoint<T> plain(const Model<T>& m, T u, T delta) {
    const auto& [i, v] = m.unit;
    const T s = std::sin(delta);
    const T c = std::cos(delta);
    const T w = u * u;
    const T along = m.k_1 * w + m.k_0;
    const T toward = s * m.e_p + c * m.e_q;
    if (u * i.r * toward >= along) {
        return {i.p0 * w + u * i.r * s, i.q0 * w + u * i.r * c, vsc::Regime::current};
    }
    if (m.d * w + u * v.r * toward <= along) {
        return {v.p0 * w + u * v.r * s, v.q0 * w + u * v.r * c, vsc::Regime::voltage};
    }
    const T across = std::sqrt(w * i.r * i.r - along * along);
    return {i.p0 * w + along * m.e_p - across * m.e_q, i.q0 * w + along * m.e_q + across * m.e_p,
            vsc::Regime::intersection};
}

/// The rule as printed, with the station's constants worked out beforehand and no input checks.
template <class T>
vsc::Setpoint<T> paper(const Model<T>& model, T u_s, T delta) {
    const auto at = [u_s](vsc::Circle<T> c) {
        return vsc::Circle<T>{c.p0 * u_s * u_s, c.q0 * u_s * u_s, c.r * u_s};
    };
    const auto i = at(model.unit.current);
    const auto v = at(model.unit.voltage);
    const T dp = v.p0 - i.p0;
    const T dq = v.q0 - i.q0;
    const T d = std::sqrt(dp * dp + dq * dq);
    const T along = (d * d + i.r * i.r - v.r * v.r) / (2 * d);
    const T across = std::sqrt(i.r * i.r - along * along);
    const T p_x = i.p0 + (along * dp - across * dq) / d;
    const T q_x = i.q0 + (along * dq + across * dp) / d;
    const T delta_v = std::atan2(p_x - v.p0, q_x - v.q0);
    const T delta_i = std::atan2(p_x - i.p0, q_x - i.q0);
    if (delta < delta_v) {
        return {v.p0 + v.r * std::sin(delta), v.q0 + v.r * std::cos(delta), vsc::Regime::voltage};
    }
    if (delta <= delta_i) return {p_x, q_x, vsc::Regime::intersection};
    return {i.p0 + i.r * std::sin(delta), i.q0 + i.r * std::cos(delta), vsc::Regime::current};
}

/// No work at all: what the chain itself costs.
template <class T>
vsc::Setpoint<T> empty(const Model<T>& /*model*/, T u_s, T delta) {
    return {u_s, delta, vsc::Regime::current};
}

template <class T>
using Timer = double (*)(const Model<T>&, const Input<T>*);

template <class T>
struct Series {
    std::string function, inputs;
    Timer<T> time;
    std::vector<Input<T>> pool;
    std::vector<double> ns{};
};

volatile int hidden_zero = 0;
volatile double sink = 0;

double since(std::chrono::steady_clock::time_point start) {
    return std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start)
        .count();
}

/// `x` with the bits of `result & mask` mixed in. The mask is a zero that the compiler cannot see,
/// so this waits for `result` and, unlike arithmetic, leaves `x` as it is when that is NaN.
template <class T>
T after(T result, T mask, T x) {
#ifdef __SSE2__
    const auto bits = [](T value) { return __m128i(vsc::detail::lift(value)); };
    return decltype(vsc::detail::lift(x))(bits(x) | (bits(result) & bits(mask)))[0];
#else
    const auto bits = vsc::detail::bit_cast<vsc::detail::Bits<T>, T>;
    return vsc::detail::bit_cast<T>(bits(x) | (bits(result) & bits(mask)));
#endif
}

template <class T, auto call>
[[gnu::flatten]] double time_chain(const Model<T>& model, const Input<T>* inputs) {
    const T mask = T(hidden_zero);
    vsc::Setpoint<T> last{};
    unsigned regimes = 0;
    const auto start = std::chrono::steady_clock::now();
    for (std::size_t i = 0; i < chain; ++i) {
        const auto next = [&](T x) { return after(last.q, mask, after(last.p, mask, x)); };
        last = call(model, next(inputs[i].u_s), next(inputs[i].delta));
        regimes += static_cast<unsigned>(last.regime);
    }
    sink = double(last.p + last.q) + regimes;
    return since(start);
}

template <class T>
std::vector<Series<T>> plan(const Model<T>& model) {
    std::mt19937 engine(1);  // NOLINT(*-msc51-cpp, *-random-generator-seed): repeatable on purpose
    const auto draw = [&](double u_low, double u_high, double low, double high, auto... regime) {
        std::uniform_real_distribution<double> u_s(u_low, u_high);
        std::uniform_real_distribution<double> delta(low, high);
        std::vector<Input<T>> inputs;
        while (inputs.size() < pool) {
            const Input<T> x{T(u_s(engine)), T(delta(engine))};
            if (((kernel(model, x.u_s, x.delta).regime == regime) && ...)) inputs.push_back(x);
        }
        return inputs;
    };
    const auto repeat = [](T u_s, T delta) { return std::vector<Input<T>>(pool, {u_s, delta}); };
    using Range = std::numeric_limits<T>;
    const std::vector<std::pair<std::string, std::vector<Input<T>>>> classes{
        {"voltage", draw(0.93, 1.15, 0, 1.57, vsc::Regime::voltage)},
        {"intersection", draw(0.93, 1.15, 0, 1.57, vsc::Regime::intersection)},
        {"current", draw(0.93, 1.15, 0, 1.57, vsc::Regime::current)},
        {"mixed", draw(0.93, 1.15, 0, 1.57)},
        {"no crossing", draw(0.5, 0.92, 0, 1.57)},
        {"wrapped", draw(0.93, 1.15, -6.28, -3.15)},
        {"zero", repeat(0, 0)},
        {"infeasible", draw(1.5, 9, 0, 1.57)},
        {"out of range", draw(200, 400, 10, 90)},
        {"NaN", repeat(Range::quiet_NaN(), Range::quiet_NaN())},
        {"infinity", repeat(Range::infinity(), -Range::infinity())},
        {"subnormal", repeat(Range::min() / 4, Range::min() / 4)}};
    for (const auto [u_s, delta] : classes[3].second) {  // a peer must be right to count
        const auto want = kernel(model, u_s, delta);
        for (const auto got : {plain(model, u_s, delta), paper(model, u_s, delta)}) {
            if (!(std::hypot(got.p - want.p, got.q - want.q) < T(1e-4))) std::abort();
        }
    }
    std::vector<Series<T>> all{{"empty", "mixed", time_chain<T, empty<T>>, classes[3].second}};
    for (const auto& [name, inputs] : classes) {
        all.push_back({"kernel", name, time_chain<T, kernel<T>>, inputs});
        all.push_back({"plain", name, time_chain<T, plain<T>>, inputs});
        all.push_back({"paper", name, time_chain<T, paper<T>>, inputs});
    }
    return all;
}

double quantile(const std::vector<double>& sorted, double fraction) {
    return sorted[static_cast<std::size_t>(fraction * double(sorted.size() - 1))];
}

template <class T>
void report(const char* precision, std::size_t samples, double timer) {
    const Model<T> model;
    auto all = plan(model);
    for (std::size_t k = 0; k < samples; ++k) {
        for (auto& series : all) {
            const Input<T>* inputs = &series.pool[k * chain % pool];
            series.ns.push_back((series.time(model, inputs) - timer) / chain);
        }
    }
    std::printf(R"(, "%s": [)", precision);
    for (auto& series : all) {
        auto& ns = series.ns;
        std::sort(ns.begin(), ns.end());
        std::printf(R"(%s{"function": "%s", "inputs": "%s", "p50": %.2f, "p99": %.2f, )"
                    R"("p99.9": %.2f, "max": %.2f, "percentiles": [)",
                    &series == all.data() ? "\n" : ",\n", series.function.c_str(),
                    series.inputs.c_str(), quantile(ns, 0.5), quantile(ns, 0.99),
                    quantile(ns, 0.999), ns.back());
        for (int i = 0; i <= 100; ++i)
            std::printf("%s%.2f", i > 0 ? ", " : "", quantile(ns, i / 100.0));
        std::printf("]}");
    }
    std::printf("]");
}

}  // namespace

int main(int argc, char** argv) {
    const std::size_t samples = argc > 1 ? std::max(1UL, std::stoul(argv[1])) : 30'000;
    std::vector<double> ticks(10'000);
    for (double& tick : ticks) tick = since(std::chrono::steady_clock::now());
    std::sort(ticks.begin(), ticks.end());
    const double timer = quantile(ticks, 0.5);
    std::printf(R"({"unit": "ns per call", "compiler": "%s", "calls_per_sample": %zu, )"
                R"("samples": %zu, "timer_ns": %.1f)",
                __VERSION__, chain, samples, timer);
    report<double>("double", samples, timer);
    report<float>("float", samples, timer);
    std::printf("}\n");
}
