// Stations, settings and disturbances that a controller may plausibly meet.
#pragma once

#include <vsc_setpoint/vsc_setpoint.hpp>

#include "circuit.hpp"
#include "random.hpp"
#include "rated_region.hpp"

/// Of unit variance, by the method of Box and Muller.
inline double normal(Random& random) {
    const double radius = std::sqrt(-2 * std::log(1 - random.uniform(0, 1)));
    return radius * std::cos(random.uniform(0, 2 * M_PI));
}

template <class T>
struct Plant {
    explicit Plant(Random& random)
        : data(draw(random)), settings(station()), rating_(double(data.i_max)) {
        change(random);
    }

    [[nodiscard]] vsc::RatedStation<T> station() const { return {data, chart}; }

    /// Whether it can run at P = 0 with this voltage.
    [[nodiscard]] bool carries_zero(double u_s) const {
        return !std::isnan(station().circles().q_range(T(u_s), 0).q_max);
    }

    /// A derating, a tap move, a new chart or none, and new settings.
    void change(Random& random) {
        data.i_max = T(rating_ * random.pick({1.0, random.uniform(0.6, 1)}));
        data.tap = T(random.pick({1.0, random.uniform(0.9, 1.1)}));
        const auto rating = double(data.i_max);
        chart = draw_chart<T>(random, rating);
        if (random.chance(0.1)) {  // its middle rises out of the current circle, and leaves a gap
            const T one = data.i_max;
            chart = {{-one, 0, one}, {0, T(1.2) * one, T(1.2) * one}, {one, 0, one}};
        }
        const auto maybe = [&](T& setting, double value) {
            if (random.chance(0.5)) setting = T(value);
        };
        auto& s = settings = vsc::Settings<T>(station());
        s.mode = random.pick({vsc::Mode::direct, vsc::Mode::pi, vsc::Mode::steps});
        s.allow_reversal = random.chance(0.2);
        maybe(s.trigger_delay, random.uniform(0, 2));
        maybe(s.u_release, 1);
        maybe(s.release_delay, random.uniform(0, 5));
        maybe(s.rate_limit, rating * random.log_uniform(0.01, 10));
        maybe(s.p_min, rating * random.uniform(-1, 0.4));
        maybe(s.p_max, rating * random.uniform(0.4, 1.1));
        maybe(s.margin, random.uniform(0, 0.1));
        maybe(s.fallback_delta, random.uniform(0.6, 1.1));
        maybe(s.fallback_delay, random.log_uniform(0.01, 1));
        maybe(s.u_filter, random.log_uniform(0.01, 5));
        maybe(s.delta_filter, random.log_uniform(0.01, 5));
        maybe(s.delta_offset, random.uniform(-0.3, 0.3));
        maybe(s.p_above_schedule, rating * random.pick({0.0, 0.2}));
        maybe(s.dip_max, random.log_uniform(0.01, 2));
        maybe(s.delta_stale, random.log_uniform(0.01, 5));
        maybe(s.delta_jump, 0.35);
        maybe(s.delta_settle, random.log_uniform(0.01, 5));
        maybe(s.swing_period, 5);
        maybe(s.q_reserve, 0.05 * rating);
        if (random.chance(0.1)) s.delta_fixed = T(random.uniform(0.6, 1.1));
    }

    vsc::Parameters<T> data;
    vsc::Chart<T> chart;
    vsc::Settings<T> settings;

private:
    /// From a stiff MMC to a generator, with and without a filter and losses.
    static vsc::Parameters<T> draw(Random& random) {
        const double rating = random.pick({1.0, random.log_uniform(0.1, 20)});
        const double x = random.log_uniform(0.1, 2);
        const double r = random.pick({0.0, random.uniform(0, 0.1)}) * x / rating;
        const double b_f = random.pick({0.0, random.uniform(-0.05, 0.15)}) * rating;
        return {T(r),
                T(0.6 * x / rating),
                T(r / 2),
                T(0.4 * x / rating),
                T(b_f),
                T(rating),
                T(random.uniform(1.1, 1.2 + x)),
                1};
    }

    double rating_;
};

/// Spells of sag, swing, noise, short circuit and sensor failure, which overlap freely.
template <class T>
class Disturbance {
public:
    Disturbance(Random& random, double rating)
        : rating_(rating), dt_(random.log_uniform(1e-4, 5)), hertz_(random.uniform(0.2, 2)) {}

    vsc::Inputs<T> next(Random& random) {
        const auto sometimes = [&](double& x, double chance, std::initializer_list<double> to) {
            if (random.chance(chance)) x = random.pick(to);
        };
        const double none = std::nan("");
        sometimes(level_, 0.01,
                  {1, 1.03, random.uniform(0.7, 1), random.uniform(0.9, 1), random.uniform(1, 1.45),
                   random.uniform(0.1, 0.7)});
        sometimes(swing_, 0.005, {0, 0, random.uniform(0, 0.05)});
        sometimes(noise_, 0.005, {0, 0.005});
        sometimes(angle_, 0.01, {0.96, random.uniform(-0.5, 1.55)});
        sometimes(schedule_, 0.005,
                  {1, 0, -0.9, random.uniform(-1.1, 1.1), random.uniform(-9, 9) / 2, none});
        sometimes(u_failure_, u_failure_ == 1 ? 0.004 : 0.03, {1, 1, 1, 0, none});
        sometimes(fault_, fault_ == 1 ? 0.005 : 0.1, {1, 1, random.uniform(0, 0.9)});
        sometimes(q_, 0.01, {none, random.uniform(-0.3, 0.8)});
        if (random.chance(blocked_ ? 0.02 : 0.001)) blocked_ = !blocked_;
        if (random.chance(0.01))
            pmu_ = random.pick(
                {Pmu::good, Pmu::good, Pmu::good, Pmu::lost, Pmu::frozen, Pmu::slipped});

        const double dt = std::min(dt_ * random.uniform(1, 1.2), 5.0);
        time_ += dt;
        const double wave = swing_ * std::sin(2 * M_PI * hertz_ * time_);
        const double u_s = ((level_ + wave) * fault_ + noise_ * normal(random)) * u_failure_;
        if (pmu_ != Pmu::frozen) delta_ = angle_ - 3 * wave + (1e-4 + 3 * noise_) * normal(random);
        const double delta = pmu_ == Pmu::lost ? none : (pmu_ == Pmu::slipped ? 1.59 : delta_);
        return {T(u_s),
                T(delta),
                T(schedule_ * rating_),
                T(dt),
                T(q_ * rating_),
                random.chance(0.003),
                random.chance(0.004),
                blocked_};
    }

private:
    enum class Pmu : std::uint8_t { good, lost, frozen, slipped };

    double rating_, dt_, hertz_;
    double time_ = 0, level_ = 1, swing_ = 0, noise_ = 0, fault_ = 1, u_failure_ = 1;
    double angle_ = 0.9, delta_ = 0.9, schedule_ = std::nan(""), q_ = 0;
    Pmu pmu_ = Pmu::good;
    bool blocked_ = false;
};
