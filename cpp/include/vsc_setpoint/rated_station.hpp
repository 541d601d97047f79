// A station as it is rated: the paper's two circles, and a PQ chart.
#pragma once

#include "chart_rule.hpp"
#include "station.hpp"

namespace vsc {

namespace detail {

/// The paper's solution, moved into the chart if there is one.
template <class T, class V>
VSC_DETAIL_INLINE Solution<V> within_any_chart(const Outline<T>& chart, V u_s, Point<V> w,
                                               Solution<V> paper) {
    if (chart.rows.empty()) return paper;
    if (chart.is_box) return within_box(chart, u_s, w.p, paper);
    if constexpr (std::is_same_v<T, V>) {  // registers have a way of their own, in cpp/simd
        if (chart.is_convex) return within_convex(chart, u_s, w, paper);
    }
    return within_chart(chart, u_s, w, paper);
}

template <class T, class V>
VSC_DETAIL_INLINE Solution<V> solve(const RatedStation<T>& station, V u_s, V delta) {
    const Geometry<T>& g = Access::geometry(station.circles());
    Point<V> w = direction<T>(reduced<T>(delta));
    Solution<V> paper = checked(g, u_s, delta, to_frame(w, g.axis));
    return within_any_chart(Access::outline(station), u_s, w, paper);
}

template <class T, class V>
VSC_DETAIL_INLINE QRange<V> q_range(const RatedStation<T>& station, V u_s, V p) {
    const Geometry<T>& g = Access::geometry(station.circles());
    if (station.chart().empty()) return q_range(g, u_s, p);
    return q_range(g, Access::outline(station), u_s, p);
}

}  // namespace detail

/// A `Station` whose results also keep a chart. It is a type of its own, so that a station without
/// one carries none of its code, and it converts to no `Station`, so that none is lost on the way.
template <class T>
class RatedStation {
public:
    /// Check `error()` afterwards: a bad station or chart yields only `invalid` and NaN.
    constexpr RatedStation(const Parameters<T>& data, const Chart<T>& chart)
        : RatedStation(Station<T>(data), chart, detail::highest_power<T> * data.i_max) {}

    /// With no chart.
    constexpr RatedStation(const Station<T>& circles)  // NOLINT(*-explicit-*): nothing is lost
        : circles_(circles) {}

    /// A float station whose circles were worked out in double.
    template <class U, class = std::enable_if_t<(sizeof(U) > sizeof(T))>>
    constexpr explicit RatedStation(const RatedStation<U>& exact) : circles_(exact.circles()) {
        ChartRow<T> rows[Chart<T>::most_rows]{};
        for (std::size_t k = 0; k < exact.chart().size(); ++k) {
            const ChartRow<U>& row = exact.chart()[k];
            rows[k] = {T(row.p), T(row.q_min), T(row.q_max)};
        }
        take({rows, exact.chart().size()});
    }

    [[nodiscard]] constexpr Error error() const { return circles_.error(); }

    /// The same station without its chart.
    [[nodiscard]] VSC_DETAIL_INLINE constexpr const Station<T>& circles() const { return circles_; }

    [[nodiscard]] VSC_DETAIL_INLINE constexpr const Chart<T>& chart() const {
        return outline_.rows;
    }

    /// As `Station::setpoint`. The regime is `chart` where an edge binds, and `infeasible` where
    /// the three limits leave no point. For one station it runs the same instructions for every
    /// input.
    [[nodiscard]] VSC_DETAIL_INLINE Setpoint<T> setpoint(T u_s, T delta) const {
        const auto best = detail::solve(*this, u_s, delta);
        return {best.p, best.q, detail::decode(best.regime)};
    }

    /// The reactive range with priority for the active power `p`; NaN where `p` cannot be
    /// delivered.
    [[nodiscard]] QRange<T> q_range(T u_s, T p) const { return detail::q_range(*this, u_s, p); }

    /// These two describe the circles alone.
    [[nodiscard]] constexpr Limits<T> limits(T u_s) const { return circles_.limits(u_s); }
    [[nodiscard]] TransitionAngles<T> transition_angles(T u_s) const {
        return circles_.transition_angles(u_s);
    }

private:
    friend struct detail::Access;

    constexpr RatedStation(const Station<T>& circles, const Chart<T>& chart, T most)
        : circles_(circles) {
        if (error() != Error::none) return;
        if (const Error fault = chart.check(most); fault != Error::none) {
            detail::Access::refuse(circles_, fault);
        } else {
            take(chart);
        }
    }

    constexpr void take(const Chart<T>& chart) {
        outline_ = detail::outline_of(chart, detail::Access::geometry(circles_).limits);
    }

    Station<T> circles_;
    detail::Outline<T> outline_{};
};

}  // namespace vsc
