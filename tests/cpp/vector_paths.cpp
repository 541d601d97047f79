// The vector loops and their threads against the scalar core, on buffers of exact size, so that
// sanitizers and other processors can judge them without Python.
// Usage: vector_paths [random charts per precision]

#include <cmath>
#include <string>
#include <vector>

#include <vsc_setpoint/vsc_setpoint.hpp>

#include "dispatch.hpp"
#include "expect.hpp"
#include "random.hpp"
#include "random_charts.hpp"

namespace {

template <class T>
void compare(std::size_t size, T r_tf, T tolerance) {
    const vsc::Station<T> station({0, T(0.1643), r_tf, T(0.1121), T(0.0887), 1, T(1.2)});
    Random random(size);
    std::vector<T> u_s(size), delta(size), q(size);
    std::vector<std::uint8_t> regime(size);
    for (std::size_t i = 0; i < size; ++i) {
        const bool wild = (i / 2000 + size) % 2 == 1;  // the other stretches skip the checks
        u_s[i] = wild && random.chance(0.1) ? random.pick({T(NAN), T(-1), T(0), T(5)})
                                            : T(random.uniform(0.5, 1.3));
        delta[i] = T(wild ? random.uniform(-7, 7) : random.uniform(0, 1.5));
    }
    std::vector<T> p = delta;  // solved in place
    const vsc::simd::Loops<T>& loops = vsc::simd::backend();
    const vsc::RatedStation<T> g = station;
    vsc::simd::in_parallel<T>(
        loops.setpoint, g, {{u_s.data(), p.data()}, {p.data(), q.data()}, regime.data(), size}, 3);
    std::size_t relabelled = 0;
    for (std::size_t i = 0; i < size; ++i) {
        const auto want = station.setpoint(u_s[i], delta[i]);
        EXPECT(std::isnan(want.p) ? std::isnan(p[i]) && std::isnan(q[i])
                                  : std::hypot(p[i] - want.p, q[i] - want.q) < tolerance);
        relabelled += vsc::Regime(regime[i]) != want.regime ? 1U : 0U;
    }
    EXPECT(relabelled <= size / 10'000);

    // The other two loops must find the same points again, from P and from the circles.
    std::vector<std::vector<T>> circles(6, std::vector<T>(size));
    vsc::simd::Columns<T> limits{{u_s.data()}, {}, nullptr, size};
    std::vector<T> low(size), high(size), p_any(size), q_any(size);
    vsc::simd::Columns<T> any{{}, {p_any.data(), q_any.data()}, regime.data(), size};
    for (std::size_t k = 0; k < 6; ++k) any.in[k] = limits.out[k] = circles[k].data();
    any.in[6] = delta.data();
    vsc::simd::limits_loop(g, limits);
    vsc::simd::in_parallel<T>(loops.optimum, g, any, 3);
    vsc::simd::in_parallel<T>(
        loops.q_range, g, {{u_s.data(), p.data()}, {low.data(), high.data()}, nullptr, size}, 3);
    for (std::size_t i = 0; i < size; ++i) {
        // Both end like square roots, which keep half the digits there.
        EXPECT(std::isnan(p[i])
                   ? std::isnan(high[i]) && std::isnan(p_any[i])
                   : std::hypot(p[i] - p_any[i], q[i] - q_any[i]) < std::sqrt(tolerance) &&
                         std::abs(high[i] - q[i]) < std::sqrt(tolerance));
    }
}

/// Beside any neighbour, and so by every way through a block, a point must get the bits that it
/// gets alone.
template <class T>
vsc::Setpoint<T> in_an_array(const vsc::RatedStation<T>& station, T u_s, T delta) {
    const vsc::simd::Loops<T>& loops = vsc::simd::backend();
    T p[3], q[3];
    std::uint8_t regime[3];
    loops.setpoint(station, {{&u_s, &delta}, {p + 2, q + 2}, regime + 2, 1});
    for (const T neighbour : {T(1), T(-2), T(5)}) {
        const T voltages[] = {u_s, T(0.3)}, angles[] = {delta, neighbour};
        loops.setpoint(station, {{voltages, angles}, {p, q}, regime, 2});
        EXPECT(regime[0] == regime[2] && (std::isnan(p[0]) || (p[0] == p[2] && q[0] == q[2])));
    }
    // Unlike the scalar core, the loops keep a subnormal delta, and so can give a subnormal P.
    return {std::fpclassify(p[0]) == FP_SUBNORMAL ? 0 : p[0], q[0], vsc::Regime(regime[0])};
}

}  // namespace

int main(int argc, char** argv) {
    const long long charts = argc > 1 ? std::llround(std::stod(argv[1])) : 5000;
    for (const auto& name : vsc::simd::available_backends()) {
        vsc::simd::use_backend(name);
        for (const std::size_t size : {0U, 1U, 7U, 31U, 33U, 511U, 512U, 513U, 100'003U}) {
            for (const float r_tf : {0.0F, 0.0015F}) {
                compare<double>(size, double(r_tf), 1e-12);
                compare<float>(size, r_tf, 2e-5F);
            }
        }
        printf("%s\n", name.c_str());
        const auto solve = [](const auto&... given) { return in_an_array(given...); };
        EXPECT(keeps_random_charts(solve, charts, 1));
    }
}
