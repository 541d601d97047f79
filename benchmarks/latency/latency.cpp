// Prints the latency of the control cycle, and that of `setpoint` beside its peers.
//
// The peers and the classes of input take turns sample by sample, so that a drift in the clock's
// speed hits all alike.

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <random>
#include <string>
#include <vector>

#include "../../cpp/examples/latency/measure.hpp"
#include "peers.hpp"
#include "timer.hpp"
#include "walkthrough.hpp"

namespace latency {
namespace {

constexpr std::size_t pool = 1024;  // inputs of each class

template <class T>
const Model<T> model;  // NOLINT(bugprone-throwing-static-initialization): only arithmetic

template <class T>
struct InputClass {
    const char* name;
    std::vector<Input<T>> inputs;
};

/// The first is a mix of the three regimes.
template <class T>
std::vector<InputClass<T>> input_classes() {
    std::mt19937 engine(1);  // NOLINT(*-msc51-cpp, *-random-generator-seed): repeatable on purpose
    const auto draw = [&](double u_low, double u_high, double low, double high, auto... regime) {
        std::uniform_real_distribution<double> u_s(u_low, u_high);
        std::uniform_real_distribution<double> delta(low, high);
        std::vector<Input<T>> inputs;
        while (inputs.size() < pool) {
            const Input<T> x{T(u_s(engine)), T(delta(engine))};
            if (((model<T>.station.setpoint(x.u_s, x.delta).regime == regime) && ...))
                inputs.push_back(x);
        }
        return inputs;
    };
    const auto repeat = [](T u_s, T delta) { return std::vector<Input<T>>(pool, {u_s, delta}); };
    using Range = std::numeric_limits<T>;
    return {{"mixed", draw(0.93, 1.15, 0, 1.57)},
            {"voltage", draw(0.93, 1.15, 0, 1.57, vsc::Regime::voltage)},
            {"intersection", draw(0.93, 1.15, 0, 1.57, vsc::Regime::intersection)},
            {"current", draw(0.93, 1.15, 0, 1.57, vsc::Regime::current)},
            {"no crossing", draw(0.5, 0.92, 0, 1.57)},
            {"wrapped", draw(0.93, 1.15, -6.28, -3.15)},
            {"zero", repeat(0, 0)},
            {"infeasible", draw(1.5, 9, 0, 1.57)},
            {"out of range", draw(200, 400, 10, 90)},
            {"NaN", repeat(Range::quiet_NaN(), Range::quiet_NaN())},
            {"infinity", repeat(Range::infinity(), -Range::infinity())},
            {"subnormal", repeat(Range::min() / 4, Range::min() / 4)}};
}

template <class T>
struct Contender {
    const char* name;
    std::uint32_t (*time)(const Input<T>*);
    std::vector<std::vector<std::uint32_t>> samples{};  // for each class, in rising order
};

template <class T, auto peer>
std::uint32_t time_peer(const Input<T>* inputs) {
    return time_setpoint(model<T>, [](auto&&... x) { return peer(x...); }, inputs);
}

/// A peer must be right to count.
template <class T>
void check_peers(const std::vector<Input<T>>& inputs) {
    for (const auto [u_s, delta] : inputs) {
        const auto want = model<T>.station.setpoint(u_s, delta);
        for (const auto got : {plain(model<T>, u_s, delta), paper(model<T>, u_s, delta)}) {
            if (!(std::hypot(got.p - want.p, got.q - want.q) < T(1e-4))) std::abort();
        }
    }
}

template <class T>
std::vector<Contender<T>> race(const std::vector<InputClass<T>>& classes, std::size_t count) {
    std::vector<Contender<T>> all{{"setpoint", current::time_kernel<T>},
                                  {"plain C++", time_peer<T, plain<T>>},
                                  {"paper's formula", time_peer<T, paper<T>>}};
#ifdef HAS_OTHER_RELEASE
    all.push_back({"other release", other::time_kernel<T>});
#endif
    for (auto& each : all) each.samples.resize(classes.size());
    for (std::size_t sample = 0; sample < count; ++sample) {
        for (std::size_t k = 0; k < classes.size(); ++k) {
            const Input<T>* inputs = &classes[k].inputs[sample * calls_a_sample % pool];
            for (auto& each : all) each.samples[k].push_back(each.time(inputs));
        }
    }
    for (auto& each : all) {
        for (auto& samples : each.samples) std::sort(samples.begin(), samples.end());
    }
    return all;
}

void print(const char* text) { std::fputs(text, stdout); }

std::uint32_t tenths(const std::vector<std::uint32_t>& sorted, std::size_t in_1000) {
    return tenths_a_call<calls_a_sample>(sorted.data(), sorted.size(), in_1000);
}

template <class T>
void compare_with_peers(const char* precision, std::size_t count, std::ostream& csv) {
    const auto classes = input_classes<T>();
    check_peers(classes[0].inputs);
    std::printf(
        "\n%s: setpoint with no chart beside its peers, in chains, and the p50 of %zu classes of "
        "input\n%24s%11s%11s%11s%11s%11s%11s\n",
        precision, classes.size(), "", "p50", "p99", "p99.9", "maximum", "fastest", "slowest");
    for (const auto& [name, time, samples] : race(classes, count)) {
        std::vector<std::uint32_t> medians;
        for (std::size_t k = 0; k < classes.size(); ++k) {
            medians.push_back(tenths(samples[k], 500));
            csv << precision << ',' << name << ',' << classes[k].name;
            for (std::size_t percent = 1; percent < 100; ++percent) {
                csv << ',' << double(tenths(samples[k], 10 * percent)) / 10;
            }
            csv << '\n';
        }
        const auto [fastest, slowest] = std::minmax_element(medians.begin(), medians.end());
        print_row(print, name,
                  {medians[0], tenths(samples[0], 990), tenths(samples[0], 999),
                   tenths(samples[0], 1000), *fastest, *slowest});
    }
}

template <class T>
void report(const char* precision, std::size_t count, std::ostream& csv) {
    const auto station = walkthrough_station<T>();
    const auto settings = vsc::Settings<T>::recommended(station);
    std::vector<std::uint32_t> samples(count);
    std::printf("\n%s: single calls, each with one reading of the clock\n", precision);
    measure(station, settings, nanoseconds, print, samples.data(), count);
    std::printf("\n%s: the means of chains of %zu calls\n", precision, calls_a_sample);
    measure<calls_a_sample>(station, settings, nanoseconds, print, samples.data(), count);
    compare_with_peers<T>(precision, count, csv);
}

}  // namespace
}  // namespace latency

int main(int argc, char** argv) {
    char* end = nullptr;
    const long count = argc > 1 ? std::strtol(argv[1], &end, 10) : 20'000;
    std::ofstream csv;
    if (argc > 2) csv.open(argv[2]);
    if (count < 1 || count > 10'000'000 || (argc > 1 && *end != 0) || argc > 3 || !csv) {
        std::fputs("usage: vsc_latency [samples, 1 to 10000000] [CSV file for percentiles]\n",
                   stderr);
        return 2;
    }
    std::printf("Nanoseconds a call in C++, in %ld samples, with the walk-through's station.\n",
                count);
    latency::report<double>("double", std::size_t(count), csv);
    latency::report<float>("float", std::size_t(count), csv);
}
