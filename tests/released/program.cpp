// Every public C++ name of the release. Each header is included by its own name.
#include <cstdio>
#include <cstring>
#include <initializer_list>
#include <limits>
#include <type_traits>
#include <vsc_setpoint/circle.hpp>
#include <vsc_setpoint/command.hpp>
#include <vsc_setpoint/controller.hpp>
#include <vsc_setpoint/error.hpp>
#include <vsc_setpoint/parameters.hpp>
#include <vsc_setpoint/phasors.hpp>
#include <vsc_setpoint/rule.hpp>
#include <vsc_setpoint/settings.hpp>
#include <vsc_setpoint/station.hpp>
#include <vsc_setpoint/vsc_setpoint.hpp>

namespace {

template <class T>
void print(T value) {
    if constexpr (std::is_floating_point_v<T>) {
        std::printf(" %.*f", sizeof(T) == 4 ? 4 : 10, static_cast<double>(value));
    } else {
        std::printf(" %d", static_cast<int>(value));
    }
}

template <class... T>
void show(const char* label, T... values) {
    std::printf("%s:", label);
    (print(values), ...);
    std::printf("\n");
}

template <class T>
void show_command(const vsc::Command<T>& c) {
    const auto [p_ref, i_d_ref, q_min, q_max, p_star, regime, state, fault] = c;
    show("by position", p_ref, i_d_ref, q_min, q_max, p_star, regime, state, fault);
    show("by name", c.p_ref, c.i_d_ref, c.q_min, c.q_max, c.p_star, c.regime, c.state, c.fault);
}

template <class T>
void rule(const vsc::Station<T>& station) {
    for (const T delta : {T(0.1), T(0.6), T(-1.2), T(2), T(7)}) {
        const auto [p, q, regime] = station.setpoint(T(0.98), delta);
        show("setpoint", p, q, regime);
    }
    const vsc::Limits<T> limits = station.limits(T(0.98));
    const auto [p0, q0, r] = limits.current;
    show("limits", p0, q0, r, limits.voltage.p0, limits.voltage.q0, limits.voltage.r);
    const vsc::QRange<T> range = station.q_range(T(0.98), T(0.5));
    const vsc::TransitionAngles<T> angles = station.transition_angles(1);
    show("range and angles", range.q_min, range.q_max, angles.delta_v, angles.delta_i);
    const vsc::Setpoint<T> best = vsc::optimum(limits.current, vsc::Circle<T>{0, -2, T(2.6)}, T(1));
    show("optimum", best.p, best.q, best.regime);
}

template <class T>
void control(const vsc::Station<T>& station) {
    vsc::Settings<T> s(station);
    show("defaults", s.u_trigger, s.trigger_delay, s.u_release, s.release_delay, s.release_rate,
         s.rate_limit, s.p_min, s.p_max, s.margin, s.kp, s.ki, s.step_size, s.step_interval,
         s.u_dip, s.u_high, s.delta_min, s.delta_max, s.dt_max, s.fallback_delta, s.fallback_delay,
         s.u_filter, s.delta_filter, s.mode, s.allow_reversal);
    static_assert(std::is_trivially_copyable_v<vsc::Controller<T>>);
    for (const vsc::Mode mode : {vsc::Mode::direct, vsc::Mode::pi, vsc::Mode::steps}) {
        s.mode = mode;
        s.trigger_delay = T(0.5);
        s.p_min = T(0.2);
        vsc::Controller<T> controller(station, s);
        for (int k = 0; k < 10; ++k) {
            const auto command = controller.step(T(0.95), T(0.7), T(0.85), T(0.25));
            show("cycle", command.p_ref, command.state);
        }
        vsc::Controller<T> snapshot = controller;
        show_command(controller.step(T(0.95), std::numeric_limits<T>::quiet_NaN(), T(0.85), 1));
        controller.reset();
        show_command(controller.step(1, T(0.7), T(0.85), T(0.125)));
        show_command(snapshot.step(1, T(0.7), T(0.85), T(0.125), false, true));
        show_command(snapshot.step(1, T(0.7), T(0.85), T(0.125), true));
    }
    s.margin = 2;
    vsc::Controller<T> refused(station, s);
    show("refused", refused.error(), refused.step(1, 1, 1, 1).state);
}

template <class T>
void everything() {
    constexpr vsc::Station<T> mmc({0, T(0.1643), 0, T(0.1121), 0, 1, T(1.2)});
    static_assert(mmc.error() == vsc::Error::none && mmc.limits(1).current.r > 0);
    static_assert(vsc::Controller<T>(mmc, vsc::Settings<T>(mmc)).error() == vsc::Error::none);
    vsc::Parameters<T> d{T(0.01), T(0.2), T(0.02), T(0.1), T(0.08), T(1.5), T(1.3), T(1.05)};
    show("parameters", d.r_c, d.x_c, d.r_tf, d.x_tf, d.b_f, d.i_max, d.u_max, d.tap);
    rule(mmc);
    rule(vsc::Station<T>(d));
    control(mmc);

    d.i_max = -1;
    const vsc::Station<T> bad(d);
    show("bad station", bad.error(), std::strstr(vsc::message(bad.error()), "i_max") != nullptr,
         bad.setpoint(1, 1).regime);

    const vsc::Phasor<T> local{T(0.95), T(0.1)};
    const vsc::Phasor<T> remote[] = {{T(0.6), T(0.8)}, {T(0.8), T(0.6)}};
    const vsc::Phasor<T> power[] = {{3, 1}, {1, T(0.2)}};
    show("phasors", local.re, local.im, vsc::delta_from_phasors(local, remote, 2),
         vsc::delta_from_phasors(local, remote, 2, power));
}

}  // namespace

int main() {
    everything<double>();
    everything<float>();
    constexpr vsc::Station<double> exact({0, 0.1643, 0, 0.1121, 0, 1, 1.2});
    constexpr vsc::Station<float> narrowed(exact);
    rule(narrowed);

    using vsc::Error, vsc::Fault, vsc::Regime, vsc::State;
    show("regimes", Regime::voltage, Regime::intersection, Regime::current, Regime::infeasible,
         Regime::invalid);
    show("states", State::idle, State::degraded, State::active, State::hold, State::fallback,
         State::releasing, State::invalid);
    show("faults", Fault::none, Fault::voltage, Fault::dip, Fault::angle, Fault::time_step,
         Fault::schedule);
    show("errors", Error::none, Error::r_c, Error::x_c, Error::r_tf, Error::x_tf, Error::b_f,
         Error::i_max, Error::u_max, Error::tap, Error::filter_resonance, Error::series_resonance,
         Error::no_impedance, Error::scale, Error::null_pointer, Error::mode, Error::u_trigger,
         Error::trigger_delay, Error::u_release, Error::release_delay, Error::release_rate,
         Error::rate_limit, Error::p_min, Error::p_max, Error::margin, Error::kp, Error::ki,
         Error::step_size, Error::step_interval, Error::u_dip, Error::u_high, Error::delta_min,
         Error::delta_max, Error::dt_max, Error::fallback_delta, Error::fallback_delay,
         Error::u_filter, Error::delta_filter);
}
