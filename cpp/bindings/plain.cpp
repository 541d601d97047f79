// The loops in standard C++, one point at a time: the backend of compilers without GCC's vector
// types, and the functions that have no vector form.

#include <initializer_list>

#include <vsc_setpoint/detail/kernel.hpp>
#include <vsc_setpoint/reactive_range.hpp>

#include "backend.hpp"

namespace vsc::bindings {
namespace {

using detail::Geometry;

template <class T>
void put(const Columns<T>& c, std::size_t i, std::initializer_list<T> values) {
    std::size_t k = 0;
    for (const T value : values) c.out[k++][i] = value;
}

template <class T>
void put(const Columns<T>& c, std::size_t i, detail::Solution<T> best) {
    put(c, i, {best.p, best.q});
    c.regime[i] = std::uint8_t(detail::decode(best.regime));
}

template <class T>
Circle<T> circle(const Columns<T>& c, std::size_t first, std::size_t i) {
    return {c.in[first][i], c.in[first + 1][i], c.in[first + 2][i]};
}

template <class T>
unsigned setpoint_loop(const Geometry<T>& g, const Columns<T>& c) {
    unsigned found = 0;
    for (std::size_t i = 0; i < c.size; ++i) {
        found |= suspects(c.in[0][i], c.in[1][i]);
        put(c, i, detail::solve(g, c.in[0][i], c.in[1][i]));
    }
    return found;
}

template <class T>
unsigned q_range_loop(const Geometry<T>& g, const Columns<T>& c) {
    unsigned found = 0;
    for (std::size_t i = 0; i < c.size; ++i) {
        found |= suspects(c.in[0][i], T(0));
        const auto [q_min, q_max] = detail::q_range(g, c.in[0][i], c.in[1][i]);
        put(c, i, {q_min, q_max});
    }
    return found;
}

template <class T>
unsigned optimum_loop(const Geometry<T>& /*none*/, const Columns<T>& c) {
    unsigned found = 0;
    for (std::size_t i = 0; i < c.size; ++i) {
        found |= suspects(T(0), c.in[6][i]);
        put(c, i, detail::solve_any<T>(circle(c, 0, i), circle(c, 3, i), c.in[6][i]));
    }
    return found;
}

}  // namespace

const Backend plain{{setpoint_loop<float>, q_range_loop<float>, optimum_loop<float>},
                    {setpoint_loop<double>, q_range_loop<double>, optimum_loop<double>}};

template <class T>
unsigned limits_loop(const Geometry<T>& g, const Columns<T>& c) {
    unsigned found = 0;
    for (std::size_t i = 0; i < c.size; ++i) {
        found |= suspects(c.in[0][i], T(0));
        const auto [a, b] = detail::circles_at(g, c.in[0][i]);
        put(c, i, {a.p0, a.q0, a.r, b.p0, b.q0, b.r});
    }
    return found;
}

template <class T>
unsigned transition_angles_loop(const Geometry<T>& g, const Columns<T>& c) {
    unsigned found = 0;
    for (std::size_t i = 0; i < c.size; ++i) {
        found |= suspects(c.in[0][i], T(0));
        const auto [delta_v, delta_i] = detail::transition_angles(g, c.in[0][i]);
        put(c, i, {delta_v, delta_i});
    }
    return found;
}

template <class T>
unsigned intersection_loop(const Geometry<T>& /*none*/, const Columns<T>& c) {
    for (std::size_t i = 0; i < c.size; ++i) {
        const auto [first, second] = intersection(circle(c, 0, i), circle(c, 3, i));
        put(c, i, {first.p, first.q, second.p, second.q});
    }
    return 0;
}

template unsigned limits_loop(const Geometry<float>&, const Columns<float>&);
template unsigned limits_loop(const Geometry<double>&, const Columns<double>&);
template unsigned transition_angles_loop(const Geometry<float>&, const Columns<float>&);
template unsigned transition_angles_loop(const Geometry<double>&, const Columns<double>&);
template unsigned intersection_loop(const Geometry<float>&, const Columns<float>&);
template unsigned intersection_loop(const Geometry<double>&, const Columns<double>&);

}  // namespace vsc::bindings
