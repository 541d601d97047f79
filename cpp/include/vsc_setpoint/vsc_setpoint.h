/* vsc-setpoint for C99. The code is in cpp/c_api. vsc_setpoint.hpp states the contract, and
 * controller.hpp the controller's promises.
 *
 * Values are per unit, radians and seconds; power into the grid is positive. Every type and
 * function comes twice: with the suffix _f in float, and _d in double. The caller owns every
 * struct, and may copy it. Nothing allocates or keeps global state. A station or a controller that
 * was refused, or is all zero bytes, yields only `invalid`.
 *
 * Only vsc_station_transition_angles, in angles.cpp, needs a maths library, for atan2.
 */
#ifndef VSC_SETPOINT_H
#define VSC_SETPOINT_H

#include <stddef.h>

#include "tables.h"
#include "version.h" /* VSC_SETPOINT_VERSION */

#ifdef __cplusplus
extern "C" {
#endif

/* VSC_OK, or vsc_error_ and a name from the list in tables.h, such as vsc_error_i_max. */
typedef int vsc_status;
#define VSC_DETAIL_STATUS(name, text) vsc_error_##name,
enum { VSC_DETAIL_ERRORS(VSC_DETAIL_STATUS) VSC_OK = 0 };
#undef VSC_DETAIL_STATUS

/* One line that names the field at fault and what it must be. Never null. In message.cpp. */
const char* vsc_message(vsc_status status);

/* Which limit binds, or why there is no setpoint. */
enum {
    VSC_REGIME_VOLTAGE,
    VSC_REGIME_INTERSECTION,
    VSC_REGIME_CURRENT,
    VSC_REGIME_INFEASIBLE, /* the limits exclude each other */
    VSC_REGIME_INVALID,    /* a bad measurement, or a refused station */
    VSC_REGIME_CHART       /* an edge of the station's PQ chart */
};

/* How the reference moves to its target. The rate limit applies to all three. */
enum { VSC_MODE_DIRECT, VSC_MODE_PI, VSC_MODE_STEPS };

enum {
    VSC_STATE_IDLE,     /* not triggered: the schedule passes through */
    VSC_STATE_DEGRADED, /* the same, but an input is bad */
    VSC_STATE_ACTIVE,   /* triggered: moving to the target, or on it */
    VSC_STATE_HOLD,     /* triggered, but an input is bad: neither P nor the active current grows */
    VSC_STATE_FALLBACK, /* triggered, and acting on the fallback angle */
    VSC_STATE_RELEASING, /* ramping back to the schedule */
    VSC_STATE_INVALID    /* the station or the settings were refused: do not send the command */
};

/* The first bad input of a cycle, in this order. */
enum {
    VSC_FAULT_NONE,
    VSC_FAULT_VOLTAGE,
    VSC_FAULT_DIP,
    VSC_FAULT_ANGLE,
    VSC_FAULT_TIME_STEP,
    VSC_FAULT_SCHEDULE,
    VSC_FAULT_REACTIVE_POWER
};

/* What set the latch. */
enum {
    VSC_CAUSE_NONE,         /* it is not latched */
    VSC_CAUSE_UNDERVOLTAGE, /* U_s stayed under u_trigger */
    VSC_CAUSE_EXTERNAL,     /* the input `trigger` */
    VSC_CAUSE_RESUME        /* a call of vsc_controller_resume */
};

/* For the control room. */
typedef struct {
    int cause;     /* VSC_CAUSE_* */
    int exhausted; /* the scheme has nothing more to give: P is on its target, and U_s still low */
} vsc_controller_status;

/* ---- In float ------------------------------------------------------------------------------- */

/* Per unit on one base, for the circuit in parameters.hpp. */
typedef struct {
    float r_c, x_c;   /* phase reactor */
    float r_tf, x_tf; /* transformer */
    float b_f;        /* filter susceptance, positive when capacitive */
    float i_max;      /* converter current limit */
    float u_max;      /* converter voltage limit; INFINITY for none */
    float tap;        /* 1 unless the ratio is off nominal */
} vsc_parameters_f;

/* A row of a PQ chart: the reactive range at one active power, at the system bus. */
typedef struct {
    float p, q_min, q_max;
} vsc_chart_row_f;

/* Both powers are NaN when the regime is infeasible or invalid. */
typedef struct {
    float p, q;
    int regime; /* VSC_REGIME_* */
} vsc_setpoint_f;

/* The disc of radius r around (p0, q0). An infinite radius is no limit. */
typedef struct {
    float p0, q0, r;
} vsc_circle_f;

typedef struct {
    vsc_circle_f current, voltage;
} vsc_limits_f;

typedef struct {
    float p, q;
} vsc_point_f;

typedef struct {
    vsc_point_f first, second;
} vsc_crossings_f;

typedef struct {
    float q_min, q_max;
} vsc_q_range_f;

/* From the Q axis toward the P axis. */
typedef struct {
    float delta_v, delta_i;
} vsc_transition_angles_f;

typedef struct {
    float re, im;
} vsc_phasor_f;

/* tables.h gives the default, the unit and the meaning of each. */
typedef struct {
    float u_trigger, trigger_delay, u_release, release_delay, release_rate;
    float rate_limit, p_min, p_max, margin;
    float kp, ki, step_size, step_interval;
    float u_dip, u_high, delta_min, delta_max, dt_max;
    float fallback_delta, fallback_delay, u_filter, delta_filter;
    int mode;           /* VSC_MODE_* */
    int allow_reversal; /* whether the scheme may change the sign of P */
    float delta_offset, p_above_schedule, dip_max, delta_stale;
    int complete; /* set by vsc_settings_init; if 0, a zero in the line above means the default */
    float delta_fixed, delta_jump, delta_settle, swing_period, q_reserve; /* 0 is the default */
} vsc_settings_f;

/* One cycle's measurements and orders. Of the fields from q on, all zeros mean "none". */
typedef struct {
    float u_s, delta, p_schedule; /* NaN where a measurement is missing */
    float dt;                     /* the time since the last cycle */
    float q;                      /* the station's measured reactive power, for q_reserve */
    int has_q;                    /* if 0, q is not read */
    int trigger;                  /* starts the scheme at once, and wins over reset */
    int reset;                    /* releases the latch */
    int block; /* stops the scheme for as long as it is set, and wins over both */
} vsc_inputs_f;

/* The first four fields are the command, and are always finite. */
typedef struct {
    float p_ref;        /* active-power reference */
    float i_d_ref;      /* d-axis current reference, cut to what is deliverable */
    float q_min, q_max; /* reactive range at that current */
    float p_star;       /* the best P, triggered or not; NaN where there is none */
    int regime;         /* VSC_REGIME_*, of p_star */
    int state;          /* VSC_STATE_* */
    int fault;          /* VSC_FAULT_* */
} vsc_command_f;

/* A controller's state, for a standby lane. It has no padding and a fixed byte order, so it may be
 * sent, stored, and compared with memcmp. */
typedef struct {
    unsigned char bytes[33 + 73 * sizeof(float)];
} vsc_image_f;

/* Storage whose content is private. */
typedef union {
    unsigned char bytes[192 * sizeof(float)];
    float alignment;
} vsc_station_f;

typedef union {
    unsigned char bytes[368 * sizeof(float)];
    float alignment;
} vsc_controller_f;

/* Checks the data, and works out the station's constants. */
vsc_status vsc_station_init_f(vsc_station_f* station, const vsc_parameters_f* data);

/* The same for a station with a PQ chart: 2 to 8 rows with rising P, joined by straight lines. Its
 * setpoints, its reactive range and its controller then keep the chart too. The rows are copied. */
vsc_status vsc_station_init_chart_f(vsc_station_f* station, const vsc_parameters_f* data,
                                    const vsc_chart_row_f* rows, size_t count);

/* The feasible point that maximises P sin(delta) + Q cos(delta). u_s is the voltage at the system
 * bus, from 0 to 10, and delta the angle by which the strong remote bus leads it, within 2 pi. */
vsc_setpoint_f vsc_station_setpoint_f(const vsc_station_f* station, float u_s, float delta);

/* The current and the voltage circle; all NaN for an invalid u_s. */
vsc_limits_f vsc_station_limits_f(const vsc_station_f* station, float u_s);

/* The reactive range with priority for the active power p; NaN where p cannot be delivered. */
vsc_q_range_f vsc_station_q_range_f(const vsc_station_f* station, float u_s, float p);

/* The angles at which the regime changes; NaN where the circles do not cross. In angles.cpp. */
vsc_transition_angles_f vsc_station_transition_angles_f(const vsc_station_f* station, float u_s);

/* The setpoint for any two circular limits. The regime is CURRENT when only a binds, and VOLTAGE
 * when only b does. */
vsc_setpoint_f vsc_optimum_f(vsc_circle_f a, vsc_circle_f b, float delta);

/* Where two circles cross, the larger P first; all NaN where they do not. */
vsc_crossings_f vsc_intersection_f(vsc_circle_f a, vsc_circle_f b);

/* The mean angle by which `count` remote voltages lead the local one. Given each remote's complex
 * power, that of their REI equivalent; `power` may be null. NaN with no usable remote. */
float vsc_delta_from_phasors_f(vsc_phasor_f local, const vsc_phasor_f* remote, size_t count,
                               const vsc_phasor_f* power);

/* The U_s for the controller from 1 to 3 readings, leaving out any that is NaN or infinite. Three
 * give their median. Two give their mean, or NaN if they differ by more than `tolerance`, for which
 * 0.05 per unit is usual. NaN too if none is left, or for any other `count`. */
float vsc_vote_f(const float* readings, size_t count, float tolerance);

/* Fills in the defaults for this station. Call it before you change any field. */
vsc_status vsc_settings_init_f(vsc_settings_f* settings, const vsc_station_f* station);

/* The same with the settings for a real grid: start from these. */
vsc_status vsc_settings_recommended_f(vsc_settings_f* settings, const vsc_station_f* station);

/* Starts an idle controller, with its own copy of the station and the settings. */
vsc_status vsc_controller_init_f(vsc_controller_f* controller, const vsc_station_f* station,
                                 const vsc_settings_f* settings);

/* One control cycle. Send no command whose state is VSC_STATE_INVALID. */
vsc_command_f vsc_controller_update_f(vsc_controller_f* controller, const vsc_inputs_f* inputs);

/* The same with the inputs as arguments, for a station that does not measure its Q. */
vsc_command_f vsc_controller_step_f(vsc_controller_f* controller, float u_s, float delta,
                                    float p_schedule, float dt, int trigger, int reset);
vsc_command_f vsc_controller_step_with_block_f(vsc_controller_f* controller, float u_s, float delta,
                                               float p_schedule, float dt, int trigger, int reset,
                                               int block);

/* Why it latched, and whether it has nothing more to give. */
vsc_controller_status vsc_controller_status_f(const vsc_controller_f* controller);

/* Every bad input of the last cycle, for an event record: the bit 1 << VSC_FAULT_* of each. */
unsigned vsc_controller_faults_f(const vsc_controller_f* controller);

/* Gives a running controller a new station and new settings, without a bump. Unless the result is
 * VSC_OK, nothing has changed. */
vsc_status vsc_controller_retune_f(vsc_controller_f* controller, const vsc_station_f* station,
                                   const vsc_settings_f* settings);

/* Latches, and goes on from p_ref: for a restart while the scheme was acting. Unless the result is
 * VSC_OK, nothing has changed. */
vsc_status vsc_controller_resume_f(vsc_controller_f* controller, float p_ref);

/* Writes all that the controller has learnt since it started. */
vsc_status vsc_controller_save_f(const vsc_controller_f* controller, vsc_image_f* image);

/* Goes on exactly as the controller that saved these `size` bytes, which must have had the same
 * station and settings. Unless the result is VSC_OK, nothing has changed. */
vsc_status vsc_controller_restore_f(vsc_controller_f* controller, const void* image, size_t size);

/* ---- In double ------------------------------------------------------------------------------ */

/* All of the above again, with double for float and _d for _f. After a change to the part in float,
 * run cpp/tools/double_header.py. */
#include "detail/double.h"

#ifdef __cplusplus
}
#endif

#endif
