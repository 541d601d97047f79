// The whole control cycle in a timer interrupt, from two phasors to a command inside the station's
// PQ chart. The emergency is scripted: the voltage sags at 1 s, and the remote PMU drops out from
// 11 s to 13 s.

#include <vsc_setpoint/vsc_setpoint.hpp>

#include "board.hpp"

namespace {

constexpr std::uint32_t hertz = 50;
constexpr std::uint32_t seconds = 16;

// `vsc-setpoint header` writes these two from a station file.
constexpr vsc::RatedStation<Real> station({0, Real(0.1643), 0, Real(0.1121), 0, 1, Real(1.2)},
                                          {{Real(-0.95), Real(-0.4), Real(0.4)},
                                           {Real(0.95), Real(-0.4), Real(0.4)}});

constexpr vsc::Settings<Real> settings() noexcept {
    auto chosen = vsc::Settings<Real>::recommended(station);
    chosen.p_min = Real(0.5);
    return chosen;
}
constexpr vsc::Controller<Real> at_start(station, settings());
static_assert(at_start.error() == vsc::Error::none);

vsc::Controller<Real> controller = at_start;
vsc::Command<Real> history[seconds];
volatile std::uint32_t cycle = 0;

struct Measurements {
    Real u_s;
    vsc::Phasor<Real> local, remote;
};

/// A station would read its own voltage and its PMU link here.
Measurements measure(std::uint32_t now) {
    const Real u_s = now < hertz ? 1 : Real(0.95);
    if (now >= 11 * hertz && now < 13 * hertz) return {u_s, {u_s, 0}, {0, 0}};
    return {u_s, {u_s, 0}, {Real(0.6), Real(0.8)}};  // 53 degrees ahead
}

}  // namespace

void on_timer() {
    const std::uint32_t now = cycle;
    if (now == seconds * hertz) return;
    const auto [u_s, local, remote] = measure(now);
    const Real delta = vsc::delta_from_phasors(local, &remote, 1);
    const Real p_schedule = Real(0.95);
    history[now / hertz] = controller.step(u_s, delta, p_schedule, Real(1) / hertz);
    cycle = now + 1;
}

int run() {
    board::start_timer(hertz);
    while (cycle < seconds * hertz) board::wait_for_interrupt();

    static constexpr const char* states[] = {"idle",     "degraded",  "active", "hold",
                                             "fallback", "releasing", "invalid"};
    board::print("    time   p_ref   q_max  state\n");
    Real time = 0;
    for (const auto& command : history) {
        board::print(++time);
        board::print(command.p_ref);
        board::print(command.q_max);
        board::print("  ");
        board::print(states[static_cast<int>(command.state)]);
        board::print("\n");
    }
    return 0;
}
