// A station on a weak grid, for tests in closed loop. Values are per unit on the station's rating.
//
// A source E stands behind the reactance 1 / scr. The load is a conductance that recovers its
// power. The converter is a current source. Its active current follows the order with a lag of 10
// ms, and its reactive current holds 1 per unit within the order's range of Q. The measured voltage
// lags by 20 ms.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>

#include <vsc_setpoint/vsc_setpoint.hpp>

/// The grid at one instant. `shunt` is an inductive susceptance, which also serves as a fault.
struct Grid {
    double scr, load, shunt = 0;
    double tan_phi = 0;
};

/// What the station's sensors read.
struct Readings {
    double time, u_s, delta, q;
};

/// What the converter is told. The range of Q is for the voltage `u_s`.
struct Order {
    double i_d, q_min, q_max, u_s;
};

/// The span of a signal.
struct Band {
    double low = HUGE_VAL, high = -HUGE_VAL;

    void add(double x) { low = std::min(low, x), high = std::max(high, x); }
    [[nodiscard]] double width() const { return high - low; }
};

/// The true values from `Loop::watch_from` on. A grid that has lost its solution has none.
struct Outcome {
    Band u, p, load;
    bool collapsed = false;
};

struct Loop {
    static constexpr double e = 1.05, recovery = 10;  // per unit, and seconds

    std::function<Grid(double)> grid;
    double schedule, dt, seconds, watch_from;
    double voltage_gain = 15;  // per unit of current a second, for each per unit of error

    /// The reactive current with which a grid is in balance at 1 per unit.
    static double i_q_in_balance(const Grid& g, double p) {
        const double sine = (g.load - p) / (g.scr * e);
        return g.scr + g.load * g.tan_phi + g.shunt - e * g.scr * std::sqrt(1 - sine * sine);
    }

    template <class Control>
    Outcome run(Control&& control) const {
        const int substeps = std::max(1, int(std::lround(dt / 0.01)));
        const double h = dt / substeps;
        const double current_lag = -std::expm1(-h / 0.01), voltage_lag = -std::expm1(-h / 0.02);
        const Grid first = grid(0);
        double g = first.load, i_d = schedule, i_q = i_q_in_balance(first, schedule);
        double u = 1, measured = 1, delta = std::asin((g - i_d) / (first.scr * e));
        Outcome outcome;
        for (long k = 0; double(k) * dt < seconds; ++k) {
            const double time = double(k) * dt;
            const double jitter = k % 2 == 0 ? 1e-7 : 0;  // a steady angle would look frozen
            const Order order = control(Readings{time, measured, delta + jitter, i_q * measured});
            for (int j = 0; j < substeps; ++j) {
                const Grid now = grid(time + j * h);
                i_d += current_lag * (order.i_d - i_d);
                i_q = std::clamp(i_q + voltage_gain * h * (1 - measured), order.q_min / order.u_s,
                                 order.q_max / order.u_s);
                // E = (a + jb) U - x (i_q + j i_d), whose magnitude gives a quadratic in U.
                const double x = 1 / now.scr;
                const double a = 1 + x * (g * now.tan_phi + now.shunt), b = x * g;
                const double half = x * (a * i_q + b * i_d), square = a * a + b * b;
                const double root =
                    half * half - square * (x * x * (i_q * i_q + i_d * i_d) - e * e);
                u = (half + std::sqrt(root)) / square;
                if (!(u > 0)) return {{}, {}, {}, true};
                if (j + 1 == substeps) delta = std::atan2(b * u - x * i_d, a * u - x * i_q);
                measured += voltage_lag * (u - measured);
                g += h * (now.load - g * u * u) / recovery;
            }
            if (time < watch_from) continue;
            outcome.u.add(u), outcome.p.add(i_d * u), outcome.load.add(g * u * u);
        }
        return outcome;
    }
};

/// The converter's order from a command. It takes an unbelievable reading for 1 per unit.
inline Order order_of(const vsc::Command<double>& c, double u_s) {
    const bool believed = c.fault != vsc::Fault::voltage && u_s >= 0.1;
    return {c.i_d_ref, c.q_min, c.q_max, believed ? u_s : 1};
}
