// The controller in a timer interrupt, on a scripted emergency: the voltage sags at 0.5 s, and the
// remote PMU drops out from 1.5 s to 2 s.

#include <vsc_setpoint/vsc_setpoint.hpp>

#include "board.hpp"

namespace {

constexpr std::uint32_t hertz = 100;
constexpr std::uint32_t cycles = 3 * hertz;
constexpr std::uint32_t cycles_per_line = 25;

constexpr vsc::Station<Real> station({0, Real(0.1643), 0, Real(0.1121), 0, 1, Real(1.2)});

constexpr vsc::Controller<Real> configured() noexcept {
    vsc::Settings<Real> settings(station);
    settings.trigger_delay = Real(0.3);
    settings.rate_limit = Real(0.2);
    settings.p_min = Real(0.3);
    return {station, settings};
}
static_assert(configured().error() == vsc::Error::none);

vsc::Controller<Real> controller = configured();
vsc::Command<Real> history[cycles / cycles_per_line];
volatile std::uint32_t cycle = 0;

}  // namespace

void on_timer() {
    const std::uint32_t now = cycle;
    if (now == cycles) return;
    // A station would read its converters and its PMU link here, and then send the command.
    const Real u_s = now < hertz / 2 ? 1 : Real(0.95);
    const bool lost = now >= 3 * hertz / 2 && now < 2 * hertz;
    const Real delta = lost ? std::numeric_limits<Real>::quiet_NaN() : Real(0.8726646259971648);
    history[now / cycles_per_line] = controller.step(u_s, delta, 1, Real(1) / hertz);
    cycle = now + 1;
}

int run() {
    board::start_timer(hertz);
    while (cycle < cycles) board::wait_for_interrupt();

    static constexpr const char* states[] = {"idle",     "degraded",  "active", "hold",
                                             "fallback", "releasing", "invalid"};
    board::print("   time  p_ref  q_max  state\n");
    Real time = 0;
    for (const auto& command : history) {
        time += Real(cycles_per_line) / hertz;
        board::print(time);
        board::print(command.p_ref);
        board::print(command.q_max);
        board::print("  ");
        board::print(states[static_cast<int>(command.state)]);
        board::print("\n");
    }
    return 0;
}
