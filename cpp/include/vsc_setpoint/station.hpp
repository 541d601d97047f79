// A converter station, or a generator: its limits and its best setpoint.
#pragma once

#include "detail/rule/kernel.hpp"
#include "reactive_range.hpp"

namespace vsc {

template <class T>
class RatedStation;

namespace detail {
struct Access;
}

/// `u_s` is the voltage magnitude at the system bus, per unit, valid from 0 to 10. `delta` is the
/// angle by which the strong remote bus leads it, in radians, valid within ±2π.
template <class T>
class Station {
    static_assert(std::is_same_v<T, float> || std::is_same_v<T, double>, "use float or double");

public:
    /// Check `error()` afterwards: a bad station yields only `invalid` and NaN.
    constexpr explicit Station(const Parameters<T>& data)
        : geometry_(detail::construct(data)), data_(data) {}

    /// A float station whose constants were worked out in double.
    template <class U, class = std::enable_if_t<(sizeof(U) > sizeof(T))>>
    constexpr explicit Station(const Station<U>& exact)
        : geometry_(detail::narrow(exact.geometry_)), data_(detail::converted<T>(exact.data_)) {}

    [[nodiscard]] constexpr Error error() const { return geometry_.error; }

    /// The feasible point that maximises P sin(delta) + Q cos(delta), after `delta` is wrapped to
    /// ±π and held at ±π/2. It runs the same instructions for every input.
    [[nodiscard]] VSC_DETAIL_INLINE Setpoint<T> setpoint(T u_s, T delta) const {
        const auto best = detail::solve(geometry_, u_s, delta);
        return {best.p, best.q, detail::decode(best.regime)};
    }

    /// Both circles; all NaN for an invalid `u_s`.
    [[nodiscard]] constexpr Limits<T> limits(T u_s) const {
        return detail::circles_at(geometry_, u_s);
    }

    /// The reactive range with priority for the active power `p`; NaN where `p` cannot be
    /// delivered.
    [[nodiscard]] QRange<T> q_range(T u_s, T p) const { return detail::q_range(geometry_, u_s, p); }

    /// The angles of the crossing with the larger P, seen from the centres of the voltage and the
    /// current circle; NaN where the circles do not cross. For display: it calls atan2.
    [[nodiscard]] TransitionAngles<T> transition_angles(T u_s) const {
        return detail::transition_angles(geometry_, u_s);
    }

private:
    template <class>
    friend class Station;
    friend struct detail::Access;

    detail::Geometry<T> geometry_;
    Parameters<T> data_;
};

/// The constants, for the vector loops and the controller. Not public.
struct detail::Access {
    template <class T>
    VSC_DETAIL_INLINE static constexpr const Geometry<T>& geometry(const Station<T>& station) {
        return station.geometry_;
    }
    template <class T>
    VSC_DETAIL_INLINE static constexpr const auto& outline(const RatedStation<T>& station) {
        return station.outline_;
    }
    template <class T>
    static constexpr void refuse(Station<T>& station, Error error) {
        station.geometry_ = refused<T>(error);
    }
    template <class T>
    static constexpr const Parameters<T>& parameters(const Station<T>& station) {
        return station.data_;
    }
    template <class T>
    static constexpr T i_max(const Station<T>& station) {
        return station.data_.i_max;
    }
    template <class T>
    static constexpr T tap(const Station<T>& station) {
        return station.data_.tap;
    }
};

}  // namespace vsc
