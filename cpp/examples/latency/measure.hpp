// The latency of `setpoint`, `step` and the whole control cycle, on any processor:
//
//     static std::uint32_t samples[2000];
//     latency::measure(station, settings, read_counter, print, samples, 2000);
//
// `read_counter()` gives a std::uint32_t that counts up, and may wrap. `print(text)` takes a C
// string. The table is in counts a call. Nothing here needs a heap or printf.
#pragma once

#include <algorithm>
#include <initializer_list>

#include <vsc_setpoint/vsc_setpoint.hpp>

#include "chain.hpp"

namespace latency {

template <class T>
struct Inputs {
    T u_s, delta, p_schedule, q;
    vsc::Phasor<T> local, remote;
    bool trigger, reset;
};

/// Cycle `k` of an emergency that repeats every 1000 cycles, and takes the controller through its
/// states: a sag with a swing, a trigger, a short circuit, a lost PMU, and a reset.
template <class T>
Inputs<T> emergency(std::size_t k, T rating) {
    k %= 1000;
    const T swing = T(k % 80 < 40 ? k % 80 : 80 - k % 80) / 40;
    T u_s = T(k < 50 || k >= 900 ? 1.02 : 0.94) + swing / 100;
    if (k >= 400 && k < 410) u_s = T(0.3);
    const T t = T(0.4) + swing / 50;  // tan(delta / 2)
    const T q = rating * (T(0.2) + swing / 4);
    Inputs<T> x{u_s, 0, rating, q, {u_s, 0}, {1 - t * t, 2 * t}, k == 100, k == 900};
    if (k >= 600 && k < 650) x.remote = {0, 0};
    x.delta = vsc::delta_from_phasors(x.local, &x.remote, 1);
    return x;
}

/// The time that `in_1000` of the sorted samples do not pass, in tenths of a count a call.
template <std::size_t chain>
std::uint32_t tenths_a_call(const std::uint32_t* sorted, std::size_t count, std::size_t in_1000) {
    if (count == 0) return 0;
    const std::uint64_t sample = sorted[count - 1 - count * (1000 - in_1000) / 1000];
    constexpr std::uint64_t widest = 999'999'999;  // that fits a column
    return static_cast<std::uint32_t>(std::min(sample * 10 / chain, widest));
}

/// One line of a table, with each figure in tenths.
template <class Print>
void print_row(Print print, const char* name, std::initializer_list<std::uint32_t> tenths) {
    char label[] = "                        ";
    for (std::size_t k = 0; name[k] != 0 && label[k] != 0; ++k) label[k] = name[k];
    print(label);
    for (std::uint32_t rest : tenths) {
        char text[] = "        0.0";
        for (int place = 10; rest != 0; place -= place == 10 ? 2 : 1, rest /= 10) {
            text[place] = static_cast<char>('0' + rest % 10);
        }
        print(text);
    }
    print("\n");
}

/// Times each function `count` times, with `samples` as its only storage. Where reading the counter
/// takes nearly as long as a call, make each sample a `chain` of several.
template <std::size_t chain = 1, class T, class Counter, class Print>
void measure(const vsc::RatedStation<T>& station, const vsc::Settings<T>& settings, Counter counter,
             Print print, std::uint32_t* samples, std::size_t count) {
    vsc::Controller<T> controller(station, settings);
    if (controller.error() != vsc::Error::none || count == 0) {
        print(count == 0 ? "there is no room for samples" : vsc::message(controller.error()));
        print("\n");
        return;
    }
    // Behind a volatile pointer, so that the compiler cannot tune the code to this one station.
    const vsc::RatedStation<T>* volatile hidden = &station;
    const vsc::RatedStation<T>& rated = *hidden;
    const T rating = station.limits(1).current.r;

    const auto row = [&](const char* name, auto call) {
        controller = vsc::Controller<T>(rated, settings);
        for (std::size_t sample = 0; sample < count; ++sample) {
            Inputs<T> x[chain];
            for (std::size_t k = 0; k < chain; ++k) x[k] = emergency(sample * chain + k, rating);
            samples[sample] = time_chain<T>(
                counter, chain, [&](std::size_t k, auto wait) { return call(x[k], wait); });
        }
        std::sort(samples, samples + count);
        const auto under = [&](std::size_t in_1000) {
            return tenths_a_call<chain>(samples, count, in_1000);
        };
        print_row(print, name, {under(500), under(990), under(999), under(1000)});
    };
    const auto setpoint = [](const auto& of) {
        return [&of](const Inputs<T>& x, auto wait) {
            const auto [p, q, regime] = of.setpoint(wait(x.u_s), wait(x.delta));
            return Result<T>{p, q, unsigned(regime)};
        };
    };
    const auto angle = [](const Inputs<T>& x, auto wait) {
        const vsc::Phasor<T> remote{wait(x.remote.re), x.remote.im};
        return vsc::delta_from_phasors<T>({wait(x.local.re), x.local.im}, &remote, 1);
    };
    const T dt = (std::min)(T(0.02), settings.dt_max);
    const auto step = [&](const Inputs<T>& x, T u_s, T delta) {
        const auto c = controller.update({u_s, delta, x.p_schedule, dt, x.q, x.trigger, x.reset});
        return Result<T>{c.p_ref + c.i_d_ref + c.p_star, c.q_min + c.q_max,
                         unsigned(c.regime) + unsigned(c.state) + unsigned(c.fault)};
    };

    print("                                p50        p99      p99.9    maximum\n");
    row("the measuring alone",
        [](const Inputs<T>& x, auto wait) { return Result<T>{wait(x.u_s), wait(x.delta), 0}; });
    row("setpoint, no chart", setpoint(rated.circles()));
    if (!station.chart().empty()) row("setpoint, with chart", setpoint(rated));
    row("delta_from_phasors",
        [&](const Inputs<T>& x, auto wait) { return Result<T>{angle(x, wait), 0, 0}; });
    row("step", [&](const Inputs<T>& x, auto wait) { return step(x, wait(x.u_s), wait(x.delta)); });
    row("whole cycle",
        [&](const Inputs<T>& x, auto wait) { return step(x, wait(x.u_s), angle(x, wait)); });

    controller = vsc::Controller<T>(rated, settings);
    for (std::size_t k = 0; k < count * chain; ++k) {
        const Inputs<T> x = emergency(k, rating);
        const auto c =
            controller.update({x.u_s, x.delta, x.p_schedule, dt, x.q, x.trigger, x.reset});
        if (c.state == vsc::State::active) return;
    }
    print("The controller was never active, so step can take longer. Take more samples, and\n");
    print("use settings that accept a U_s of 0.94 and a delta of 45 degrees.\n");
}

}  // namespace latency
