/* Every public C name of the release. It includes itself, once for each precision. */
#ifndef T
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <vsc_setpoint/vsc_setpoint.h>

static void print(const char* label, int digits, const double* values, size_t count) {
    printf("%s:", label);
    for (size_t k = 0; k < count; ++k) printf(" %.*f", digits, values[k]);
    printf("\n");
}
#define COUNT(...) (sizeof((double[]){__VA_ARGS__}) / sizeof(double))
#define PRINT(label, digits, ...) print(label, digits, (double[]){__VA_ARGS__}, COUNT(__VA_ARGS__))
#define SHOW(label, ...) PRINT(label, sizeof(T) == 4 ? 4 : 10, __VA_ARGS__)

#define T double
#define N(name) name##_d
#include "program.c" /* NOLINT(bugprone-suspicious-include) */
#undef T
#undef N
#define T float
#define N(name) name##_f
#include "program.c" /* NOLINT(bugprone-suspicious-include) */

int main(void) {
    everything_d();
    everything_f();
    PRINT("regimes", 0, VSC_REGIME_VOLTAGE, VSC_REGIME_INTERSECTION, VSC_REGIME_CURRENT,
          VSC_REGIME_INFEASIBLE, VSC_REGIME_INVALID);
    PRINT("modes", 0, VSC_MODE_DIRECT, VSC_MODE_PI, VSC_MODE_STEPS);
    PRINT("states", 0, VSC_STATE_IDLE, VSC_STATE_DEGRADED, VSC_STATE_ACTIVE, VSC_STATE_HOLD,
          VSC_STATE_FALLBACK, VSC_STATE_RELEASING, VSC_STATE_INVALID);
    PRINT("faults", 0, VSC_FAULT_NONE, VSC_FAULT_VOLTAGE, VSC_FAULT_DIP, VSC_FAULT_ANGLE,
          VSC_FAULT_TIME_STEP, VSC_FAULT_SCHEDULE);
    PRINT("statuses", 0, VSC_OK, vsc_error_none, vsc_error_r_c, vsc_error_x_c, vsc_error_r_tf,
          vsc_error_x_tf, vsc_error_b_f, vsc_error_i_max, vsc_error_u_max, vsc_error_tap,
          vsc_error_filter_resonance, vsc_error_series_resonance, vsc_error_no_impedance,
          vsc_error_scale, vsc_error_null_pointer, vsc_error_mode, vsc_error_u_trigger,
          vsc_error_trigger_delay, vsc_error_u_release, vsc_error_release_delay,
          vsc_error_release_rate, vsc_error_rate_limit, vsc_error_p_min, vsc_error_p_max,
          vsc_error_margin, vsc_error_kp, vsc_error_ki, vsc_error_step_size,
          vsc_error_step_interval, vsc_error_u_dip, vsc_error_u_high, vsc_error_delta_min,
          vsc_error_delta_max, vsc_error_dt_max, vsc_error_fallback_delta, vsc_error_fallback_delay,
          vsc_error_u_filter, vsc_error_delta_filter);
    return 0;
}

#else

static void N(control)(const N(vsc_station) * station, const N(vsc_settings) * settings) {
    N(vsc_controller) controller, snapshot;
    SHOW("controller", N(vsc_controller_init)(&controller, station, settings));
    for (int k = 0; k < 12; ++k) {
        const N(vsc_command) c = N(vsc_controller_step)(&controller, 0.95, 0.7, 0.85, 0.25, 0, 0);
        SHOW("cycle", c.p_ref, c.i_d_ref, c.q_min, c.q_max, c.p_star, c.regime, c.state, c.fault);
    }
    snapshot = controller;
    SHOW("reset", N(vsc_controller_step)(&controller, 1, 0.7, 0.85, 0.125, 0, 1).state);
    SHOW("trigger", N(vsc_controller_step)(&snapshot, 1, 0.7, 0.85, 0.125, 1, 1).state);
}

static void N(everything)(void) {
    N(vsc_parameters) d = {0.01, 0.2, 0.02, 0.1, 0.08, 1.1, 1.2, 1.05};
    N(vsc_station) station;
    SHOW("parameters", d.r_c, d.x_c, d.r_tf, d.x_tf, d.b_f, d.i_max, d.u_max, d.tap);
    SHOW("station", N(vsc_station_init)(&station, &d));
    for (int k = -2; k < 4; ++k) {
        const N(vsc_setpoint) s = N(vsc_station_setpoint)(&station, 0.98, (T)k * (T)0.4);
        SHOW("setpoint", s.p, s.q, s.regime);
    }
    const N(vsc_limits) l = N(vsc_station_limits)(&station, 0.98);
    SHOW("limits", l.current.p0, l.current.q0, l.current.r, l.voltage.p0, l.voltage.q0,
         l.voltage.r);
    const N(vsc_q_range) range = N(vsc_station_q_range)(&station, 0.98, 0.5);
    const N(vsc_transition_angles) angles = N(vsc_station_transition_angles)(&station, 1.05);
    SHOW("range and angles", range.q_min, range.q_max, angles.delta_v, angles.delta_i);
    const N(vsc_setpoint) best = N(vsc_optimum)(l.current, (N(vsc_circle)){0, -2, 2.6}, 1);
    SHOW("optimum", best.p, best.q, best.regime);

    const N(vsc_phasor) local = {.re = 0.95, .im = 0.1};
    const N(vsc_phasor) remote[] = {{0.6, 0.8}, {0.8, 0.6}}, power[] = {{3, 1}, {1, 0.2}};
    SHOW("phasors", N(vsc_delta_from_phasors)(local, remote, 2, NULL),
         N(vsc_delta_from_phasors)(local, remote, 2, power));

    N(vsc_settings) s;
    SHOW("settings", N(vsc_settings_init)(&s, &station));
    SHOW("defaults", s.u_trigger, s.trigger_delay, s.u_release, s.release_delay, s.release_rate,
         s.rate_limit, s.p_min, s.p_max, s.margin, s.kp, s.ki, s.step_size, s.step_interval,
         s.u_dip, s.u_high, s.delta_min, s.delta_max, s.dt_max, s.fallback_delta, s.fallback_delay,
         s.u_filter, s.delta_filter, s.mode, s.allow_reversal);
    N(control)(&station, &s);

    /* Settings kept in flash, in the order of the release. Any later field is zero. */
    /* clang-format off */
    static const N(vsc_settings) stored = {
        0.97, 0.5, INFINITY, 60, 0.1, 0.2, 0.1, 1, 0.02, 0.5, 1, 0.02, 1, 0.7, 1.5, -1.5, 1.5, 10,
        INFINITY, 5, 0, 0, VSC_MODE_PI, 0};
    /* clang-format on */
    N(control)(&station, &stored);

    d.i_max = -1;
    const vsc_status status = N(vsc_station_init)(&station, &d);
    SHOW("bad station", status, strstr(vsc_message(status), "i_max") != NULL,
         N(vsc_station_setpoint)(&station, 1, 1).regime, N(vsc_station_init)(NULL, &d));
}

#endif
