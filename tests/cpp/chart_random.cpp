// The scalar core on stations with a random PQ chart.
// Usage: chart_random [cases per precision] [seed]

#include <string>

#include "random_charts.hpp"

static_assert(vsc::RatedStation<float>({0, 0.2F, 0, 0.1F, 0, 1, 1.2F},
                                       {{-1, -0.3F, 0.4F}, {1, -0.3F, 0.3F}})
                  .chart()
                  .size() == 2);
static_assert(vsc::RatedStation<double>({0, 0.2, 0, 0.1, 0, 1, 1.2}, {{1, 0, 1}, {-1, 0, 1}})
                  .error() == vsc::Error::chart_p);
static_assert(!std::is_constructible_v<vsc::Station<float>, vsc::RatedStation<float>>);

constexpr bool is_convex(const vsc::Chart<float>& chart) {
    const vsc::RatedStation<float> station({0, 0.2F, 0, 0.1F, 0, 1, 1.2F}, chart);
    return vsc::detail::Access::outline(station).is_convex;
}
static_assert(is_convex({{0.1F, 0, 0.9F}, {0.4F, 0, 0.8F}, {0.7F, 0, 0.7F}, {1, 0, 0.6F}}));
static_assert(!is_convex({{0.1F, 0, 0.9F}, {0.4F, 0, 0.7999F}, {0.7F, 0, 0.7F}}));
static_assert(!is_convex({{0.1F, 0, 0.9F}, {0.4F, 0.0001F, 0.9F}, {0.7F, 0, 0.7F}}));

int main(int argc, char** argv) {
    const long long cases = argc > 1 ? std::llround(std::stod(argv[1])) : 50'000;
    const std::uint64_t seed = argc > 2 ? std::stoull(argv[2]) : 1;
    const auto solve = [](const auto& station, auto u_s, auto delta) {
        return station.setpoint(u_s, delta);
    };
    return keeps_random_charts(solve, cases, seed) ? 0 : 1;
}
