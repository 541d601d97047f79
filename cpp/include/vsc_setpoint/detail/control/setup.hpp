// What stays the same from one cycle to the next: the station, the settings, and their constants.
#pragma once

#include "../../settings.hpp"
#include "../math/accumulator.hpp"

namespace vsc::detail {

template <class T>
class Setup {
public:
    constexpr Setup(const RatedStation<T>& rated, const Settings<T>& chosen)
        : settings(chosen), error(check(rated.circles(), chosen)), station(rated) {
        if (error == Error::none) derive();
    }

    /// Of a pair that has passed its check. It works in place, since a copy would double the stack.
    constexpr void take(const RatedStation<T>& rated, const Settings<T>& chosen) {
        settings = chosen;
        error = Error::none;
        station = rated;
        derive();
    }

    /// False too in C storage that is all zero bytes, whose `error` reads as none.
    [[nodiscard]] VSC_DETAIL_INLINE constexpr bool is_accepted() const { return overload > 0; }

    [[nodiscard]] constexpr Error refusal() const {
        return error != Error::none ? error : Error::i_max;
    }

    [[nodiscard]] VSC_DETAIL_INLINE constexpr const Geometry<T>& geometry() const {
        return Access::geometry(station.circles());
    }
    [[nodiscard]] VSC_DETAIL_INLINE constexpr const Outline<T>& outline() const {
        return Access::outline(station);
    }
    [[nodiscard]] VSC_DETAIL_INLINE constexpr T i_max() const {
        return Access::i_max(station.circles());
    }
    [[nodiscard]] VSC_DETAIL_INLINE constexpr Circle<T> current_limit(T u_s) const {
        return scaled(geometry().limits.current, u_s);
    }
    [[nodiscard]] VSC_DETAIL_INLINE constexpr Circle<T> voltage_limit(T u_s) const {
        return scaled(geometry().limits.voltage, u_s);
    }
    [[nodiscard]] VSC_DETAIL_INLINE T i_d_of(T p, T u_s) const {
        return p * Access::tap(station.circles()) / u_s;
    }
    [[nodiscard]] VSC_DETAIL_INLINE T p_of(T i_d, T u_s) const {
        return i_d * u_s / Access::tap(station.circles());
    }
    [[nodiscard]] VSC_DETAIL_INLINE constexpr bool is_per_unit(T power) const {
        const T most = highest_power<T> * i_max();
        return within(power, -most, most);
    }

    Settings<T> settings;
    Error error;
    T highest_believable = 0;  ///< a higher U_s is a failed measurement
    T highest_for_chart = 0;   ///< a higher U_s is an overvoltage
    T overload = 0;            ///< a larger reference was not being delivered
    RatedStation<T> station;   // last, which keeps the members above in reach of short loads

private:
    constexpr void derive() {
        // Under the end of the feasible range by more than a filter can overshoot in rounding.
        const T feasible = at_most(highest_feasible(geometry()), highest_u_s<T>);
        highest_believable = at_most(settings.u_high, feasible * (1 - 8 * epsilon<T>));
        const Parameters<T>& data = Access::parameters(station.circles());
        highest_for_chart = at_most(overvoltage<T>, data.u_max * data.tap);
        overload = T(1.1) * at_least(current_limit(1).r, i_max());
    }
};

}  // namespace vsc::detail
