/* vsc-setpoint for C99. vsc_setpoint.hpp states the contract; the code is in cpp/c_api.
 *
 * Every type and function comes twice: with the suffix _f in float, and _d in double. The caller
 * owns every struct, and may copy it. Nothing allocates or keeps global state. A station or a
 * controller that was refused, or is all zero bytes, yields only `invalid`.
 */
#ifndef VSC_SETPOINT_H
#define VSC_SETPOINT_H

#include <stddef.h>

#include "tables.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A status is VSC_OK, or one of the vsc_error_* constants, such as vsc_error_i_max. */
typedef int vsc_status;
#define VSC_DETAIL_STATUS(name, text) vsc_error_##name,
enum { VSC_DETAIL_ERRORS(VSC_DETAIL_STATUS) VSC_OK = 0 };
#undef VSC_DETAIL_STATUS

/* One line that names the field at fault and what it must be. Never null. */
const char* vsc_message(vsc_status status);

enum {
    VSC_REGIME_VOLTAGE,
    VSC_REGIME_INTERSECTION,
    VSC_REGIME_CURRENT,
    VSC_REGIME_INFEASIBLE,
    VSC_REGIME_INVALID
};
enum { VSC_MODE_DIRECT, VSC_MODE_PI, VSC_MODE_STEPS };
enum {
    VSC_STATE_IDLE,
    VSC_STATE_DEGRADED,
    VSC_STATE_ACTIVE,
    VSC_STATE_HOLD,
    VSC_STATE_FALLBACK,
    VSC_STATE_RELEASING,
    VSC_STATE_INVALID
};
enum {
    VSC_FAULT_NONE,
    VSC_FAULT_VOLTAGE,
    VSC_FAULT_DIP,
    VSC_FAULT_ANGLE,
    VSC_FAULT_TIME_STEP,
    VSC_FAULT_SCHEDULE
};

#define VSC_DETAIL_FIELD_f(name, value, unit, meaning) float name;
#define VSC_DETAIL_FIELD_d(name, value, unit, meaning) double name;

/* clang-format off */
#define VSC_DETAIL_DECLARE(T, S) \
    /* Per unit. Set `tap` to 1 unless the ratio is off nominal; `u_max` may be INFINITY. */ \
    typedef struct { T r_c, x_c, r_tf, x_tf, b_f, i_max, u_max, tap; } vsc_parameters_##S; \
    typedef struct { T p, q; int regime; } vsc_setpoint_##S; \
    typedef struct { T p0, q0, r; } vsc_circle_##S; \
    typedef struct { vsc_circle_##S current, voltage; } vsc_limits_##S; \
    typedef struct { T q_min, q_max; } vsc_q_range_##S; \
    typedef struct { T delta_v, delta_i; } vsc_transition_angles_##S; \
    typedef struct { T re, im; } vsc_phasor_##S; \
    /* The fields listed in tables.h, a VSC_MODE_*, and a flag. */ \
    typedef struct { \
        VSC_DETAIL_SETTINGS(VSC_DETAIL_FIELD_##S) int mode, allow_reversal; \
    } vsc_settings_##S; \
    typedef struct { \
        T p_ref, i_d_ref, q_min, q_max, p_star; int regime, state, fault; \
    } vsc_command_##S; \
    /* Storage whose content is private. */ \
    typedef union { unsigned char bytes[24 * sizeof(T)]; T alignment; } vsc_station_##S; \
    typedef union { unsigned char bytes[96 * sizeof(T)]; T alignment; } vsc_controller_##S; \
    \
    vsc_status vsc_station_init_##S(vsc_station_##S* station, const vsc_parameters_##S* data); \
    vsc_setpoint_##S vsc_station_setpoint_##S(const vsc_station_##S* station, T u_s, T delta); \
    vsc_limits_##S vsc_station_limits_##S(const vsc_station_##S* station, T u_s); \
    vsc_q_range_##S vsc_station_q_range_##S(const vsc_station_##S* station, T u_s, T p); \
    vsc_setpoint_##S vsc_optimum_##S(vsc_circle_##S a, vsc_circle_##S b, T delta); \
    \
    vsc_status vsc_settings_init_##S(vsc_settings_##S* settings, const vsc_station_##S* station); \
    vsc_status vsc_controller_init_##S(vsc_controller_##S* controller, \
        const vsc_station_##S* station, const vsc_settings_##S* settings); \
    vsc_command_##S vsc_controller_step_##S(vsc_controller_##S* controller, \
        T u_s, T delta, T p_schedule, T dt, int trigger, int reset); \
    \
    /* These two call atan2, so they are in angles.cpp. `power` may be null. */ \
    vsc_transition_angles_##S vsc_station_transition_angles_##S( \
        const vsc_station_##S* station, T u_s); \
    T vsc_delta_from_phasors_##S(vsc_phasor_##S local, const vsc_phasor_##S* remote, \
        size_t count, const vsc_phasor_##S* power);
/* clang-format on */

VSC_DETAIL_DECLARE(float, f)
VSC_DETAIL_DECLARE(double, d)

#undef VSC_DETAIL_DECLARE
#undef VSC_DETAIL_FIELD_f
#undef VSC_DETAIL_FIELD_d

#ifdef __cplusplus
}
#endif

#endif
