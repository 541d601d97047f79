// The paper's step 5: the active current that the station can deliver, and the Q that it leaves.
#pragma once

#include "../rule/chart_capability.hpp"
#include "setup.hpp"

namespace vsc::detail {

template <class T>
struct CurrentOrder {
    T i_d;
    QRange<T> q;
};

/// The station's limits at one voltage. In an overvoltage, the chart allows the powers that it did
/// where that began. Cutting P further would not bring the voltage down, and the command would jump
/// once no P was left to give.
template <class T>
class CurrentLimiter {
public:
    VSC_DETAIL_INLINE CurrentLimiter(const Setup<T>& setup, T u_s)
        : u_s_(u_s),
          overlap_(setup.current_limit(u_s), setup.voltage_limit(u_s)),
          chart_(setup.outline(), at_most(u_s, setup.highest_for_chart)) {}

    [[nodiscard]] VSC_DETAIL_INLINE const ChartCapability<T>& chart() const { return chart_; }

    /// The current for the power `p`, cut to what is deliverable, and the Q that it leaves.
    [[nodiscard]] VSC_DETAIL_INLINE CurrentOrder<T> order(const Setup<T>& setup, T p) const {
        const T i_max = setup.i_max();
        T allowed = nan<T>;
        if (!chart_.empty()) {
            // It reverses the flow only if the chart allows nothing on this side of zero.
            const T most = setup.p_of(i_max, u_s_);
            allowed = chart_.nearest(p, {-most, most}, {p > 0 ? 0 : -most, p < 0 ? 0 : most});
        }
        const bool keeps_chart = is_number(allowed);  // otherwise the circles win
        Circle<T> voltage = overlap_.voltage;
        p = overlap_.nearest(keeps_chart ? allowed : p);
        T i_d = setup.i_d_of(p, u_s_);
        if (absolute(i_d) > i_max) {
            // A filter lets the circle reach a little past i_max. The range must then suit both
            // powers, so the voltage circle's chord is taken at the one farther from its centre.
            i_d = i_d < 0 ? -i_max : i_max;
            const T less = p - setup.p_of(i_d, u_s_);
            if (less * (voltage.p0 - p) > 0) voltage.p0 += less;
        }
        QRange<T> q = shared_range(overlap_.current, voltage, p);
        return {i_d, keeps_chart ? within_chart(setup.outline(), overlap_, p, q) : q};
    }

private:
    T u_s_;
    Overlap<T> overlap_;
    ChartCapability<T> chart_;
};

}  // namespace vsc::detail
