// Gives up only the active power that the station's measured Q needs.
//
// The room is the Q that the last command leaves over the measured one. While it is under
// `q_reserve`, a ceiling on the size of P falls. A saturated voltage control takes each new bit of
// room, so the ceiling then falls until P* stops it. While there is more room the ceiling rises,
// and so slowly that P cannot follow a swing of Q.
#pragma once

#include "supervision.hpp"

namespace vsc::detail {

template <class T>
class ReactiveReserve {
public:
    /// Whether the reserve is set, and `q` can serve it.
    [[nodiscard]] VSC_DETAIL_INLINE static bool can_use(const Setup<T>& setup, T q) {
        return setup.settings.q_reserve != infinity<T> && setup.is_per_unit(q);
    }

    /// Whether a reserve is set, and a `q` has been given since. Until then none is missed.
    VSC_DETAIL_INLINE bool is_measured(const Settings<T>& s, T q) {
        is_measured_ = s.q_reserve != infinity<T> && (is_measured_ || is_number(q));
        return is_measured_;
    }

    /// What a command leaves over `q`, while U_s is in the normal band. Under it any voltage
    /// control is saturated, whatever `q` reads. Over it the range of Q closes too, but less P
    /// would not help.
    [[nodiscard]] VSC_DETAIL_INLINE static T room(const Settings<T>& s, const Voltage<T>& u, T q,
                                                  T q_max) {
        if (u.measured > highest_normal<T>) return 2 * s.q_reserve;
        return u.filtered < lowest_normal<T> ? at_most(q_max - q, T(0)) : q_max - q;
    }

    [[nodiscard]] VSC_DETAIL_INLINE static bool is_used_up(const Settings<T>& s, T room) {
        return room <= s.q_reserve / 2;
    }

    [[nodiscard]] VSC_DETAIL_INLINE T ceiling() const { return ceiling_.value(); }

    /// The scheme latches, and `p` is the most that it may go back to at once.
    VSC_DETAIL_INLINE void start_from(T p) { ceiling_.set(absolute(p)); }

    /// After a command for a power of the size `delivered`, which leaves Q up to `q_max`.
    VSC_DETAIL_INLINE void update(const Setup<T>& setup, T room, T q_max, T delivered, T scheduled,
                                  T dt) {
        const Settings<T>& s = setup.settings;
        const T rating = setup.i_max();
        const T shortfall = s.q_reserve - room;
        // With no room at all it moves at the rate limit, and it slows down as the room opens.
        const T rate = at_most(s.rate_limit, rating) * (absolute(shortfall) / s.q_reserve);
        if (shortfall > 0) {
            if (ceiling() > delivered) ceiling_.set(delivered);
            ceiling_.add(-rate * dt);
            // Along the current circle dP = -Q dQ / P. Going no further ahead of P than that, the
            // ceiling neither overshoots on a long cycle nor winds up in a mode that lags.
            const T least = delivered - shortfall * at_least(absolute(q_max), s.q_reserve) / rating;
            if (ceiling() < least && !is_used_up(s, room)) ceiling_.set(least);
        } else if (ceiling() < scheduled) {
            if (ceiling() < delivered) ceiling_.set(delivered);
            ceiling_.add(at_most(rate, recovery_rate * rating) * dt);
        } else {
            ceiling_.set(largest<T>);  // nothing is given up, so a rising schedule need not wait
        }
    }

    VSC_DETAIL_STATE(ceiling_, is_measured_)

private:
    static constexpr T recovery_rate = T(0.002);  // of the rating, in a second

    Accumulator<T> ceiling_;
    bool is_measured_ = false;
};

}  // namespace vsc::detail
