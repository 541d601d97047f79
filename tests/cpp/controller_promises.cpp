// The promises of controller.hpp, numbered as there, over plausible disturbances.
// Usage: controller_promises [cycles per precision] [seed]

#include <array>
#include <deque>
#include <string>

#include <vsc_setpoint/vsc_setpoint.hpp>

#include "circuit.hpp"
#include "expect.hpp"
#include "random.hpp"
#include "scenario.hpp"

namespace {

using vsc::State;

template <class T>
constexpr double tolerance = sizeof(T) == 4 ? 2e-5 : 1e-12;

bool latched(State x) { return x == State::active || x == State::hold || x == State::fallback; }
bool passing(State x) { return x == State::idle || x == State::degraded; }

struct Tally {
    std::array<long long, 6> states{};
    long long cut = 0, dips = 0, outages = 0, retunes = 0, held_high = 0;
    long long on_chart = 0, in_gap = 0, circles_win = 0;
    double worst = 0;  // by which a limit was passed, relative to it
};

/// How much of promise 1 a cycle is searched for. Each includes those before it.
enum class Check : std::uint8_t { limits, chart, schedule };

/// The chart's part of promise 1. A search over P finds what else the station could deliver.
template <class T>
void expect_within_chart(const Plant<T>& plant, T u_s, Real p, const vsc::Command<T>& c,
                         Check check, Tally& tally) {
    const RatedRegion region(plant.data, plant.chart, Real(u_s));
    const Circuit circuit(plant.data);
    const auto is_forced = [&](T q) {  // by the voltage limit
        const Real voltage = size(circuit.converter(Real(u_s), {p, Real(q)}).voltage);
        return voltage >= circuit.u_max * (1 - Real(tolerance<T>));
    };
    const auto rating = Real(plant.data.i_max);
    const Real slack = Real(tolerance<T>) * rating;
    const bool keeps = region.outside_chart({p, Real(c.q_min)}) <= slack &&
                       region.outside_chart({p, Real(c.q_max)}) <= slack;
    tally.on_chart += keeps;
    tally.circles_win += !keeps;
    const bool is_overvoltage = u_s > std::min(T(1.1), plant.data.u_max * plant.data.tap);
    if (check == Check::limits || (is_overvoltage && (is_forced(c.q_min) || is_forced(c.q_max))))
        return;
    const std::vector<Real> possible = region.deliverable_powers();
    EXPECT(keeps || possible.empty());
    if (check != Check::schedule || is_overvoltage || possible.empty()) return;

    // The schedule is cut no more than it must be, and reversed only if nothing else is left.
    const auto wanted = Real(c.p_ref);
    for (const Real other : possible) {
        if (other * wanted <= 0) continue;
        EXPECT(p * wanted >= 0 && std::abs(p - wanted) <= std::abs(other - wanted) + slack);
    }
    if (region.is_deliverable(wanted)) {
        const auto [q_min, q_max] = region.q_range(wanted);
        const Real root = std::sqrt(slack * rating);  // a range ends like a square root
        EXPECT(std::abs(p - wanted) <= slack);
        EXPECT(std::abs(Real(c.q_min) - q_min) <= root && std::abs(Real(c.q_max) - q_max) <= root);
    } else {
        tally.in_gap += possible.front() < wanted && wanted < possible.back();
    }
}

/// Promise 1, judged by Kirchhoff's laws. The limits are convex, so the range's ends suffice.
template <class T>
void expect_deliverable(const Plant<T>& plant, T u_s, const vsc::Command<T>& c, Check check,
                        Tally& tally) {
    const vsc::Parameters<T>& data = plant.data;
    const Circuit circuit(data);
    if (!(u_s >= T(0.1) && u_s <= T(1.5) && Real(u_s) < circuit.tangency(1) * Real(0.9999))) return;
    const Real p = Real(c.i_d_ref) * Real(u_s) / Real(data.tap);
    for (const T q : {c.q_min, c.q_max}) {
        const auto [current, voltage] = circuit.converter(Real(u_s), {p, Real(q)});
        const Real loading = std::max(size(current) / circuit.i_max, size(voltage) / circuit.u_max);
        tally.worst = std::max(tally.worst, double(loading - 1));
        EXPECT(double(loading - 1) <= tolerance<T>);
    }
    if (!plant.chart.empty()) expect_within_chart(plant, u_s, p, c, check, tally);
    tally.cut += std::abs(p - Real(c.p_ref)) > Real(0.01) * circuit.i_max;
    tally.dips += u_s < T(0.7);
}

/// Promise 4, for a cycle that moved the reference from `before` to `p`.
template <class T>
void expect_bounded(const Plant<T>& plant, const vsc::Inputs<T>& in, double schedule, double before,
                    double p, State state, double rounding) {
    const auto& s = plant.settings;
    const auto toward = [&](double low, double high) {
        EXPECT(p >= std::min(low, before) - rounding && p <= std::max(high, before) + rounding);
    };
    const double cap = std::abs(schedule) + double(s.p_above_schedule);
    if (std::isfinite(cap)) toward(schedule > 0 ? 0 : -cap, schedule < 0 ? 0 : cap);
    if (state == State::hold && !plant.chart.empty()) {
        const auto last_row = plant.chart[plant.chart.size() - 1];
        toward(std::min(double(plant.chart[0].p), 0.0), std::max(double(last_row.p), 0.0));
    }
    toward(std::min(double(s.p_min), 0.0), std::max(double(s.p_max), 0.0));
    const bool has_margin = !std::isfinite(in.q + s.q_reserve);
    if (s.u_filter == 0 && has_margin && state != State::hold) {
        const Disc disc = Circuit(plant.data).current(Real(in.u_s));
        const double reach = (1 - double(s.margin)) * double(disc.radius);
        toward(double(disc.centre.real()) - reach, double(disc.centre.real()) + reach);
    }
}

/// The most that a hold may ask for: what it had in the cycle before, or in the 0.3 s and three
/// cycles of good U_s before that.
class Recent {
public:
    struct Sizes {
        double p = 0, i_d = 0;
    };

    void add(Sizes sizes, double dt) {
        cycles_.emplace_back(sizes, time_ += dt);
        while (cycles_.size() > 5 && time_ - cycles_[4].second > 0.3) cycles_.pop_front();
    }

    [[nodiscard]] Sizes most(Sizes sizes) const {
        for (const auto& [other, time] : cycles_) {
            sizes = {std::max(sizes.p, other.p), std::max(sizes.i_d, other.i_d)};
        }
        return sizes;
    }

private:
    std::deque<std::pair<Sizes, double>> cycles_;
    double time_ = 0;
};

template <class T>
Recent::Sizes sizes_of(const vsc::Command<T>& c) {
    return {std::abs(double(c.p_ref)), std::abs(double(c.i_d_ref))};
}

template <class T>
void episode(Random& random, int cycles, Tally& tally) {
    Plant<T> plant(random);
    Disturbance<T> grid(random, double(plant.data.i_max));
    vsc::Controller<T> controller(plant.station(), plant.settings);
    EXPECT(controller.error() == vsc::Error::none);
    vsc::Command<T> last = controller.step(1, 1, T(NAN), T(0.01));
    Recent recent;
    Recent::Sizes held;
    double schedule = NAN, flow = 0, u_missed = 0, delta_missed = 0, u_peak = 1, calm = 0;
    T u_last_good = 1;

    for (int k = 0; k < cycles; ++k) {
        const bool retuned = random.chance(0.002);
        if (retuned) {
            plant.change(random);
            EXPECT(controller.retune(plant.station(), plant.settings) == vsc::Error::none);
            u_missed = delta_missed = 0;
            ++tally.retunes;
        }
        const auto& s = plant.settings;
        const auto rating = double(plant.data.i_max);
        if (random.chance(0.0005)) {
            last.p_ref = T(rating * random.uniform(-1, 1));
            last.i_d_ref = std::numeric_limits<T>::infinity();
            last.state = State::releasing;
            EXPECT(controller.resume(last.p_ref) == vsc::Error::none);
        }
        const vsc::Inputs<T> in = grid.next(random);
        const auto c = controller.update(in);
        const bool uses_q = std::isfinite(in.q + s.q_reserve);
        if (!std::isnan(in.p_schedule)) schedule = double(in.p_schedule);
        const auto p = double(c.p_ref);
        const auto before = double(last.p_ref);
        const double rounding =
            16 * double(std::numeric_limits<T>::epsilon()) * (std::abs(p) + rating);
        const bool entering = latched(c.state) && !latched(last.state);
        const bool overloaded = entering && std::abs(before) > 1.1 * rating;
        ++tally.states.at(std::size_t(c.state));

        const bool u_bad = c.fault == vsc::Fault::voltage || c.fault == vsc::Fault::dip;
        // After a fall of U_s the current is held for a while, and P is then under the schedule.
        const bool fell = c.fault == vsc::Fault::dip || double(in.u_s) < u_peak - 0.005;
        const bool was_calm = calm > 2;
        calm = fell ? -3 * double(in.dt) : calm + double(in.dt);
        if (!u_bad) u_peak = std::max(double(in.u_s), u_peak - 0.05 * std::min(double(in.dt), 0.1));
        const bool passes = c.state == State::idle && calm > 2;
        const Check search = passes ? Check::schedule : Check::chart;
        expect_deliverable(plant, in.u_s, c, k % 16 == 0 ? search : Check::limits, tally);
        if (c.state == State::idle) EXPECT(c.p_ref == in.p_schedule);  // 2
        if (in.block) EXPECT(!latched(c.state));
        const auto [cause, exhausted] = controller.status();
        EXPECT(latched(c.state) ? cause != vsc::Cause::none
                                : cause == vsc::Cause::none && !exhausted);

        if (!(passing(c.state) && passing(last.state)) && !overloaded) {  // 3
            EXPECT(std::abs(p - before) <= double(s.rate_limit) * double(in.dt) + rounding);
        }
        if (entering) EXPECT(std::abs(p) <= 1.7 * rating + double(s.rate_limit) * double(in.dt));

        if (entering) flow = 0;
        if (latched(c.state)) {  // 4
            if (before != 0) flow = before;
            if (flow == 0 && entering && schedule != 0 && !std::isnan(schedule)) flow = schedule;
            if (uses_q && before == 0) flow = std::isnan(schedule) ? 0 : schedule;
            if (!s.allow_reversal)
                EXPECT(p * flow >= 0 &&
                       (p == 0 || before != 0 || flow != 0 || !std::isnan(schedule)));
            if (!overloaded && s.p_min <= 0)
                expect_bounded(plant, in, schedule, before, p, c.state, rounding);
        }

        if (!u_bad) u_last_good = in.u_s;
        if (c.state == State::hold && last.state != State::hold) {
            held = u_bad && !entering ? recent.most(sizes_of(last)) : sizes_of(last);
        }
        if (c.state == State::hold) {  // 5
            EXPECT(std::abs(p) <= held.p + rounding);
            // Promise 1 wins where a station cannot run at every smaller P: a resistive one near
            // the top of its voltage must draw power, and a chart may leave gaps.
            const double u_s = double(std::max(in.u_s >= T(0.1) ? in.u_s : 0, T(1.15)));
            if (plant.carries_zero(u_s) && is_plain(plant.chart)) {
                const double at_the_top =
                    u_peak > 1.15 ? held.p * double(plant.data.tap) / 1.15 : 0;
                EXPECT(sizes_of(c).i_d <= std::max(held.i_d, at_the_top) + rounding);
                tally.held_high += u_last_good > T(1.1);
                // A second failure undoes nothing that the hold has done.
                const bool blind = !(in.u_s >= T(0.1)) && last.fault == vsc::Fault::angle;
                if (blind && last.state == State::hold && !retuned && was_calm && at_the_top == 0) {
                    EXPECT(sizes_of(c).i_d <= recent.most(sizes_of(last)).i_d + rounding);
                }
            }
        }
        if (entering) recent.add({std::abs(before), 0}, 0);
        if (!u_bad) recent.add(sizes_of(c), double(in.dt));

        EXPECT(std::isfinite(c.p_ref + c.i_d_ref + c.q_min + c.q_max) && c.q_min <= c.q_max);  // 6
        const bool bad = u_bad || c.fault == vsc::Fault::angle;
        if (!bad && std::isinf(s.delta_fixed) && delta_missed > 1.001 * double(s.delta_filter) &&
            (s.u_filter == 0 || u_missed > 1.001 * double(s.u_filter))) {
            const T fresh = plant.station().setpoint(in.u_s, in.delta + s.delta_offset).p;
            EXPECT(std::isnan(fresh) ? std::isnan(c.p_star)
                                     : std::abs(double(c.p_star - fresh)) <= tolerance<T> * rating);
            tally.outages += s.delta_filter > 0;
        }
        u_missed = u_bad ? u_missed + double(in.dt) : 0;
        delta_missed = bad ? delta_missed + double(in.dt) : 0;
        last = c;
    }
}

/// Promise 2: when the default controller leaves `from` on `u_s(time)`; infinite if not by `end`.
template <class T, class Voltage>
double time_to_leave(State from, double dt, double end, Voltage u_s) {
    const vsc::Station<T> station({0, T(0.1643), 0, T(0.1121), 0, 1, T(1.2)});
    vsc::Settings<T> settings(station);
    settings.u_release = T(1.02);
    settings.release_delay = 1;
    vsc::Controller<T> controller(station, settings);
    if (from == State::active) controller.resume(T(0.7));
    for (int k = 0; k * dt < end; ++k) {
        const State state = controller.step(T(u_s(k * dt)), 1, 1, T(dt)).state;
        if (latched(state) != latched(from)) return k * dt;
    }
    return HUGE_VAL;
}

template <class T>
void thresholds(Random& random) {
    const double dt = random.log_uniform(1e-4, 0.02);
    const double phase = random.uniform(0, 2 * M_PI);
    const double cleared = random.uniform(0.05, 0.3);
    const double depth = random.uniform(0, 0.9);
    // The release is the trigger's mirror image about 1 per unit.
    for (const auto& [state, sign] :
         {std::pair{State::idle, 1.0}, std::pair{State::active, -1.0}}) {
        const auto time = [&, from = state, side = sign](auto u_s) {
            return time_to_leave<T>(from, dt, 5, [&](double t) { return 1 + side * (u_s(t) - 1); });
        };
        EXPECT(std::abs(time([](double) { return 0.95; }) - 1 - dt / 2) <= dt / 2 + 1e-6);
        EXPECT(time([&](double) { return 0.97 + 0.005 * normal(random); }) <= 1.5);
        EXPECT(time([&](double t) { return 0.95 + 0.035 * std::sin(2 * M_PI * t + phase); }) <= 3);
        EXPECT(time([&](double) { return 0.99 + 0.005 * normal(random); }) == HUGE_VAL);
        EXPECT(time([&](double t) { return std::fmod(t, 1) < cleared ? depth : 1; }) == HUGE_VAL);
    }
    EXPECT(time_to_leave<T>(State::idle, dt, 5,
                            [&](double) { return 0.69 + 0.005 * normal(random); }) <= 3);
}

template <class T>
void prove(const char* name, long long cycles, std::uint64_t seed) {
    constexpr int per_episode = 2000;
    Random random(seed);
    Tally tally;
    for (long long done = 0; done < cycles; done += per_episode)
        episode<T>(random, per_episode, tally);
    for (int k = 0; k < 20; ++k) thresholds<T>(random);
    std::printf(
        "%s: %lld cycles, worst excess %.1e, cut %lld, dips %lld, outages %lld, retunes %lld\n",
        name, cycles, tally.worst, tally.cut, tally.dips, tally.outages, tally.retunes);
    std::printf("  with a chart: inside %lld, circles win %lld, schedule in a gap %lld\n",
                tally.on_chart, tally.circles_win, tally.in_gap);
    EXPECT(std::min(tally.on_chart, tally.circles_win) > cycles / 100 && tally.in_gap > 0);
    EXPECT(*std::min_element(tally.states.begin(), tally.states.end()) > cycles / 100);
    EXPECT(std::min(tally.cut, tally.dips) > cycles / 100 && tally.held_high > cycles / 1000);
    EXPECT(std::min(tally.outages, tally.retunes) > cycles / 10'000);
}

}  // namespace

int main(int argc, char** argv) {
    const long long cycles = argc > 1 ? std::llround(std::stod(argv[1])) : 1'000'000;
    const std::uint64_t seed = argc > 2 ? std::stoull(argv[2]) : 1;
    prove<double>("double", cycles, seed);
    prove<float>("float", cycles, seed);
}
