/* The part of vsc_setpoint.h in double. Do not edit it: cpp/tools/double_header.py writes it from
 * the part in float. */

/* clang-format off */

/* Per unit on one base, for the circuit in parameters.hpp. */
typedef struct {
    double r_c, x_c;   /* phase reactor */
    double r_tf, x_tf; /* transformer */
    double b_f;        /* filter susceptance, positive when capacitive */
    double i_max;      /* converter current limit */
    double u_max;      /* converter voltage limit; INFINITY for none */
    double tap;        /* 1 unless the ratio is off nominal */
} vsc_parameters_d;

/* A row of a PQ chart: the reactive range at one active power, at the system bus. */
typedef struct {
    double p, q_min, q_max;
} vsc_chart_row_d;

/* Both powers are NaN when the regime is infeasible or invalid. */
typedef struct {
    double p, q;
    int regime; /* VSC_REGIME_* */
} vsc_setpoint_d;

/* The disc of radius r around (p0, q0). An infinite radius is no limit. */
typedef struct {
    double p0, q0, r;
} vsc_circle_d;

typedef struct {
    vsc_circle_d current, voltage;
} vsc_limits_d;

typedef struct {
    double p, q;
} vsc_point_d;

typedef struct {
    vsc_point_d first, second;
} vsc_crossings_d;

typedef struct {
    double q_min, q_max;
} vsc_q_range_d;

/* From the Q axis toward the P axis. */
typedef struct {
    double delta_v, delta_i;
} vsc_transition_angles_d;

typedef struct {
    double re, im;
} vsc_phasor_d;

/* tables.h gives the default, the unit and the meaning of each. */
typedef struct {
    double u_trigger, trigger_delay, u_release, release_delay, release_rate;
    double rate_limit, p_min, p_max, margin;
    double kp, ki, step_size, step_interval;
    double u_dip, u_high, delta_min, delta_max, dt_max;
    double fallback_delta, fallback_delay, u_filter, delta_filter;
    int mode;           /* VSC_MODE_* */
    int allow_reversal; /* whether the scheme may change the sign of P */
    double delta_offset, p_above_schedule, dip_max, delta_stale;
    int complete; /* set by vsc_settings_init; if 0, a zero in the line above means the default */
    double delta_fixed, delta_jump, delta_settle, swing_period, q_reserve; /* 0 is the default */
} vsc_settings_d;

/* One cycle's measurements and orders. Of the fields from q on, all zeros mean "none". */
typedef struct {
    double u_s, delta, p_schedule; /* NaN where a measurement is missing */
    double dt;                     /* the time since the last cycle */
    double q;                      /* the station's measured reactive power, for q_reserve */
    int has_q;                    /* if 0, q is not read */
    int trigger;                  /* starts the scheme at once, and wins over reset */
    int reset;                    /* releases the latch */
    int block; /* stops the scheme for as long as it is set, and wins over both */
} vsc_inputs_d;

/* The first four fields are the command, and are always finite. */
typedef struct {
    double p_ref;        /* active-power reference */
    double i_d_ref;      /* d-axis current reference, cut to what is deliverable */
    double q_min, q_max; /* reactive range at that current */
    double p_star;       /* the best P, triggered or not; NaN where there is none */
    int regime;         /* VSC_REGIME_*, of p_star */
    int state;          /* VSC_STATE_* */
    int fault;          /* VSC_FAULT_* */
} vsc_command_d;

/* A controller's state, for a standby lane. It has no padding and a fixed byte order, so it may be
 * sent, stored, and compared with memcmp. */
typedef struct {
    unsigned char bytes[33 + 73 * sizeof(double)];
} vsc_image_d;

/* Storage whose content is private. */
typedef union {
    unsigned char bytes[192 * sizeof(double)];
    double alignment;
} vsc_station_d;

typedef union {
    unsigned char bytes[368 * sizeof(double)];
    double alignment;
} vsc_controller_d;

/* Checks the data, and works out the station's constants. */
vsc_status vsc_station_init_d(vsc_station_d* station, const vsc_parameters_d* data);

/* The same for a station with a PQ chart: 2 to 8 rows with rising P, joined by straight lines. Its
 * setpoints, its reactive range and its controller then keep the chart too. The rows are copied. */
vsc_status vsc_station_init_chart_d(vsc_station_d* station, const vsc_parameters_d* data,
                                    const vsc_chart_row_d* rows, size_t count);

/* The feasible point that maximises P sin(delta) + Q cos(delta). u_s is the voltage at the system
 * bus, from 0 to 10, and delta the angle by which the strong remote bus leads it, within 2 pi. */
vsc_setpoint_d vsc_station_setpoint_d(const vsc_station_d* station, double u_s, double delta);

/* The current and the voltage circle; all NaN for an invalid u_s. */
vsc_limits_d vsc_station_limits_d(const vsc_station_d* station, double u_s);

/* The reactive range with priority for the active power p; NaN where p cannot be delivered. */
vsc_q_range_d vsc_station_q_range_d(const vsc_station_d* station, double u_s, double p);

/* The angles at which the regime changes; NaN where the circles do not cross. In angles.cpp. */
vsc_transition_angles_d vsc_station_transition_angles_d(const vsc_station_d* station, double u_s);

/* The setpoint for any two circular limits. The regime is CURRENT when only a binds, and VOLTAGE
 * when only b does. */
vsc_setpoint_d vsc_optimum_d(vsc_circle_d a, vsc_circle_d b, double delta);

/* Where two circles cross, the larger P first; all NaN where they do not. */
vsc_crossings_d vsc_intersection_d(vsc_circle_d a, vsc_circle_d b);

/* The mean angle by which `count` remote voltages lead the local one. Given each remote's complex
 * power, that of their REI equivalent; `power` may be null. NaN with no usable remote. */
double vsc_delta_from_phasors_d(vsc_phasor_d local, const vsc_phasor_d* remote, size_t count,
                               const vsc_phasor_d* power);

/* The U_s for the controller from 1 to 3 readings, leaving out any that is NaN or infinite. Three
 * give their median. Two give their mean, or NaN if they differ by more than `tolerance`, for which
 * 0.05 per unit is usual. NaN too if none is left, or for any other `count`. */
double vsc_vote_d(const double* readings, size_t count, double tolerance);

/* Fills in the defaults for this station. Call it before you change any field. */
vsc_status vsc_settings_init_d(vsc_settings_d* settings, const vsc_station_d* station);

/* The same with the settings for a real grid: start from these. */
vsc_status vsc_settings_recommended_d(vsc_settings_d* settings, const vsc_station_d* station);

/* Starts an idle controller, with its own copy of the station and the settings. */
vsc_status vsc_controller_init_d(vsc_controller_d* controller, const vsc_station_d* station,
                                 const vsc_settings_d* settings);

/* One control cycle. Send no command whose state is VSC_STATE_INVALID. */
vsc_command_d vsc_controller_update_d(vsc_controller_d* controller, const vsc_inputs_d* inputs);

/* The same with the inputs as arguments, for a station that does not measure its Q. */
vsc_command_d vsc_controller_step_d(vsc_controller_d* controller, double u_s, double delta,
                                    double p_schedule, double dt, int trigger, int reset);
vsc_command_d vsc_controller_step_with_block_d(vsc_controller_d* controller, double u_s, double delta,
                                               double p_schedule, double dt, int trigger, int reset,
                                               int block);

/* Why it latched, and whether it has nothing more to give. */
vsc_controller_status vsc_controller_status_d(const vsc_controller_d* controller);

/* Every bad input of the last cycle, for an event record: the bit 1 << VSC_FAULT_* of each. */
unsigned vsc_controller_faults_d(const vsc_controller_d* controller);

/* Gives a running controller a new station and new settings, without a bump. Unless the result is
 * VSC_OK, nothing has changed. */
vsc_status vsc_controller_retune_d(vsc_controller_d* controller, const vsc_station_d* station,
                                   const vsc_settings_d* settings);

/* Latches, and goes on from p_ref: for a restart while the scheme was acting. Unless the result is
 * VSC_OK, nothing has changed. */
vsc_status vsc_controller_resume_d(vsc_controller_d* controller, double p_ref);

/* Writes all that the controller has learnt since it started. */
vsc_status vsc_controller_save_d(const vsc_controller_d* controller, vsc_image_d* image);

/* Goes on exactly as the controller that saved these `size` bytes, which must have had the same
 * station and settings. Unless the result is VSC_OK, nothing has changed. */
vsc_status vsc_controller_restore_d(vsc_controller_d* controller, const void* image, size_t size);
