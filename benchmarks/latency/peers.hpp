// What the latency of `setpoint` is measured against.
#pragma once

#include <cmath>

#include <vsc_setpoint/vsc_setpoint.hpp>

namespace latency {

/// The `mmc` station, and the constants that the peers work out beforehand.
template <class T>
struct Model {
    vsc::Station<T> station{{0, T(0.1643), 0, T(0.1121), 0, 1, T(1.2)}};
    vsc::Limits<T> unit = station.limits(1);
    T d = std::hypot(unit.voltage.p0 - unit.current.p0, unit.voltage.q0 - unit.current.q0);
    T e_p = (unit.voltage.p0 - unit.current.p0) / d, e_q = (unit.voltage.q0 - unit.current.q0) / d;
    T k_1 = d / 2;
    T k_0 = (unit.current.r * unit.current.r - unit.voltage.r * unit.voltage.r) / (2 * d);
};

/// The strongest peer: the library's sine and cosine, early returns, no arctangent and no input
/// checks. It holds for delta from 0 to π/2.
template <class T>
vsc::Setpoint<T> plain(const Model<T>& m, T u, T delta) {
    const auto& [i, v] = m.unit;
    const T s = std::sin(delta);
    const T c = std::cos(delta);
    const T w = u * u;
    const T along = m.k_1 * w + m.k_0;
    const T toward = s * m.e_p + c * m.e_q;
    if (u * i.r * toward >= along) {
        return {i.p0 * w + u * i.r * s, i.q0 * w + u * i.r * c, vsc::Regime::current};
    }
    if (m.d * w + u * v.r * toward <= along) {
        return {v.p0 * w + u * v.r * s, v.q0 * w + u * v.r * c, vsc::Regime::voltage};
    }
    const T across = std::sqrt(w * i.r * i.r - along * along);
    return {i.p0 * w + along * m.e_p - across * m.e_q, i.q0 * w + along * m.e_q + across * m.e_p,
            vsc::Regime::intersection};
}

/// The rule as printed, with the station's constants worked out beforehand and no input checks.
template <class T>
vsc::Setpoint<T> paper(const Model<T>& model, T u_s, T delta) {
    const auto at = [u_s](vsc::Circle<T> c) {
        return vsc::Circle<T>{c.p0 * u_s * u_s, c.q0 * u_s * u_s, c.r * u_s};
    };
    const auto i = at(model.unit.current);
    const auto v = at(model.unit.voltage);
    const T dp = v.p0 - i.p0;
    const T dq = v.q0 - i.q0;
    const T d = std::sqrt(dp * dp + dq * dq);
    const T along = (d * d + i.r * i.r - v.r * v.r) / (2 * d);
    const T across = std::sqrt(i.r * i.r - along * along);
    const T p_x = i.p0 + (along * dp - across * dq) / d;
    const T q_x = i.q0 + (along * dq + across * dp) / d;
    const T delta_v = std::atan2(p_x - v.p0, q_x - v.q0);
    const T delta_i = std::atan2(p_x - i.p0, q_x - i.q0);
    if (delta < delta_v) {
        return {v.p0 + v.r * std::sin(delta), v.q0 + v.r * std::cos(delta), vsc::Regime::voltage};
    }
    if (delta <= delta_i) return {p_x, q_x, vsc::Regime::intersection};
    return {i.p0 + i.r * std::sin(delta), i.q0 + i.r * std::cos(delta), vsc::Regime::current};
}

}  // namespace latency
