// The emergency power controller: from measurements to a command that is safe to send.
// docs/reference/controller.md has a diagram of its blocks, which are the members at the end.
//
// Its promises, for any inputs:
//
// 1. Whenever U_s is believable, dips included, `i_d_ref` with any Q in the range keeps the
//    converter's current and voltage within their limits, in every state. It keeps the station's
//    chart too, unless that has no point within those limits.
// 2. Until it is triggered the schedule passes. With the recommended settings, a lasting sag
//    triggers it through noise and swings, and a cleared fault does not. While it is blocked,
//    nothing does.
// 3. From then until it is back on the schedule, `p_ref` keeps the rate limit, also over a `retune`
//    and from a `resume`. Only a reference far over the rating is first cut to what was delivered.
// 4. While latched, P is within its bounds, its cap, its margin and the chart, or moves toward
//    them. With a cap it does not stay against the sign of the schedule, and without
//    `allow_reversal` it never changes sign.
// 5. In a hold, it asks for no more power or active current than it had when the hold began, or
//    just before the change of U_s that led to it. Only when a reading over the normal band has
//    failed may the current rise, to what that power needs at the top of the band.
// 6. The command is finite, and no filter or timer carries stale state across an outage.
#pragma once

#include "command.hpp"
#include "detail/control/prefault_memory.hpp"
#include "detail/control/ramp_limiter.hpp"
#include "detail/control/supervision.hpp"
#include "detail/control/target_limiter.hpp"
#include "detail/control/undervoltage.hpp"
#include "rated_station.hpp"
#include "settings.hpp"

namespace vsc {

/// Holds its own copy of the station and the settings, and is trivially copyable: a copy is a
/// snapshot. Call `step` once per control cycle.
template <class T>
class Controller {
public:
    /// Check `error()` afterwards: a refused controller returns zeros and `State::invalid`.
    constexpr Controller(const RatedStation<T>& station, const Settings<T>& settings)
        : settings_(settings),
          error_(detail::check(station.circles(), settings)),
          station_(station) {
        if (error_ == Error::none) accept();
    }

    constexpr Controller(const Station<T>& station, const Settings<T>& settings)
        : Controller(RatedStation<T>(station), settings) {}

    /// With `Settings::recommended`. To change some of those, pass them to the constructor.
    static constexpr Controller recommended(const RatedStation<T>& station) {
        return {station, Settings<T>::recommended(station)};
    }

    [[nodiscard]] constexpr Error error() const { return error_; }

    /// Why it latched, and whether it has nothing more to give.
    [[nodiscard]] constexpr Status status() const { return {latch_.cause(), alarm_.is_raised()}; }

    /// Takes a new station and new settings, and keeps the latch, the reference, the filters and
    /// the timers. If they are refused, nothing changes. A refused controller starts with them.
    constexpr Error retune(const RatedStation<T>& station, const Settings<T>& settings) {
        const Error error = detail::check(station.circles(), settings);
        if (error != Error::none) return error;
        if (!is_accepted()) *this = Controller(station, settings);
        if (settings.mode != settings_.mode) ramp_limiter_.restart();
        station_ = station;
        settings_ = settings;
        accept();
        return Error::none;
    }

    /// Latches, and goes on from `p_ref`: for a restart while the scheme was acting. If `p_ref` is
    /// refused, nothing changes.
    constexpr Error resume(T p_ref) {
        if (!is_accepted())
            return error_ != Error::none ? error_ : Error::i_max;  // or all zero bytes
        if (!is_per_unit(p_ref)) return Error::p_ref;
        latch_.set(Cause::resume);
        ramp_limiter_.preset(p_ref);
        memory_.reset();
        state_ = State::releasing;  // off the schedule, so the next step enters from `p_ref`
        last_i_d_ = detail::infinity<T>;
        return Error::none;
    }

    /// Releases the latch: the next steps ramp back to the schedule.
    constexpr void reset() {
        latch_.release();
        alarm_.reset();
        if (is_latched(state_)) state_ = State::releasing;
    }

    /// `dt` is the time since the last call, in seconds. `trigger` starts the scheme at once, and
    /// overrides `reset` and the release threshold. `block` stops the scheme for as long as it is
    /// set, and overrides everything.
    Command<T> step(T u_s, T delta, T p_schedule, T dt, bool trigger = false, bool reset = false,
                    bool block = false) {
        using namespace detail;
        if (!is_accepted())
            return {0, 0, 0, 0, nan<T>, Regime::invalid, State::invalid, Fault::none};

        // The structs of a cycle are not const, because GCC 12 would then keep them on the stack.

        // 1. Measure, and decide whether the scheme acts.
        Measurements in = measure(u_s, delta, p_schedule, dt, block);
        if (block || (reset && !trigger)) {
            latch_.release();
        } else if (trigger) {
            latch_.set(Cause::external);
        } else {
            latch_.update(settings_, in.u, in.dt);
        }

        // 2 and 3. Update the limits, and compute P*.
        const bool on_fallback = latch_.is_set() && in.angle.fallback_due;
        Optimum best =
            optimum(in.u.filtered, on_fallback ? settings_.fallback_delta : in.angle.delta);
        Overlap<T> overlap(current_limit(in.u_believed), voltage_limit(in.u_believed));
        const ChartCapability<T> chart(outline(), overlap, in.u_believed);

        // 4. Adjust the setpoint.
        if (state_ == State::invalid) ramp_limiter_.preset(schedule_.p());
        T p_limit = infinity<T>;
        if (latch_.is_set()) {
            p_limit = act(in, best.p_to_seek, chart);
        } else {
            follow_schedule(in);
        }

        // 5. Coordinate Q. Through a short circuit the current stays, so P falls with the voltage.
        const T p_ref = ramp_limiter_.p_ref();
        const T p = between(p_ref * (in.u_believed / in.u_held), -p_limit, p_limit);
        auto [i_d, q] = limit_current(p, in.u_believed, overlap, chart);
        last_i_d_ = absolute(i_d);
        if (in.u.good) memory_.record({u_s, absolute(p_ref), last_i_d_}, in.dt);
        return {p_ref, i_d, q.q_min, q.q_max, best.p_star, best.regime, state_, in.fault};
    }

private:
    using Capability = detail::ChartCapability<T>;

    /// One cycle's inputs, supervised.
    struct Measurements {
        T dt;  // zero if it was bad
        detail::Voltage<T> u;
        detail::AngleReading<T> angle;
        T u_held;      // U_s if it is good, and otherwise the pre-fault voltage
        T u_believed;  // the same, except that it follows a short circuit down
        Fault fault;
        bool failed_high = false;  // U_s is not believable, and had risen over the normal band
    };

    struct Optimum {
        T p_star;
        Regime regime;
        T p_to_seek;  // `p_star`, or that of the circles alone where the chart misses them
    };

    struct CurrentOrder {
        T i_d;
        QRange<T> q;
    };

    /// On a held current, so that a steady U_s gives back the very same P.
    static constexpr T slack = 1 + 4 * detail::epsilon<T>;

    /// P is on its target when it is within this share of the rating.
    static constexpr T target_band = T(0.01);

    static constexpr bool is_latched(State state) {
        return state == State::active || state == State::hold || state == State::fallback;
    }

    [[nodiscard]] VSC_DETAIL_INLINE constexpr const Station<T>& circles() const {
        return station_.circles();
    }
    [[nodiscard]] VSC_DETAIL_INLINE const detail::Outline<T>& outline() const {
        return detail::Access::outline(station_);
    }
    [[nodiscard]] VSC_DETAIL_INLINE constexpr T i_max() const {
        return detail::Access::i_max(circles());
    }
    [[nodiscard]] VSC_DETAIL_INLINE constexpr Circle<T> current_limit(T u_s) const {
        return detail::scaled(detail::Access::geometry(circles()).limits.current, u_s);
    }
    [[nodiscard]] VSC_DETAIL_INLINE constexpr Circle<T> voltage_limit(T u_s) const {
        return detail::scaled(detail::Access::geometry(circles()).limits.voltage, u_s);
    }
    [[nodiscard]] VSC_DETAIL_INLINE T i_d_of(T p, T u_s) const {
        return p * detail::Access::tap(circles()) / u_s;
    }
    [[nodiscard]] VSC_DETAIL_INLINE T p_of(T i_d, T u_s) const {
        return i_d * u_s / detail::Access::tap(circles());
    }
    [[nodiscard]] VSC_DETAIL_INLINE constexpr bool is_per_unit(T p) const {
        const T most = detail::highest_power<T> * i_max();
        return detail::within(p, -most, most);
    }

    /// False too in C storage that is all zero bytes, whose `error_` reads as none.
    [[nodiscard]] VSC_DETAIL_INLINE constexpr bool is_accepted() const { return overload_ > 0; }

    constexpr void accept() {
        voltage_supervision_.tune(circles(), settings_);
        memory_.tune(settings_.u_dip, voltage_supervision_.highest());
        const T rating = detail::at_least(current_limit(1).r, i_max());
        overload_ = T(1.1) * rating;  // at the top of the normal band of voltage
    }

    VSC_DETAIL_INLINE Measurements measure(T u_s, T delta, T p_schedule, T dt, bool blocked) {
        dt = elapsed(dt);
        const bool schedule_good = is_per_unit(p_schedule);
        if (schedule_good) schedule_.set(p_schedule);
        auto u = voltage_supervision_.update(settings_, u_s, dt, blocked);
        auto angle = angle_supervision_.update(settings_, delta, u, dt);
        if (!u.good) {
            memory_.recall(dt);
            const bool low = u.believable || (u_s >= 0 && u_s < settings_.u_dip);
            // A reading that fails after it has sunk through a lasting dip, or has risen over the
            // normal band, was false on its way there.
            const T last = memory_.point().u_s;
            const bool failed_high = !u.believable && last > memory_.highest_normal;
            const bool failed_low = !u.believable && low && last < settings_.u_dip;
            const T u_held = blocked || failed_high || failed_low ? memory_.u_normal() : last;
            const Fault fault = low ? Fault::dip : Fault::voltage;
            return {dt, u, angle, u_held, u.believable ? u_s : u_held, fault, failed_high};
        }
        Fault fault = schedule_good ? Fault::none : Fault::schedule;
        if (dt == 0) fault = Fault::time_step;
        if (!angle.good) fault = Fault::angle;
        return {dt, u, angle, u_s, u_s, fault};
    }

    /// `dt`, or zero if it is bad. What was being filtered or timed before a gap is out of date.
    VSC_DETAIL_INLINE T elapsed(T dt) {
        if (!detail::exceeds(dt, settings_.dt_max)) return dt > 0 ? dt : 0;
        voltage_supervision_.reset();
        angle_supervision_.reset();
        memory_.reset();
        latch_.reset_timers();
        ramp_limiter_.restart();
        alarm_.reset();
        return 0;
    }

    [[nodiscard]] VSC_DETAIL_INLINE Optimum optimum(T u_s, T delta) const {
        using namespace detail;
        const Geometry<T>& g = Access::geometry(circles());
        Point<T> w = direction<T>(reduced<T>(delta));
        Solution<T> paper = checked(g, u_s, delta, to_frame(w, g.axis));
        Solution<T> best = within_any_chart(outline(), u_s, w, paper);
        return {best.p, decode(best.regime), is_number(best.p) ? best.p : paper.p};
    }

    /// Step 4 while not latched.
    VSC_DETAIL_INLINE void follow_schedule(const Measurements& in) {
        alarm_.reset();
        if (is_latched(state_) || state_ == State::releasing) {
            state_ = State::releasing;
            if (in.dt == 0 || !schedule_.is_known()) return;
            const T rate = detail::at_most(settings_.release_rate, settings_.rate_limit);
            ramp_limiter_.ramp(schedule_.p(), rate, in.dt);
            if (ramp_limiter_.p_ref() != schedule_.p()) return;
        }
        ramp_limiter_.preset(schedule_.p());
        state_ = in.fault == Fault::none ? State::idle : State::degraded;
    }

    /// Step 4 while latched. It returns the most that the size of the delivered P may be.
    VSC_DETAIL_SHARED T act(const Measurements& in, T p_star, const Capability& chart) {
        using namespace detail;
        const State before = state_;
        state_ = State::hold;
        if (in.u.good && in.dt > 0 && (in.angle.good || in.angle.fallback_due)) {
            state_ = in.angle.good ? State::active : State::fallback;
        }

        // A station with no side of zero yet enters anew each cycle, until a schedule gives it one.
        if (!is_latched(before) || !target_limiter_.has_side()) {
            const bool was_overloaded = enter(in);
            if (was_overloaded || state_ == State::hold) return p_of(held_i_d_, in.u_believed);
        } else {
            target_limiter_.follow_flow(ramp_limiter_.p_ref());
            if (state_ == State::hold && before != State::hold) {
                held_p_ = memory_.point().p;
                held_i_d_ = memory_.point().i_d * slack;
            }
        }

        T target = 0;
        T p_limit = infinity<T>;
        if (state_ == State::hold) {
            target = held_target(in, chart);
            ramp_limiter_.pause(settings_, in.dt);
            ramp_limiter_.ramp(target, settings_.rate_limit, in.dt);
            p_limit = p_of(held_i_d_, in.u_believed);
            // A reading that rose before it failed has cut the current for no cause. It may have
            // raised P too, so the current comes back only as far as the normal band's top needs.
            if (in.failed_high) {
                const T share = in.u_believed / memory_.highest_normal;
                p_limit = at_least(p_limit, absolute(target) * share);
            }
        } else {
            Circle<T> current = current_limit(in.u.filtered);
            target = target_limiter_.target(settings_, schedule_, current, chart, p_star);
            ramp_limiter_.track(settings_, target, target_limiter_.cap(settings_, schedule_),
                                in.dt);
            // The ramp down in a lasting dip is long, and must not take the current from Q.
            if (in.u_believed < settings_.u_dip) {
                p_limit = at_least(absolute(target), p_of(last_i_d_, in.u_believed));
            }
        }
        const bool on_target = absolute(target - ramp_limiter_.p_ref()) <= target_band * i_max();
        alarm_.update(settings_, in.u, on_target, in.dt);
        return p_limit;
    }

    /// The first latched cycle. It returns whether it had to cut a reference far over the rating.
    VSC_DETAIL_SHARED bool enter(const Measurements& in) {
        using namespace detail;
        T p = ramp_limiter_.p_ref();
        target_limiter_.choose_side(settings_, schedule_, p);
        ramp_limiter_.restart();
        const bool overloaded = absolute(p) > overload_;
        if (overloaded) {
            // The converter was not delivering this: start from the current that it had.
            const T delivered = p_of(at_most(last_i_d_, i_max()), in.u_held) * slack;
            p = between(p, -delivered, delivered);
            ramp_limiter_.preset(p);
        }
        held_p_ = absolute(p);
        held_i_d_ = (last_i_d_ < infinity<T> ? last_i_d_ : i_d_of(held_p_, in.u_held)) * slack;
        memory_.start_from(held_p_);
        return overloaded;
    }

    /// With no angle, holding P as U_s sinks would take ever more of the current, and leave none
    /// for Q. So it holds the current, within the margin.
    VSC_DETAIL_INLINE T held_target(const Measurements& in, const Capability& chart) {
        using namespace detail;
        T size = absolute(ramp_limiter_.p_ref());
        if (!in.u.good) {
            if (memory_.recalled()) size = at_most(held_p_, memory_.point().p);
        } else if (!in.angle.good) {
            const T u_s = in.u.filtered;
            const T at_margin = target_limiter_.at_margin(settings_, current_limit(u_s));
            held_i_d_ = at_most(held_i_d_, i_d_of(at_margin, u_s) * slack);
            size = at_most(held_p_, p_of(held_i_d_, u_s));
        }
        const bool in_dip = in.u.believable && !in.u.good;
        return target_limiter_.held_target(settings_, schedule_, outline(),
                                           in_dip ? nullptr : &chart, size);
    }

    /// The current for the power `p`, cut to what is deliverable, and the Q that it leaves.
    [[nodiscard]] VSC_DETAIL_INLINE CurrentOrder limit_current(T p, T u_s,
                                                               const detail::Overlap<T>& overlap,
                                                               const Capability& chart) const {
        using namespace detail;
        T allowed = nan<T>;
        if (!chart.empty()) {
            // It reverses the flow only if the chart allows nothing on this side of zero.
            const T most = p_of(i_max(), u_s);
            allowed = chart.nearest(p, {-most, most}, {p > 0 ? 0 : -most, p < 0 ? 0 : most});
        }
        const bool keeps_chart = is_number(allowed);  // otherwise the circles win
        Circle<T> voltage = overlap.voltage;
        p = overlap.nearest(keeps_chart ? allowed : p);
        T i_d = i_d_of(p, u_s);
        if (absolute(i_d) > i_max()) {
            // A filter lets the circle reach a little past i_max. The range must then suit both
            // powers, so the voltage circle's chord is taken at the one farther from its centre.
            i_d = i_d < 0 ? -i_max() : i_max();
            const T less = p - p_of(i_d, u_s);
            if (less * (voltage.p0 - p) > 0) voltage.p0 += less;
        }
        QRange<T> q = shared_range(overlap.current, voltage, p);
        return {i_d, keeps_chart ? within_chart(outline(), overlap, p, q) : q};
    }

    Settings<T> settings_;
    Error error_;
    State state_ = State::invalid;  // of the last command; `invalid` before the first
    T overload_ = 0;                // a larger reference was not being delivered; set by `accept`
    T last_i_d_ = detail::infinity<T>;  // the size of the last command's; infinite if unknown
    T held_p_ = 0, held_i_d_ = 0;       // the most that their sizes may be in this hold

    detail::Schedule<T> schedule_;
    detail::VoltageSupervision<T> voltage_supervision_;
    detail::AngleSupervision<T> angle_supervision_;
    detail::PrefaultMemory<T> memory_;
    detail::Latch<T> latch_;
    detail::TargetLimiter<T> target_limiter_;
    detail::RampLimiter<T> ramp_limiter_;
    detail::ExhaustionAlarm<T> alarm_;

    RatedStation<T> station_;  // last, which keeps the members above in reach of short loads
};

}  // namespace vsc
