// Judges stations with a random PQ chart by the circuit and by plane geometry in long double, and
// reports the worst errors. Edges are aimed at the paper's optimum and at tangents of the circles.
#pragma once

#include <cstdio>
#include <vector>

#include <vsc_setpoint/vsc_setpoint.hpp>

#include "convex_rows.hpp"
#include "draws.hpp"

inline constexpr Real nothing = -std::numeric_limits<Real>::infinity();

/// A chart's corners, all the way round.
class Polygon {
public:
    template <class T>
    explicit Polygon(const std::vector<vsc::ChartRow<T>>& rows) {
        for (const auto& row : rows) corners_.emplace_back(row.p, row.q_min);
        for (auto row = rows.rbegin(); row != rows.rend(); ++row)
            corners_.emplace_back(row->p, row->q_max);
        corners_.push_back(corners_.front());
    }

    /// From `s` to the chart; zero inside, where a ray upward crosses the outline an odd number of
    /// times.
    [[nodiscard]] Real distance(Phasor s) const {
        bool inside = false;
        Real nearest = -nothing;
        for (std::size_t k = 1; k < corners_.size(); ++k) {
            const Phasor a = corners_[k - 1] - s;
            const Phasor d = corners_[k] - corners_[k - 1];
            const Real t = std::norm(d) > 0 ? -Circuit::score(a, d) / std::norm(d) : 0;
            nearest = std::min(nearest, size(a + d * std::clamp(t, 0.0L, 1.0L)));
            const bool spans =
                (corners_[k - 1].real() <= s.real()) != (corners_[k].real() <= s.real());
            inside ^= spans && (a - d * (a.real() / d.real())).imag() > 0;
        }
        return inside ? 0 : nearest;
    }

    /// The highest score of a corner, or of a crossing of an edge with a circle, inside both discs.
    [[nodiscard]] Real best_score(const Disc& one, const Disc& other, Phasor w) const {
        Real best = nothing;
        const auto holds = [](const Disc& disc, Phasor s) {
            return size(s - disc.centre) <= disc.radius;
        };
        for (std::size_t k = 1; k < corners_.size(); ++k) {
            const Phasor a = corners_[k - 1];
            const Phasor d = corners_[k] - a;
            if (holds(one, a) && holds(other, a)) best = std::max(best, Circuit::score(a, w));
            for (const auto& [own, second] : {std::pair{one, other}, std::pair{other, one}}) {
                // |a + t d - centre| = radius is a quadratic in t.
                const Real middle = Circuit::score(own.centre - a, d) / std::norm(d);
                const Real square =
                    own.radius * own.radius - std::norm(a + d * middle - own.centre);
                if (!(square >= 0)) continue;
                for (const Real side : {-1.0L, 1.0L}) {
                    const Real t = middle + side * std::sqrt(square / std::norm(d));
                    if (t >= 0 && t <= 1 && holds(second, a + d * t))
                        best = std::max(best, Circuit::score(a + d * t, w));
                }
            }
        }
        return best;
    }

private:
    std::vector<Phasor> corners_;
};

/// A convex chart, a box, a line or any shape, sometimes with a step. Mostly it is moved so that an
/// edge or a corner lies within rounding of `aim`.
template <class T>
std::vector<vsc::ChartRow<T>> draw_chart(Real rating, Phasor aim, Random& random) {
    const bool box = random.chance(0.4);
    const bool line = random.chance(0.1);
    std::vector<vsc::ChartRow<Real>> exact(2 + random.below(7));
    const auto draw = [&](double low, double high) {
        return rating * Real(random.uniform(low, high));
    };
    Real p = draw(-1.3, 0.3);
    for (auto& row : exact) {
        row = box && &row != exact.data() ? exact[0]
                                          : vsc::ChartRow<Real>{0, draw(-0.8, 0.1), draw(0.1, 0.9)};
        if (line) row.q_min = row.q_max;
        row.p = p;
        p += random.chance(0.1) ? draw(1e-5, 1e-3) : draw(0.2, 4) / Real(exact.size());
    }
    if (random.chance(0.65)) {
        exact = convex_rows<Real>(random, random.uniform(-1.3, 0.3), 4, double(rating));
    }
    Phasor shift = 0;
    if (random.chance(0.8) && size(aim) < 2 * rating) {
        const std::size_t k = random.below(exact.size() - 1);
        const auto along = Real(random.pick({0.0, 1.0, random.uniform(0, 1)}));
        const auto up = Real(random.pick({0.0, 1.0, 1.0, random.uniform(0, 1)}));
        const auto at = [up](const auto& row) {
            return Phasor(row.p, row.q_min + up * (row.q_max - row.q_min));
        };
        const Phasor target(Real(near<T>(aim.real(), random)), Real(near<T>(aim.imag(), random)));
        shift = target - (at(exact[k]) * (1 - along) + at(exact[k + 1]) * along);
    }
    std::vector<vsc::ChartRow<T>> rows;
    rows.reserve(exact.size());
    for (const auto& row : exact) {
        rows.push_back(
            {T(row.p + shift.real()), T(row.q_min + shift.imag()), T(row.q_max + shift.imag())});
    }
    return rows;
}

/// Relative to the station's limits, and to its rating for the chart and the score.
struct Errors {
    Real circles = 0, chart = 0, score = 0;
    long long faults = 0;  // a wrong verdict on feasibility, a wrong regime, or no Q range at P*
    long long on_edge = 0;
    long long drawn = 0, convex = 0;  // and no box
};

/// `solve(station, u_s, delta)` is the code under test.
template <class T, class Data, class Solve>
void judge(Solve solve, Random& random, Errors& worst) {
    const auto data = draw_station<Data>(random);
    const Circuit circuit(data);
    const T u_s = std::max(draw_voltage<T>(circuit, random), T(0.01));
    const auto u = Real(u_s);
    const T delta = draw_angle<T>(circuit, u, random);
    if (std::abs(delta) == T(pi)) return;  // where the held angle jumps
    const Phasor w = direction_of(Real(delta));

    const vsc::RatedStation<T> circles = vsc::Station<T>(vsc::Station<Data>(data));
    const auto paper = solve(circles, u_s, delta);
    const Disc disc = random.chance(0.5) ? circuit.current(u) : circuit.voltage(u);
    const Phasor anywhere = std::polar(1.0L, Real(random.uniform(-3.2, 3.2)));
    const Phasor tip =
        disc.centre + disc.radius * random.pick({Phasor(0, 1), Phasor(0, -1), Phasor(1), Phasor(-1),
                                                 anywhere, anywhere});
    const auto rows = draw_chart<Data>(
        circuit.i_max, random.chance(0.5) ? Phasor(Real(paper.p), Real(paper.q)) : tip, random);
    const vsc::RatedStation<T> station{vsc::RatedStation<Data>(data, {rows.data(), rows.size()})};
    const Polygon polygon(rows);
    const auto& outline = vsc::detail::Access::outline(station);
    worst.drawn += 1;
    worst.convex += outline.is_convex && !outline.is_box;

    // Float holds a narrowed chart only to its own rounding, so the best that can be asked of it is
    // the optimum of the chart that it holds.
    std::vector<vsc::ChartRow<T>> held;
    held.reserve(rows.size());
    for (std::size_t k = 0; k < station.chart().size(); ++k) held.push_back(station.chart()[k]);
    const Polygon own(held);
    const Phasor free = circuit.best_point(u, w);
    const Real best = own.distance(free) == 0
                          ? Circuit::score(free, w)
                          : own.best_score(circuit.current(u), circuit.voltage(u), w);

    const auto [p, q, regime] = solve(station, u_s, delta);
    if (regime == vsc::Regime::infeasible) {
        worst.faults += best != nothing || !std::isnan(p) || !std::isnan(q);
        return;
    }
    const Phasor power{Real(p), Real(q)};
    const auto range = station.q_range(u_s, p);
    worst.faults += !std::isfinite(p + q + range.q_min + range.q_max) || range.q_min > range.q_max;
    worst.faults += p < held.front().p || p > held.back().p;
    worst.faults +=
        regime != vsc::Regime::chart && (p != paper.p || q != paper.q || regime != paper.regime);
    worst.on_edge += regime == vsc::Regime::chart;
    for (const Phasor s :
         {power, Phasor(Real(p), Real(range.q_min)), Phasor(Real(p), Real(range.q_max))}) {
        const auto converter = circuit.converter(u, s);
        // The discs shrink with U_s and the chart's rounding does not, so a deep dip is judged in
        // power.
        const Real loading = std::max(size(converter.current) / circuit.i_max,
                                      size(converter.voltage) / circuit.u_max);
        worst.circles = std::max(worst.circles, (loading - 1) * std::min(1.0L, 2 * u));
        worst.chart = std::max(worst.chart, polygon.distance(s) / circuit.i_max);
    }
    worst.score = std::max(worst.score, (best - Circuit::score(power, w)) / circuit.i_max);
}

/// `Data` is the precision in which the station is described, and `T` the one it runs in.
template <class T, class Data, class Solve>
bool sample(Solve solve, const char* name, long long cases, std::uint64_t seed, Real tolerance) {
    Random random(seed);
    Errors worst;
    for (long long done = 0; done < cases; ++done) judge<T, Data>(solve, random, worst);
    std::printf(
        "%-18s %lld cases, %lld convex, %lld on an edge: circles %.2Le, chart %.2Le, score %.2Le, "
        "faults %lld\n",
        name, cases, worst.convex, worst.on_edge, worst.circles, worst.chart, worst.score,
        worst.faults);
    return worst.faults == 0 && 4 * worst.on_edge > cases && 2 * worst.convex > worst.drawn &&
           std::max({worst.circles, worst.chart, worst.score}) <= tolerance;
}

template <class Solve>
bool keeps_random_charts(Solve solve, long long cases, std::uint64_t seed) {
    bool passed = sample<double, double>(solve, "double", cases, seed, 1e-12L);
    passed &= sample<float, float>(solve, "float", cases, seed, 2e-5L);
    passed &= sample<float, double>(solve, "float from double", cases, seed, 2e-5L);
    return passed;
}
