// The controller through a sag from 2 s on, with the remote PMUs lost at 7 s.

#include <cmath>
#include <cstdio>

#include <vsc_setpoint/vsc_setpoint.hpp>

int main() {
    constexpr vsc::Station<double> station({0, 0.1643, 0, 0.1121, 0, 1, 1.2});
    auto settings = vsc::Settings<double>::recommended(station);
    settings.p_min = 0.4;
    vsc::Controller<double> controller(station, settings);
    for (int second = 1; second < 9; ++second) {
        const double u_s = second < 2 ? 1.0 : 0.95;
        const double size = second == 7 ? std::nan("") : 1.0;
        const vsc::Phasor<double> remote[] = {{size * std::cos(0.85), size * std::sin(0.85)},
                                              {size * std::cos(0.9), size * std::sin(0.9)}};
        const double delta = vsc::delta_from_phasors({u_s, 0}, remote, 2);
        const auto command = controller.step(u_s, delta, /*p_schedule=*/0.9, /*dt=*/1.0);
        std::printf("%d s: p_ref %.3f, q_max %.3f, state %d\n", second, command.p_ref,
                    command.q_max, int(command.state));
    }
}
