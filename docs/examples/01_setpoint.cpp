// The best setpoint of the paper's 700 MVA station as its voltage sags.

#include <cstdio>
#include <initializer_list>

#include <vsc_setpoint/vsc_setpoint.hpp>

int main() {
    constexpr double degree = 3.141592653589793 / 180;
    vsc::Parameters<double> data;
    data.x_c = 0.1643;
    data.x_tf = 0.1121;
    data.i_max = 1.0;
    data.u_max = 1.2;
    const vsc::Station<double> station(data);
    if (station.error() != vsc::Error::none) {
        std::puts(vsc::message(station.error()));
        return 1;
    }
    for (const double u_s : {1.05, 1.0, 0.95, 0.9}) {
        const auto [p, q, regime] = station.setpoint(u_s, 55 * degree);
        std::printf("U_s %.2f: %.0f MW, %.0f Mvar, regime %d\n", u_s, 700 * p, 700 * q,
                    int(regime));
    }
}
