// A station's guaranteed PQ chart, as its data sheet gives it.
#pragma once

#include <cstddef>
#include <initializer_list>

#include "detail/math/config.hpp"
#include "error.hpp"

namespace vsc {

/// The reactive range at one active power, per unit at the system bus.
template <class T>
struct ChartRow {
    T p, q_min, q_max;
};

/// Two to eight rows with rising P, joined by straight lines. A chart does not scale with U_s, and
/// need not be convex. One with no rows stands for no chart. The station that takes it checks it.
template <class T>
class Chart {
public:
    static constexpr std::size_t most_rows = 8;

    constexpr Chart() = default;
    constexpr Chart(const ChartRow<T>* rows, std::size_t count) : too_long_(count > most_rows) {
        for (; size_ < count && size_ < most_rows; ++size_) rows_[size_] = rows[size_];
    }
    constexpr Chart(std::initializer_list<ChartRow<T>> rows) : Chart(rows.begin(), rows.size()) {}

    [[nodiscard]] VSC_DETAIL_INLINE constexpr std::size_t size() const { return size_; }
    [[nodiscard]] VSC_DETAIL_INLINE constexpr bool empty() const { return size_ == 0; }
    VSC_DETAIL_INLINE constexpr const ChartRow<T>& operator[](std::size_t k) const {
        return rows_[k];
    }

    /// The first thing wrong with it, if no power may be larger than `most`.
    [[nodiscard]] constexpr Error check(T most = detail::largest<T>) const {
        if (too_long_ || size_ == 1) return Error::chart_rows;
        for (std::size_t k = 0; k < size_; ++k) {
            const ChartRow<T>& row = rows_[k];
            for (const T power : {row.p, row.q_min, row.q_max}) {
                if (!detail::within(power, -most, most)) return Error::chart_scale;
            }
            if (k > 0 && row.p <= rows_[k - 1].p) return Error::chart_p;
            if (row.q_min > row.q_max) return Error::chart_q;
        }
        return Error::none;
    }

private:
    ChartRow<T> rows_[most_rows]{};
    std::uint8_t size_ = 0;
    bool too_long_ = false;
};

}  // namespace vsc
