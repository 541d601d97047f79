// A tie between two times must fall the same way in float and in double. Every setting and every
// spell of the inputs here is a whole number of cycles, so ties are the rule.

#include <cmath>

#include <vsc_setpoint/vsc_setpoint.hpp>

#include "expect.hpp"
#include "random.hpp"

namespace {

template <class T>
vsc::Controller<T> draw_controller(std::uint64_t seed, double unit) {
    Random random(seed);
    const auto time = [&] { return T(unit * random.pick({1, 2, 4})); };
    const vsc::Station<T> station({0, T(0.1643), 0, T(0.1121), 0, 1, T(1.2)});
    vsc::Settings<T> s(station);
    s.mode = random.pick({vsc::Mode::direct, vsc::Mode::pi, vsc::Mode::steps});
    s.rate_limit = s.release_rate = T(0.0371 / unit);
    s.u_release = T(1.0137);
    s.fallback_delta = T(0.8);
    s.delta_jump = T(0.3517);
    for (T* setting :
         {&s.trigger_delay, &s.release_delay, &s.step_interval, &s.fallback_delay, &s.u_filter,
          &s.delta_filter, &s.dip_max, &s.delta_stale, &s.delta_settle, &s.dt_max}) {
        *setting = time();
    }
    if (random.chance(0.5)) s.swing_period = time();
    return {station, s};
}

/// The largest difference between the two precisions' currents.
double episode(std::uint64_t seed) {
    Random random(seed + 1'000'000);
    const double dt = random.pick({0.001, 0.002, 0.01, 0.02, 0.1, 1.0 / 60});
    const int cycles = random.pick({4, 10, 50});  // in the unit of time
    auto exact = draw_controller<double>(seed, cycles * dt);
    auto narrow = draw_controller<float>(seed, cycles * dt);
    const double none = std::nan("");
    double worst = 0;
    for (int spell = 0; spell < 30; ++spell) {
        const double u_s = random.pick({none, 0.6, random.uniform(0.85, 0.95),
                                        random.uniform(0.85, 0.95), random.uniform(1.03, 1.05)});
        const double delta = random.pick({none, 0.9, 0.9, random.uniform(0.4, 1.2)});
        const double drift = random.pick({0.0, 1e-4, 1e-4});
        const int length = cycles * random.pick({1, 2, 4, 8}) / 2 + random.pick({0, 0, 1});
        for (int k = 0; k < length; ++k) {
            const double angle = delta + drift * k;
            const auto a = exact.step(u_s, angle, 0.75, dt);
            const auto b = narrow.step(float(u_s), float(angle), 0.75F, float(dt));
            EXPECT(a.fault == b.fault && exact.status().cause == narrow.status().cause);
            worst = std::fmax(worst, std::abs(a.i_d_ref - double(b.i_d_ref)));
        }
    }
    return worst;
}

}  // namespace

int main() {
    double worst = 0;
    for (std::uint64_t seed = 0; seed < 500; ++seed) worst = std::fmax(worst, episode(seed));
    std::printf("largest difference %.1e\n", worst);
    EXPECT(worst < 1e-5);
}
