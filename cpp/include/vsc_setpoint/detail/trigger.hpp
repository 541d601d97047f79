// The latch that says whether the scheme acts.
#pragma once

#include "supervisor.hpp"

namespace vsc::detail {

template <class T>
class Trigger {
public:
    constexpr void tune(const Settings<T>& s) {
        sag_ = {-1, -s.u_trigger, with_slack(s.trigger_delay), s.trigger_delay / 2};
        // A release is the riskier step, so a relapse of a second starts its long delay again.
        recovery_ = {1, s.u_release, with_slack(s.release_delay),
                     at_most(s.release_delay / 2, T(1))};
    }

    [[nodiscard]] VSC_DETAIL_INLINE bool latched() const { return latched_; }

    VSC_DETAIL_INLINE constexpr void set(bool latched) {
        latched_ = latched;
        past_threshold_.clear();
    }

    /// After a gap in the data.
    VSC_DETAIL_INLINE void forget() { past_threshold_.clear(); }

    /// The external `trigger` wins over `reset`, and both over the voltage.
    VSC_DETAIL_INLINE void update(const Settings<T>& s, const Reading<T>& in, bool trigger,
                                  bool reset) {
        if (trigger || reset) return set(trigger);
        const Threshold& next = latched_ ? recovery_ : sag_;
        if (!in.u_good) return past_threshold_.skip(in.dt, at_most(next.delay, s.dt_max));
        if (next.sign * in.u_s <= next.level) return past_threshold_.absent(in.dt);
        if (past_threshold_.present(in.dt, next.delay, next.drop_off)) set(!latched_);
    }

private:
    struct Threshold {
        T sign, level;  // passed while sign · U_s is over the level
        T delay, drop_off;
    };

    Threshold sag_{}, recovery_{};
    Persistence<T> past_threshold_;  // of the one that would change the latch
    bool latched_ = false;
};

}  // namespace vsc::detail
