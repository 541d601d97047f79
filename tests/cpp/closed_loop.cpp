// The recommended controller on a weak grid, against a plain converter with no scheme.
// It prints each case that fails, and then the counts for docs/reference/controller.md.
// Usage: closed_loop [n], which tries every nth site

#include <array>
#include <cstdio>
#include <map>
#include <string>
#include <vector>

#include "weak_grid.hpp"

namespace {

using Station = vsc::RatedStation<double>;
using Chart = vsc::Chart<double>;

constexpr vsc::Parameters<double> mmc{0, 0.1643, 0, 0.1121, 0, 1, 1.2};

constexpr double q_in_use = 0.6;  // the share of its Q that a station gives before a fault

std::map<std::string, Chart> charts() {
    return {
        {"no chart", {}},
        {"box", {{-1, -0.3, 0.3}, {1, -0.3, 0.3}}},
        {"hexagon", {{-1, 0, 0}, {-0.4, -0.5, 0.5}, {0.4, -0.5, 0.5}, {1, 0, 0}}},
        {"walk-through",
         {{-0.986, -0.143, 0.143},
          {-0.9, -0.357, 0.4},
          {-0.771, -0.429, 0.5},
          {0.771, -0.429, 0.5},
          {0.9, -0.357, 0.4},
          {0.986, -0.143, 0.143}}},
        {"notch",
         {{-1, -0.3, 0.2}, {-0.4, -0.4, 0.6}, {0.4, -0.4, 0.6}, {0.7, -0.4, 0.3}, {1, -0.3, 0.2}}},
    };
}

/// A converter that keeps its schedule, and its pre-fault current until the time `held_until`. It
/// shares no code with the controller.
struct PlainConverter {
    const Station& station;
    double schedule, held_until;

    Order operator()(const Readings& in) const {
        const double u = std::max(in.u_s, 0.1);
        const double i_d = std::clamp(in.time < held_until ? schedule : schedule / u, -1.0, 1.0);
        const auto [current, voltage] = station.limits(u);
        const auto height = [p = i_d * u](double r) {
            return std::sqrt(std::max(r * r - p * p, 0.0));
        };
        const double low = -height(current.r);
        const double high = std::clamp(voltage.q0 + height(voltage.r), low, -low);
        const auto [q_min, q_max] = rated(i_d * u);
        return {i_d, std::clamp(q_min, low, high), std::clamp(q_max, low, high), u};
    }

    [[nodiscard]] vsc::QRange<double> rated(double p) const {
        const Chart& rows = station.chart();
        if (rows.empty()) return {-HUGE_VAL, HUGE_VAL};
        std::size_t k = 1;
        while (k + 1 < rows.size() && rows[k].p < p) ++k;
        const auto &a = rows[k - 1], &b = rows[k];
        const double share = std::clamp((p - a.p) / (b.p - a.p), 0.0, 1.0);
        return {a.q_min + share * (b.q_min - a.q_min), a.q_max + share * (b.q_max - a.q_max)};
    }
};

/// One station, grid and cycle time.
struct Site {
    const Station& station;
    double scr, schedule, dt;

    /// The load at which a station that delivers `p` runs out of Q at 1 per unit.
    [[nodiscard]] double limit(double p, double ratio) const {
        const double along = ratio - station.q_range(1, p).q_max;
        return p + std::sqrt(ratio * ratio * Loop::e * Loop::e - along * along);
    }

    /// A `share` of the way from that load to the most that the scheme's P can carry.
    [[nodiscard]] double stress(double share, double ratio) const {
        const double plain = limit(schedule, ratio), least = schedule > 0 ? 0.3 : 0;
        double best = plain;
        for (int k = 0; k < 100; ++k) {
            best = std::max(best, limit(least + (schedule - least) * k / 100, ratio));
        }
        return plain + share * (best - plain);
    }

    /// A light load, with a shunt that leaves the station this `share` of its Q in use.
    [[nodiscard]] Grid healthy(double share) const {
        Grid g{scr, 0.5, 0, 0.3};
        g.shunt = share * station.q_range(1, schedule).q_max - Loop::i_q_in_balance(g, schedule);
        return g;
    }
};

struct Event {
    std::string kind, name;
    Loop loop;
    double held_until = 0;
    bool is_stress = false;  // the scheme may give up P, and so its mode matters
};

std::vector<Event> events(const Site& site) {
    std::vector<Event> all;
    const double scr = site.scr, schedule = site.schedule, dt = site.dt;
    for (const double depth : {2.0, 0.3, 0.1}) {  // to about 0.35, 0.77 and 0.91 per unit
        for (const double gain : {15.0, 5.0}) {
            const auto grid = [depth, normal = site.healthy(q_in_use)](double t) {
                Grid g = normal;
                if (t >= 5 && t < 5.15) g.shunt += depth * g.scr;
                return g;
            };
            const std::string name = std::to_string(depth) + ", gain " + std::to_string(gain);
            all.push_back({"cleared fault", name, {grid, schedule, dt, 50, 45, gain}, 8.15});
        }
    }
    for (const double share : {0.3, 0.9}) {
        const double start = std::min(site.limit(schedule, scr) - 0.1, site.stress(share, scr));
        const double end = site.stress(share, scr);
        const auto ramp = [=](double t) {
            return Grid{scr, start + (end - start) * std::min(t / 100, 1.0)};
        };
        all.push_back(
            {"load ramp", std::to_string(share), {ramp, schedule, dt, 300, 260}, 0, true});
    }
    const double load = std::min(site.stress(0.5, 0.85 * scr), site.limit(schedule, scr) - 0.02);
    const auto trip = [=](double t) { return Grid{t < 5 ? scr : 0.85 * scr, load}; };
    all.push_back({"line trip", "", {trip, schedule, dt, 200, 160}, 0, true});
    for (const double u :
         {1.18, 1.33}) {  // where a capacitor takes U_s, while the station has no Q
        const Grid normal = site.healthy(0);
        const double drop = (normal.load - schedule) / (scr * u);
        const double shunt = (std::sqrt(Loop::e * Loop::e - drop * drop) / u - 1) * scr -
                             normal.load * normal.tan_phi / (u * u);
        const auto grid = [=](double t) {
            return t < 5 ? normal : Grid{scr, normal.load, shunt, normal.tan_phi};
        };
        all.push_back({"overvoltage", std::to_string(u), {grid, schedule, dt, 80, 70}});
    }
    return all;
}

enum class Use : std::uint8_t { without_q, with_q, armed };

enum class Verdict : std::uint8_t { passes, both_hunt, both_collapse, hunts, worse };
constexpr std::array verdicts{"passes", "both hunt", "both collapse", "hunts", "ends worse"};

bool has_collapsed(const Outcome& x) { return x.collapsed || x.u.low < 0.7; }
bool hunts(const Outcome& x) { return x.p.width() > 0.005 || x.u.width() > 0.005; }
double voltage_error(const Outcome& x) { return std::max(1 - x.u.low, x.u.high - 1); }

Verdict judge(const Site& site, const Event& event, const Outcome& plain, Use use, vsc::Mode mode) {
    auto settings = vsc::Settings<double>::recommended(site.station);
    settings.mode = mode;
    if (use == Use::armed) settings.u_trigger = 1.5;
    vsc::Controller<double> controller(site.station, settings);
    const Outcome ours = event.loop.run([&](const Readings& in) {
        const double q = use == Use::without_q ? std::nan("") : in.q;
        return order_of(controller.update({in.u_s, in.delta, site.schedule, site.dt, q}), in.u_s);
    });
    if (has_collapsed(ours)) return has_collapsed(plain) ? Verdict::both_collapse : Verdict::worse;
    if (hunts(ours))
        return !has_collapsed(plain) && hunts(plain) ? Verdict::both_hunt : Verdict::hunts;
    if (has_collapsed(plain)) return Verdict::passes;
    const bool sags = voltage_error(ours) > std::max(voltage_error(plain) + 0.005, 0.02);
    if (sags || ours.load.low < plain.load.low - 0.005) return Verdict::worse;

    // Power may be given up under stress, and by an armed station that lacks its reserve.
    const double room = (1 - q_in_use) * site.station.q_range(1, site.schedule).q_max;
    if (event.is_stress || (use == Use::armed && room < settings.q_reserve)) return Verdict::passes;
    const bool latched = use != Use::armed && controller.status().cause != vsc::Cause::none;
    const bool gives_less = std::abs(ours.p.low) < std::abs(plain.p.low) - 0.005;
    return latched || gives_less ? Verdict::worse : Verdict::passes;
}

using Counts = std::map<std::string, std::array<int, verdicts.size()>>;

void try_site(const Site& site, const std::string& shape, Counts& counts) {
    using vsc::Mode;
    for (const Event& event : events(site)) {
        const Outcome plain =
            event.loop.run(PlainConverter{site.station, site.schedule, event.held_until});
        for (const Use use : {Use::without_q, Use::with_q, Use::armed}) {
            for (const Mode mode : {Mode::direct, Mode::pi, Mode::steps}) {
                if (mode != Mode::direct && (!event.is_stress || site.dt < 0.01)) continue;
                const auto verdict = std::size_t(judge(site, event, plain, use, mode));
                ++counts[event.kind].at(verdict);
                if (verdict == 0) continue;
                std::printf("%s: %s, %s %s, SCR %g, P %g, dt %g, use %d, mode %d\n",
                            verdicts.at(verdict), shape.c_str(), event.kind.c_str(),
                            event.name.c_str(), site.scr, site.schedule, site.dt, int(use),
                            int(mode));
            }
        }
    }
}

}  // namespace

int main(int argc, char** argv) {
    const int stride = argc > 1 ? std::stoi(argv[1]) : 1;
    int sites = 0;
    Counts counts;
    for (const auto& [shape, chart] : charts()) {
        const Station station(mmc, chart);
        for (const double scr : {1.5, 2.0, 3.0, 5.0}) {
            for (const double schedule : {0.95, 0.7, -0.85}) {
                for (const double dt : {0.001, 0.02, 0.1}) {
                    if (sites++ % stride == 0)
                        try_site({station, scr, schedule, dt}, shape, counts);
                }
            }
        }
    }
    std::printf("\n| event |");
    for (const char* verdict : verdicts) std::printf(" %s |", verdict);
    for (const auto& [kind, row] : counts) {
        std::printf("\n| %s |", kind.c_str());
        for (const int count : row) std::printf(" %d |", count);
    }
    std::printf("\n");
}
