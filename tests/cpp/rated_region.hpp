// Random PQ charts for the controller, and the judge of what a station with one can deliver.
#pragma once

#include <utility>
#include <vector>

#include <vsc_setpoint/chart.hpp>

#include "circuit.hpp"
#include "convex_rows.hpp"
#include "random.hpp"

/// None, a convex chart, a box, or any table. It need not hold P = 0 or Q = 0.
template <class T>
vsc::Chart<T> draw_chart(Random& random, double rating) {
    const auto draw = [&](double low, double high) {
        return T(rating * random.uniform(low, high));
    };
    if (random.chance(0.4)) return {};
    if (random.chance(0.4)) {
        const auto rows = convex_rows<T>(random, random.uniform(-1.2, 0.4), 4, rating);
        return {rows.data(), rows.size()};
    }
    if (random.chance(0.25)) {
        const bool usual = random.chance(0.5);
        const T q_min = usual ? draw(-0.6, -0.1) : draw(-0.9, 0.7);
        const T q_max = usual ? draw(0.1, 0.6) : q_min + draw(0, 0.5);
        return {{draw(-1.1, usual ? -0.5 : 0.4), q_min, q_max}, {draw(0.5, 1.1), q_min, q_max}};
    }
    vsc::ChartRow<T> rows[vsc::Chart<T>::most_rows]{};
    const std::size_t count = 2 + random.below(7);
    const double widest = random.uniform(0.5, 4) / double(count);
    T p = draw(-1.2, 0.4);
    for (std::size_t k = 0; k < count; ++k) {
        const T q_min = draw(-0.8, 0.7);
        rows[k] = {p, q_min, random.chance(0.1) ? q_min : q_min + draw(0, 0.9)};
        p += random.chance(0.1) ? draw(1e-4, 1e-3) : draw(0.01, widest);
    }
    return {rows, count};
}

/// Whether there is no chart, or one whose every row holds Q = 0, on both sides of P = 0.
template <class T>
bool is_plain(const vsc::Chart<T>& chart) {
    for (std::size_t k = 0; k < chart.size(); ++k) {
        if (chart[k].q_min > 0 || chart[k].q_max < 0) return false;
    }
    return chart.empty() || (chart[0].p < 0 && chart[chart.size() - 1].p > 0);
}

/// A chart and the two discs of the circuit at one voltage, in long double.
class RatedRegion {
public:
    template <class T>
    RatedRegion(const vsc::Parameters<T>& data, const vsc::Chart<T>& chart, Real u_s)
        : discs_{Circuit(data).current(u_s), Circuit(data).voltage(u_s)},
          most_p_(Real(data.i_max) * u_s / Real(data.tap)),
          clearance_(Real(data.i_max) / 10'000),
          count_(chart.size()) {
        for (std::size_t k = 0; k < count_; ++k) {
            lower_[k] = {Real(chart[k].p), Real(chart[k].q_min)};
            upper_[k] = {Real(chart[k].p), Real(chart[k].q_max)};
        }
    }

    /// How far `power` is from the chart.
    [[nodiscard]] Real outside_chart(Phasor power) const {
        const auto [q_min, q_max] = rated(power.real());
        if (q_min <= power.imag() && power.imag() <= q_max) return 0;
        const std::size_t last = count_ - 1;
        Real least = std::min(distance(power, lower_[0], upper_[0]),
                              distance(power, lower_[last], upper_[last]));
        for (std::size_t k = 0; k < last; ++k) {
            least = std::min({least, distance(power, lower_[k], lower_[k + 1]),
                              distance(power, upper_[k], upper_[k + 1])});
        }
        return least;
    }

    /// What all three limits leave at `p`, with the discs made smaller by `inset`.
    [[nodiscard]] std::pair<Real, Real> q_range(Real p, Real inset = 0) const {
        auto [q_min, q_max] = rated(p);
        for (const Disc& disc : discs_) {
            const Real r = disc.radius - inset;
            const Real offset = p - disc.centre.real();
            if (std::abs(offset) > r) return nothing;
            const Real height = std::sqrt(r * r - offset * offset);
            q_min = std::max(q_min, disc.centre.imag() - height);
            q_max = std::min(q_max, disc.centre.imag() + height);
        }
        return {q_min, q_max};
    }

    /// By more than rounding.
    [[nodiscard]] bool is_deliverable(Real p) const {
        const auto [q_min, q_max] = q_range(p, clearance_);
        return q_min <= q_max && std::abs(p) < most_p_ - clearance_;
    }

    /// Those of some hundred powers across the chart that are deliverable, rising.
    [[nodiscard]] std::vector<Real> deliverable_powers() const {
        std::vector<Real> found;
        const Real first = lower_[0].real();
        const Real width = lower_[count_ - 1].real() - first;
        for (int k = 0; k <= 100; ++k) {
            if (const Real p = first + width * k / 100; is_deliverable(p)) found.push_back(p);
        }
        return found;
    }

private:
    static constexpr std::pair<Real, Real> nothing{1, -1};

    static Real distance(Phasor x, Phasor a, Phasor b) {
        const Real share = a == b ? 0 : ((x - a) * std::conj(b - a)).real() / std::norm(b - a);
        return size(x - a - (b - a) * std::clamp(share, Real(0), Real(1)));
    }

    [[nodiscard]] std::pair<Real, Real> rated(Real p) const {
        for (std::size_t k = 0; k + 1 < count_; ++k) {
            const Real share = (p - lower_[k].real()) / (lower_[k + 1] - lower_[k]).real();
            if (share < 0 || share > 1) continue;
            const auto along = [&](const Phasor* edge) {
                return (edge[k] + share * (edge[k + 1] - edge[k])).imag();
            };
            return {along(lower_), along(upper_)};
        }
        return nothing;
    }

    Disc discs_[2];
    Real most_p_, clearance_;
    std::size_t count_;
    Phasor lower_[vsc::Chart<double>::most_rows], upper_[vsc::Chart<double>::most_rows];
};
