// The station of docs/examples/station.toml, in per unit. test_latency.py checks that they agree.
#pragma once

#include <vsc_setpoint/vsc_setpoint.hpp>

namespace latency {

template <class T>
vsc::RatedStation<T> walkthrough_station() {
    const auto row = [](T mw, T least_mvar, T most_mvar) {
        return vsc::ChartRow<T>{mw / 700, least_mvar / 700, most_mvar / 700};
    };
    return {{0, T(0.164246391), 0, T(0.1121), 0, T(1.000036649), T(1.202081528)},
            {row(-690, -100, 100), row(-630, -250, 280), row(-540, -300, 350), row(540, -300, 350),
             row(630, -250, 280), row(690, -100, 100)}};
}

}  // namespace latency
