// Random convex charts.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <vsc_setpoint/chart.hpp>

#include "random.hpp"

/// Two to eight rows from P = `first` on, up to `width` wide. Some edges are steep, short, level or
/// in line with the one before, some ends are pointed, and the whole may be tilted or off centre.
template <class T>
std::vector<vsc::ChartRow<T>> convex_rows(Random& random, double first, double width,
                                          double rating) {
    const std::size_t edges = 1 + random.below(7);
    const double tilt = random.chance(0.3) ? random.uniform(-1.2, 1.2) : 0;
    std::vector<double> up(edges), down(edges);  // slopes
    for (auto* slopes : {&up, &down}) {
        double last = 0;
        for (double& slope : *slopes) {
            const double steep = random.pick({-1.0, 1.0}) * random.log_uniform(1, 1e4);
            const double mild = tilt + random.uniform(-1, 1);
            slope = last = random.pick({mild, mild, mild, mild, steep, 0.0, last});
        }
        std::sort(slopes->begin(), slopes->end());
    }
    std::reverse(up.begin(), up.end());

    std::vector<vsc::ChartRow<double>> rows{{first, 0, 0}};
    for (std::size_t k = 0; k < edges; ++k) {
        const double share = random.chance(0.05) ? 1e-3 : random.uniform(0.2, 1);
        const double steepest = std::max(std::abs(up[k]), std::abs(down[k]));
        const double step = std::max(share * std::min(width / double(edges), 0.6 / steepest), 1e-5);
        const auto [p, q_min, q_max] = rows.back();
        rows.push_back({p + step, q_min + step * down[k], q_max + step * up[k]});
    }
    const double gap = std::max(0.0, rows.back().q_min - rows.back().q_max) +
                       (random.chance(0.2) ? 0 : random.uniform(0, 0.8));
    const auto& middle = rows[random.below(rows.size())];
    const double level = random.uniform(-0.6, 0.6) - (middle.q_min + middle.q_max + gap) / 2;
    std::vector<vsc::ChartRow<T>> scaled;
    scaled.reserve(rows.size());
    for (const auto& [p, q_min, q_max] : rows) {
        const double high = q_max + gap + level;
        scaled.push_back(
            {T(rating * p), T(rating * std::min(q_min + level, high)), T(rating * high)});
    }
    return scaled;
}
