// Days of millisecond cycles in float: no timer, ramp or filter may stall or drift.

#include <cmath>

#include <vsc_setpoint/vsc_setpoint.hpp>

#include "expect.hpp"

int main() {
    constexpr float dt = 0.001F;
    constexpr long day = 86'400'000;  // cycles; a plain float sum of dt stops after 0.4 days
    constexpr vsc::Station<float> station({0, 0.1643F, 0, 0.1121F, 0, 1, 1.2F});
    vsc::Settings<float> settings(station);
    settings.trigger_delay = 86'400;
    settings.rate_limit = 1e-6F;  // a step is a hundredth of the last bit of p_ref
    settings.delta_filter = 10'000;
    vsc::Controller<float> controller(station, settings);

    long cycles = 1;
    while (controller.step(0.9F, 0.5F, 0.88F, dt).state == vsc::State::idle && cycles < 2 * day)
        ++cycles;
    EXPECT(std::labs(cycles - day) < 50);  // a float resolves 8 ms there

    vsc::Command<float> command{};
    for (long k = 0; k < day; ++k) command = controller.step(0.9F, 0.6F, 0.88F, dt);
    EXPECT(std::abs(double(command.p_ref) - (0.88 - 0.0864)) < 1e-6);
    EXPECT(std::abs(double(command.p_star) - 0.9 * std::sin(0.6 - 0.1 * std::exp(-8.64))) < 1e-6);
}
