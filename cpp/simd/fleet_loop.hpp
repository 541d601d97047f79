// Setpoints with another station at each point. The stations' constants are worked out in registers
// too, to the same bits that `construct` gives.
#pragma once

#include "columns.hpp"

namespace vsc::simd {
namespace {

/// The constants of a block of stations, each as an array.
template <class T>
class Constants {
public:
    static constexpr std::size_t size = 128;

    /// Of `count` stations, from the fleet's `first`.
    void construct(const Fleet& fleet, std::size_t first, std::size_t count) {
        std::size_t i = 0;
        for (; i + Doubles::lanes <= count; i += Doubles::lanes) {
            if (put_usual(i, fleet, first + i)) continue;
            for (std::size_t k = i; k < i + Doubles::lanes; ++k)
                put(k, geometry_of<T>(fleet, first + k));
        }
        for (; i < count; ++i) put(i, geometry_of<T>(fleet, first + i));
    }

    /// Those from the `i`th on, with `load` to make a `V` of an array's elements.
    template <class V, class Load>
    [[nodiscard]] VSC_DETAIL_INLINE Geometry<T, V> get(std::size_t i, Load load) const {
        const V i_binds = load(i_binds_ + i);
        return {{load(axis_p_ + i), load(axis_q_ + i)},
                {load(step_p_ + i), load(step_q_ + i)},
                {load(centre_p_ + i), load(centre_q_ + i)},
                load(rho_i_ + i),
                load(rho_v_ + i),
                i_binds,
                V(code<T>(Regime::current) + code<T>(Regime::voltage)) - i_binds,
                load(u_valid_ + i)};
    }

private:
    // Bare registers, since a pack would fuse products that `construct` rounds.
    using Doubles = Pack<double, 1>;
    using Exact = Doubles::Register;
    using Stored = typename RegisterOf<T, Doubles::lanes * sizeof(T)>::type;

    void put(std::size_t i, const Geometry<T>& g) {
        axis_p_[i] = g.axis.p, axis_q_[i] = g.axis.q;
        step_p_[i] = g.step.p, step_q_[i] = g.step.q;
        centre_p_[i] = g.centre.p, centre_q_[i] = g.centre.q;
        rho_i_[i] = g.rho_i, rho_v_[i] = g.rho_v;
        i_binds_[i] = g.i_binds, u_valid_[i] = g.u_valid;
    }

    /// False unless every station of a register is of the usual kind: well inside every range,
    /// far from resonance, and with the current circle the smaller. `construct` refuses none of
    /// those.
    VSC_DETAIL_INLINE bool put_usual(std::size_t i, const Fleet& fleet, std::size_t first) {
        const auto x = [&](std::size_t k) {
            return Doubles::load(fleet.parameter[k] + first).r[0];
        };
        const Parameters<Exact> d{x(0), x(1), x(2), x(3), x(4), x(5), x(6), x(7)};
        const Circuit<Exact> circuit = circuit_of(d, [](Exact square) { return root(square); });
        const LineOfCentres<Exact> line = line_of_centres(circuit);
        const Circle<Exact> current = circle(circuit.current, d.tap);

        const auto narrowed = [](Exact value) { return __builtin_convertvector(value, Stored); };
        const auto keep = [i](T* array, Stored value) {
            std::memcpy(array + i, &value, sizeof value);
        };
        keep(axis_p_, narrowed(line.direction.re));
        keep(axis_q_, narrowed(line.direction.im));
        keep(step_p_, narrowed(line.distance * line.direction.re));
        keep(step_q_, narrowed(line.distance * line.direction.im));
        keep(centre_p_, narrowed(current.p0));
        keep(centre_q_, narrowed(current.q0));
        const Stored rho_i = narrowed(line.rho_current);
        Stored rho_v =
            narrowed(round_outward(line.rho_current, line.rho_voltage, ulps_built<double>));
        if constexpr (std::is_same_v<T, float>) rho_v = round_outward(rho_i, rho_v, ulps_narrowed);
        keep(rho_i_, rho_i);
        keep(rho_v_, rho_v);
        keep(i_binds_, code<T>(Regime::current) - Stored{});
        keep(u_valid_, highest_u_s<T> - Stored{});

        // Each of these must be from 0 to 1e5, which is one test on the highest of their bits. The
        // bound on Z_c keeps the voltage limit's |k| from cancelling.
        const auto size_of = [](Exact value) { return absolute(Doubles::of(value)).r[0]; };
        const Exact z_2 = circuit.voltage.size;
        const Exact least = lower(lower(circuit.current.size, z_2), lower(d.i_max, d.u_max));
        Doubles highest = 0.0;
        const auto see = [&highest](auto... value) {
            ((highest = Doubles::of(value).highest_bits(highest)), ...);
        };
        see(d.r_c, size_of(d.x_c), d.r_tf, size_of(d.x_tf), size_of(d.b_f), d.i_max, d.u_max,
            least - 2e-4);
        see(z_2 * 100 - (d.r_c + size_of(d.x_c)), d.tap - 0.1, 10 - d.tap);
        see(line.rho_voltage - line.rho_current, line.rho_voltage);
        return highest.surely_within(1e5);
    }

    alignas(widest) T axis_p_[size], axis_q_[size], step_p_[size], step_q_[size], centre_p_[size],
        centre_q_[size], rho_i_[size], rho_v_[size], i_binds_[size], u_valid_[size];
};

template <class T>
unsigned fleet_loop(const Fleet& fleet, const Columns<T>& columns) {
    using V = Pack<T, 1>;
    using One = Single<T>;
    const Columns<T> c = columns;  // a copy, which the stores cannot alias
    Constants<T> block;
    unsigned found = 0;
    for (std::size_t from = 0; from < c.size; from += block.size) {
        const std::size_t to = c.size - from < block.size ? c.size : from + block.size;
        block.construct(fleet, from, to - from);
        std::size_t i = from;
        for (; i + V::size <= to; i += V::size) {
            V u_s = V::load(c.in[0] + i);
            V delta = V::load(c.in[1] + i);
            found |= suspects_in<T>(u_s, delta);
            const auto load = [](const T* x) { return V::load(x); };
            store(c, i, solve(block.template get<V>(i - from, load), u_s, delta));
        }
        for (; i < to; ++i) {
            found |= suspects(c.in[0][i], c.in[1][i]);
            const auto g = block.template get<One>(i - from, [](const T* x) { return One(*x); });
            store_first(c, i, solve(g, One(c.in[0][i]), One(c.in[1][i])));
        }
    }
    return found;
}

}  // namespace
}  // namespace vsc::simd
