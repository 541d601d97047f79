// `vote` before the recommended controller, on the weak grid, with one noisy channel that fails.

#include <cstdio>
#include <vector>

#include "expect.hpp"
#include "scenario.hpp"
#include "weak_grid.hpp"

namespace {

/// What a channel reads of `u_s`, at a time after it has begun to fail.
using Failure = std::function<double(double u_s, double time)>;

constexpr double dt = 0.02, fails_at = 10;

struct Result {
    Outcome outcome;
    bool latched;
};

/// The channels have `lags` of their own, over that of the loop. The first one fails.
Result run(const Loop& loop, const std::vector<double>& lags, const Failure& failure) {
    const vsc::Station<double> mmc({0, 0.1643, 0, 0.1121, 0, 1, 1.2});
    auto controller = vsc::Controller<double>::recommended(mmc);
    Random random(1);
    std::vector<double> lagged(lags.size(), 1), readings = lagged;
    const Outcome outcome = loop.run([&](const Readings& in) {
        for (std::size_t k = 0; k < lags.size(); ++k) {
            lagged[k] += (in.u_s - lagged[k]) * dt / (lags[k] + dt);
            readings[k] = lagged[k] + 0.002 * normal(random);
        }
        if (in.time > fails_at) readings[0] = failure(readings[0], in.time - fails_at);
        const double u_s = vsc::vote(readings.data(), readings.size(), 0.05);
        return order_of(controller.update({u_s, in.delta, loop.schedule, dt, in.q}), u_s);
    });
    return {outcome, controller.status().cause != vsc::Cause::none};
}

Grid healthy(double scr, double schedule) {
    Grid g{scr, 0.5, 0, 0.3};
    g.shunt = 0.1 - Loop::i_q_in_balance(g, schedule);
    return g;
}

std::vector<Failure> failures() {
    std::vector<Failure> all{[](double, double) { return 1.0; },           // frozen
                             [](double u, double) { return u * 2 / 3; }};  // a blown fuse
    for (const double seconds : {2, 5, 15, 60}) {
        for (const double end : {0.0, 1.6}) {
            all.emplace_back([=](double u, double t) {
                return u * (1 + (end - 1) * std::min(t / seconds, 1.0));
            });
        }
    }
    return all;
}

}  // namespace

int main() {
    for (const std::size_t channels : {3U, 2U}) {
        double worst = 0;
        for (const double scr : {2, 3, 5}) {
            for (const double schedule : {0.6, 0.9, -0.6}) {
                const Grid normal = healthy(scr, schedule);
                for (const Failure& failure : failures()) {
                    const Loop loop{[=](double) { return normal; }, schedule, dt, 100, 1};
                    const Band p = run(loop, std::vector<double>(channels), failure).outcome.p;
                    worst = std::max(
                        {worst, std::abs(p.low / schedule - 1), std::abs(p.high / schedule - 1)});
                }

                // A real fault, which channels with different lags see at different times.
                const auto fault = [=](double t) {
                    return Grid{scr, normal.load, normal.shunt + (t > 1 && t < 1.15 ? 2 * scr : 0),
                                normal.tan_phi};
                };
                std::vector<double> lags{0.04, 0, 0.015};
                lags.resize(channels);
                const auto [after, latched] =
                    run({fault, schedule, dt, 10, 6}, lags, [](double u, double) { return u; });
                EXPECT(!latched && after.u.low > 0.99);
                EXPECT(after.p.low > schedule - 0.01 && after.p.high < schedule + 0.01);
            }
        }
        std::printf("%zu channels: P within %.1f%% of the schedule\n", channels, 100 * worst);
        EXPECT(worst <= (channels == 3 ? 0.02 : 0.07));
    }
}
