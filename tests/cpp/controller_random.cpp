// Feeds controllers with random settings a hostile stream, and checks every command.
// controller_promises.cpp does the same with plausible streams, and judges by the circuit.
// Usage: controller_random [cycles per precision] [seed]

#include <algorithm>
#include <array>
#include <string>

#include <vsc_setpoint/vsc_setpoint.hpp>

#include "expect.hpp"
#include "random.hpp"
#include "rated_region.hpp"

namespace {

using vsc::State;

template <class T>
vsc::RatedStation<T> draw_station(Random& random, double rating) {
    const double x = random.log_uniform(0.05, 2.5);
    const double u_max = random.chance(0.1) ? HUGE_VAL : random.uniform(1, 1.3 + x);
    return vsc::RatedStation<T>(
        {T(random.uniform(0, 0.1) * x / rating), T(0.6 * x / rating), 0, T(0.4 * x / rating),
         T(random.uniform(0, 0.1) * rating), T(rating), T(u_max), T(random.uniform(0.9, 1.1))},
        draw_chart<T>(random, rating));
}

template <class T>
vsc::Settings<T> draw_settings(Random& random, const vsc::RatedStation<T>& station, double rating) {
    const auto either = [&](double off, double value) {
        return T(random.chance(0.3) ? off : value);
    };
    vsc::Settings<T> s(station);
    s.mode = random.pick({vsc::Mode::direct, vsc::Mode::pi, vsc::Mode::steps});
    s.allow_reversal = random.chance(0.3);
    s.trigger_delay = either(0, random.uniform(0, 0.3));
    s.u_release = either(HUGE_VAL, random.uniform(0.99, 1.05));
    s.release_delay = either(0, random.uniform(0, 2));
    s.release_rate = either(HUGE_VAL, rating * random.log_uniform(0.01, 10));
    s.rate_limit = either(HUGE_VAL, rating * random.log_uniform(1e-6, 10));
    s.p_min = either(-HUGE_VAL, rating * random.uniform(-1, 0.5));
    s.p_max = either(HUGE_VAL, std::max(double(s.p_min), rating * random.uniform(-0.3, 1.2)));
    s.margin = either(0, random.uniform(0, 0.3));
    s.kp = either(0, random.log_uniform(1e-3, 1e9));
    s.ki = T(random.log_uniform(1e-3, 1e9));
    s.step_size = T(rating * random.log_uniform(1e-3, 10));
    s.step_interval = T(random.log_uniform(1e-3, 1));
    s.u_dip = either(0.01, 0.7);
    s.u_high = either(10, 1.5);
    s.delta_min = either(-3.14, random.uniform(-1.6, 0.2));
    s.delta_max = either(3.14, random.uniform(1, 1.6));
    s.dt_max = either(1e9, 10);
    s.fallback_delta = either(HUGE_VAL, random.uniform(0.3, 1));
    s.fallback_delay = either(0, random.uniform(0, 0.3));
    s.u_filter = either(0, random.log_uniform(1e-9, 10));
    s.delta_filter = either(0, random.log_uniform(1e-9, 10));
    s.delta_offset = either(0, random.uniform(-3.14, 3.14));
    s.p_above_schedule = either(HUGE_VAL, rating * random.uniform(0, 2));
    s.dip_max = either(HUGE_VAL, random.pick({0.0, random.uniform(0, 0.3)}));
    s.delta_stale = either(HUGE_VAL, random.log_uniform(0.1, 10));
    s.delta_fixed = T(random.chance(0.9) ? HUGE_VAL : random.uniform(-1.5, 1.5));
    s.delta_jump = either(HUGE_VAL, random.uniform(0.3, 3));
    s.delta_settle = T(random.log_uniform(1e-9, 1));
    s.swing_period = either(0, random.log_uniform(1e-3, 1e9));
    s.q_reserve = either(HUGE_VAL, rating * random.log_uniform(1e-5, 1));
    return s;
}

/// Mostly steady within a range, with jumps and spells of junk.
template <class T>
struct Signal {
    double low, high;
    T value = std::numeric_limits<T>::quiet_NaN();

    T next(Random& random) {
        using Range = std::numeric_limits<T>;
        if (random.chance(0.02)) {
            value = random.pick({T(-1), T(1)}) *
                    random.pick({Range::quiet_NaN(), Range::infinity(), Range::max(),
                                 Range::denorm_min(), T(0), T(random.uniform(0, 12)),
                                 T(random.log_uniform(1e-30, 1e30))});
        } else if (random.chance(vsc::detail::within(double(value), low, high) ? 0.1 : 0.3)) {
            value = T(random.uniform(low, high));
        }
        return value;
    }
};

bool acts(State state) { return state == State::active || state == State::fallback; }
bool latched(State state) { return acts(state) || state == State::hold; }
double outside(double x, double low, double high) { return std::max({low - x, x - high, 0.0}); }

template <class T>
void episode(Random& random, int cycles, std::array<long long, 7>& seen) {
    const double rating = random.chance(0.5) ? 1 : random.log_uniform(0.01, 100);
    const auto station = draw_station<T>(random, rating);
    const auto s = draw_settings(random, station, rating);
    vsc::Controller<T> controller(station, s);
    EXPECT(controller.error() == vsc::Error::none);
    Signal<T> voltage{0.8, 1.15}, angle{-0.5, 1.6}, schedule{-rating, 1.2 * rating},
        step{1e-4, 0.2}, reactive{-rating, rating};
    const bool measures_q = random.chance(0.5);
    const bool has_reserve = measures_q && std::isfinite(s.q_reserve);
    auto standby = controller;
    auto last = controller.step(voltage.next(random), angle.next(random), schedule.next(random), 0);
    const auto ulp = double(std::numeric_limits<T>::epsilon());
    double entry = 0;    // the reference when the scheme triggered
    double highest = 0;  // the largest size that it has had since

    for (int k = 0; k < cycles; ++k) {
        const T u_s = voltage.next(random);
        const T delta = angle.next(random);
        const T p_schedule = schedule.next(random);
        const T dt = step.next(random);
        const bool trigger = random.chance(0.01);
        const bool reset = random.chance(0.01);
        const bool block = random.chance(0.003);
        const T q = measures_q ? reactive.next(random) : T(NAN);
        const vsc::Inputs<T> in{u_s, delta, p_schedule, dt, q, trigger, reset, block};
        if (k % 100 == 0) {
            standby = vsc::Controller<T>(station, s);
            EXPECT(standby.restore(controller.save()) == vsc::Error::none);
        }
        const auto c = controller.update(in);
        if (k % 100 < 10) {
            const auto other = standby.update(in);
            EXPECT(other.p_ref == c.p_ref && other.i_d_ref == c.i_d_ref && other.q_max == c.q_max);
            if (k % 100 == 9) EXPECT(standby.save() == controller.save());
        }
        EXPECT((controller.faults() & -controller.faults()) == (bit_of(c.fault) & ~1U));
        const auto p = double(c.p_ref);
        const auto before = double(last.p_ref);
        const double rounding = 4 * ulp * (std::abs(p) + std::abs(before) + rating);
        ++seen.at(std::size_t(c.state));

        EXPECT(std::isfinite(c.p_ref) && std::isfinite(c.q_min) && std::isfinite(c.q_max));
        EXPECT(c.q_min <= c.q_max && std::abs(c.i_d_ref) <= T(rating));
        if (trigger || block) EXPECT(latched(c.state) == !block);
        if (latched(last.state) && !reset && !block && std::isinf(s.u_release))
            EXPECT(latched(c.state));
        if (c.state == State::idle) EXPECT(c.p_ref == p_schedule);
        highest = std::max(latched(last.state) ? highest : 0, std::abs(before));
        if (c.state == State::hold) {
            EXPECT(std::abs(p) <= highest + rounding && c.fault != vsc::Fault::none);
        }
        if (!std::isfinite(u_s + dt) || dt <= 0) EXPECT(!acts(c.state) && c.state != State::idle);
        if (!std::isfinite(delta) && std::isinf(s.delta_fixed))
            EXPECT(c.state != State::active && c.state != State::idle);

        // The rate limit holds from the cycle of entry to the one that is back on the schedule.
        const auto passing = [](State x) { return x == State::idle || x == State::degraded; };
        const bool entering = latched(c.state) && !latched(last.state);
        const bool overloaded = entering && std::abs(before) > 1.1 * rating;
        if (!(passing(c.state) && passing(last.state)) && p != before && !overloaded) {
            EXPECT(std::abs(p - before) <= double(s.rate_limit) * double(dt) + rounding);
        }
        if (entering) entry = before;
        if (latched(c.state) && !s.allow_reversal && !has_reserve) EXPECT(p * entry >= 0);
        if (acts(c.state) && !overloaded && !has_reserve) {
            // A bound on the far side of zero gives way to the sign, the cap and the margin.
            const double low = std::min(double(s.p_min), 0.0);
            const double high = std::max(double(s.p_max), 0.0);
            EXPECT(outside(p, low, high) <= outside(before, low, high) + rounding);
            if (s.u_filter == 0) {
                const auto carried = station.limits(u_s).current;
                const double reach = (1 - double(s.margin)) * double(carried.r);
                const auto off = [&](double x) {
                    return outside(x - double(carried.p0), -reach, reach);
                };
                EXPECT(off(p) <= off(before) + rounding);
                const auto kernel =
                    station.setpoint(u_s, vsc::detail::wrap(delta) + s.delta_offset);
                if (s.delta_filter == 0 && std::isinf(s.delta_fixed) && c.state == State::active) {
                    EXPECT(std::isnan(kernel.p)
                               ? std::isnan(c.p_star)
                               : std::abs(double(c.p_star - kernel.p)) <= 100 * rounding);
                }
            }
        }
        last = c;
    }
}

template <class T>
void prove(const char* name, long long cycles, std::uint64_t seed) {
    constexpr int per_episode = 500;
    Random random(seed);
    std::array<long long, 7> seen{};
    for (long long done = 0; done < cycles; done += per_episode)
        episode<T>(random, per_episode, seen);
    std::printf("%s: %lld cycles, by state:", name, cycles);
    for (const long long count : seen) std::printf(" %lld", count);
    std::printf("\n");
    EXPECT(*std::min_element(seen.begin(), seen.end() - 1) > cycles / 200 && seen.back() == 0);
}

}  // namespace

int main(int argc, char** argv) {
    const long long cycles = argc > 1 ? std::llround(std::stod(argv[1])) : 2'000'000;
    const std::uint64_t seed = argc > 2 ? std::stoull(argv[2]) : 1;
    prove<double>("double", cycles, seed);
    prove<float>("float", cycles, seed);
}
