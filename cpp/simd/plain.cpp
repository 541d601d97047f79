// The loops in standard C++, one point at a time: the backend of compilers without GCC's vector
// types, and the functions that have no vector form.

#include <initializer_list>

#include "backend.hpp"

namespace vsc::simd {
namespace {

template <class T>
void put(const Columns<T>& c, std::size_t i, std::initializer_list<T> values) {
    std::size_t k = 0;
    for (const T value : values) c.out[k++][i] = value;
}

template <class T>
void put(const Columns<T>& c, std::size_t i, Setpoint<T> best) {
    put(c, i, {best.p, best.q});
    c.regime[i] = std::uint8_t(best.regime);
}

template <class T>
Circle<T> circle(const Columns<T>& c, std::size_t first, std::size_t i) {
    return {c.in[first][i], c.in[first + 1][i], c.in[first + 2][i]};
}

template <class T>
unsigned setpoint_loop(const RatedStation<T>& station, const Columns<T>& c) {
    unsigned found = 0;
    for (std::size_t i = 0; i < c.size; ++i) {
        found |= suspects(c.in[0][i], c.in[1][i]);
        put(c, i, station.setpoint(c.in[0][i], c.in[1][i]));
    }
    return found;
}

template <class T>
unsigned q_range_loop(const RatedStation<T>& station, const Columns<T>& c) {
    unsigned found = 0;
    for (std::size_t i = 0; i < c.size; ++i) {
        found |= suspects(c.in[0][i], T(0));
        const auto [q_min, q_max] = station.q_range(c.in[0][i], c.in[1][i]);
        put(c, i, {q_min, q_max});
    }
    return found;
}

template <class T>
unsigned optimum_loop(const RatedStation<T>& /*none*/, const Columns<T>& c) {
    unsigned found = 0;
    for (std::size_t i = 0; i < c.size; ++i) {
        found |= suspects(T(0), c.in[6][i]);
        put(c, i, optimum(circle(c, 0, i), circle(c, 3, i), c.in[6][i]));
    }
    return found;
}

template <class T>
unsigned fleet_loop(const Fleet& fleet, const Columns<T>& c) {
    unsigned found = 0;
    for (std::size_t i = 0; i < c.size; ++i) {
        found |= suspects(c.in[0][i], c.in[1][i]);
        const auto best = detail::solve(geometry_of<T>(fleet, i), c.in[0][i], c.in[1][i]);
        put(c, i, Setpoint<T>{best.p, best.q, detail::decode(best.regime)});
    }
    return found;
}

void phasor_loop(const PhasorRows& rows) {
    for (std::size_t i = 0; i < rows.size; ++i) {
        const std::size_t first = i * rows.count;
        rows.angle[i] = delta_from_phasors(rows.local[i], rows.remote + first, rows.count,
                                           rows.power != nullptr ? rows.power + first : nullptr);
    }
}

}  // namespace

const Backend plain{
    {setpoint_loop<float>, q_range_loop<float>, optimum_loop<float>, fleet_loop<float>},
    {setpoint_loop<double>, q_range_loop<double>, optimum_loop<double>, fleet_loop<double>},
    phasor_loop};

template <class T>
detail::Geometry<T> geometry_of(const Fleet& fleet, std::size_t i) {
    const auto x = [&](std::size_t k) { return fleet.parameter[k][i]; };
    const Station<double> exact({x(0), x(1), x(2), x(3), x(4), x(5), x(6), x(7)});
    return detail::Access::geometry(Station<T>(exact));
}

template <class T>
unsigned limits_loop(const RatedStation<T>& station, const Columns<T>& c) {
    unsigned found = 0;
    for (std::size_t i = 0; i < c.size; ++i) {
        found |= suspects(c.in[0][i], T(0));
        const auto [a, b] = station.limits(c.in[0][i]);
        put(c, i, {a.p0, a.q0, a.r, b.p0, b.q0, b.r});
    }
    return found;
}

template <class T>
unsigned transition_angles_loop(const RatedStation<T>& station, const Columns<T>& c) {
    unsigned found = 0;
    for (std::size_t i = 0; i < c.size; ++i) {
        found |= suspects(c.in[0][i], T(0));
        const auto [delta_v, delta_i] = station.transition_angles(c.in[0][i]);
        put(c, i, {delta_v, delta_i});
    }
    return found;
}

template <class T>
unsigned intersection_loop(const RatedStation<T>& /*none*/, const Columns<T>& c) {
    for (std::size_t i = 0; i < c.size; ++i) {
        const auto [first, second] = intersection(circle(c, 0, i), circle(c, 3, i));
        put(c, i, {first.p, first.q, second.p, second.q});
    }
    return 0;
}

template detail::Geometry<float> geometry_of(const Fleet&, std::size_t);
template detail::Geometry<double> geometry_of(const Fleet&, std::size_t);
template unsigned limits_loop(const RatedStation<float>&, const Columns<float>&);
template unsigned limits_loop(const RatedStation<double>&, const Columns<double>&);
template unsigned transition_angles_loop(const RatedStation<float>&, const Columns<float>&);
template unsigned transition_angles_loop(const RatedStation<double>&, const Columns<double>&);
template unsigned intersection_loop(const RatedStation<float>&, const Columns<float>&);
template unsigned intersection_loop(const RatedStation<double>&, const Columns<double>&);

}  // namespace vsc::simd
