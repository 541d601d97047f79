/* The controller's settings and the errors, listed once for C++, C, Python and the FMU. */
#ifndef VSC_SETPOINT_TABLES_H
#define VSC_SETPOINT_TABLES_H

/* clang-format off */

/* name, default, unit, meaning. `rating` is the station's i_max, and `off` is infinity.
 * New entries go last, here and in the structs of vsc_setpoint.h: the position gives the FMU's
 * value reference. */
#define VSC_DETAIL_SETTINGS(X) \
    X(u_trigger,      T(0.98),          "pu",   "Triggers when U_s stays under this; 0 for the external trigger only") \
    X(trigger_delay,  1,                "s",    "Time under u_trigger before it triggers") \
    X(u_release,      off,              "pu",   "Releases when U_s stays over this; infinite to latch until reset") \
    X(release_delay,  60,               "s",    "Time over u_release before it releases") \
    X(release_rate,   rating / 10,      "pu/s", "Slope of the ramp back to the schedule, if under rate_limit") \
    X(rate_limit,     rating / 10,      "pu/s", "Fastest change of p_ref while it acts; infinite for no limit") \
    X(p_min,          -rating,          "pu",   "Lowest P that it moves to") \
    X(p_max,          rating,           "pu",   "Highest P that it moves to") \
    X(margin,         T(0.02),          "1",    "Share of the current circle's radius that P keeps clear") \
    X(kp,             T(0.5),           "1",    "Proportional gain in mode pi") \
    X(ki,             1,                "1/s",  "Integral gain in mode pi") \
    X(step_size,      rating / 50,      "pu",   "Largest step in mode steps") \
    X(step_interval,  1,                "s",    "Time between steps in mode steps") \
    X(u_dip,          T(0.7),           "pu",   "A lower U_s is a short circuit, and is not acted on until dip_max") \
    X(u_high,         T(1.5),           "pu",   "A higher U_s is a bad measurement") \
    X(delta_min,      -half_pi,         "rad",  "A lower delta is a bad measurement") \
    X(delta_max,      half_pi,          "rad",  "A higher delta is a bad measurement") \
    X(dt_max,         10,               "s",    "A longer dt is a bad time step") \
    X(fallback_delta, off,              "rad",  "Angle to use when delta is lost; infinite to go on holding") \
    X(fallback_delay, 5,                "s",    "Time without delta before fallback_delta is used") \
    X(u_filter,       0,                "s",    "Time constant of the filter on U_s; 0 for none") \
    X(delta_filter,   0,                "s",    "Time constant of the filter on delta; 0 for none") \
    X(delta_offset,   0,                "rad",  "Added to a measured delta that is from delta_min to delta_max") \
    X(p_above_schedule, off,            "pu",   "Most by which the size of P may pass the schedule's; infinite for no cap") \
    X(dip_max,        1,                "s",    "A longer dip under u_dip is acted on; infinite for never") \
    X(delta_stale,    off,              "s",    "A delta unchanged for this long counts as lost; infinite for never") \
    X(delta_fixed,    off,              "rad",  "Angle to use in place of a measured delta; infinite to measure it") \
    X(delta_jump,     off,              "rad",  "A delta this far from its trend at a steady U_s counts as lost; infinite for never") \
    X(delta_settle,   10,               "s",    "Time that delta must keep to a trend after a jump, before it is used again") \
    X(swing_period,   0,                "s",    "Triggers on the mean of the unfiltered U_s, under swings up to this period; 0 to trigger on the filtered U_s") \
    X(q_reserve,      off,              "pu",   "Gives up only the P that leaves this much room over the measured Q; infinite to go to P* regardless")

/* name, message. New entries go last: the position is the C API's status code. */
#define VSC_DETAIL_ERRORS(X) \
    X(none,             "ok") \
    X(r_c,              "r_c, the resistance of z_c, must be from 0 to 1e6 per unit") \
    X(x_c,              "x_c, the reactance of z_c, must be finite and within 1e6 per unit") \
    X(r_tf,             "r_tf, the resistance of z_tf, must be from 0 to 1e6 per unit") \
    X(x_tf,             "x_tf, the reactance of z_tf, must be finite and within 1e6 per unit") \
    X(b_f,              "b_f must be finite and within 1e6 per unit") \
    X(i_max,            "i_max must be positive and finite, from 1e-6 to 1e6 per unit") \
    X(u_max,            "u_max must be positive: from 1e-6 to 1e6 per unit, or infinite for no limit") \
    X(tap,              "tap must be a positive per-unit ratio, from 0.01 to 100") \
    X(filter_resonance, "b_f is in resonance with z_tf") \
    X(series_resonance, "z_c is in resonance with z_tf and b_f") \
    X(no_impedance,     "u_max must be infinite when z_c and z_tf give no series impedance") \
    X(scale,            "z_c, z_tf, b_f, i_max and u_max together are too large to be per-unit values") \
    X(null_pointer,     "a pointer argument is null") \
    X(mode,             "mode must be direct, pi or steps") \
    X(u_trigger,        "u_trigger must be over u_dip and at most 10 per unit, or 0 for the external trigger only") \
    X(trigger_delay,    "trigger_delay must be from 0 to 1e9 seconds") \
    X(u_release,        "u_release must be from u_trigger to u_high, or infinite to latch") \
    X(release_delay,    "release_delay must be from 0 to 1e9 seconds") \
    X(release_rate,     "release_rate must be positive") \
    X(rate_limit,       "rate_limit must be positive, or infinite for no limit") \
    X(p_min,            "p_min must be at most p_max, and within 10 times i_max in per unit, or minus infinity") \
    X(p_max,            "p_max must be within 10 times i_max in per unit, or infinite") \
    X(margin,           "margin must be at least 0 and under 1") \
    X(kp,               "kp must be from 0 to 1e9") \
    X(ki,               "ki must be positive and at most 1e9 per second") \
    X(step_size,        "step_size must be positive and finite") \
    X(step_interval,    "step_interval must be positive and at most 1e9 seconds") \
    X(u_dip,            "u_dip must be at least 0.01 per unit, and under the highest U_s that the station can work at") \
    X(u_high,           "u_high must be over u_dip and at most 10 per unit") \
    X(delta_min,        "delta_min must be under delta_max, and at least -pi radians (-180 degrees)") \
    X(delta_max,        "delta_max must be within pi radians (180 degrees) of zero") \
    X(dt_max,           "dt_max must be positive and at most 1e9 seconds") \
    X(fallback_delta,   "fallback_delta must be from delta_min to delta_max, with or without delta_offset (all in radians), or infinite to go on holding") \
    X(fallback_delay,   "fallback_delay must be from 0 to 1e9 seconds") \
    X(u_filter,         "u_filter must be from 0 to 1e9 seconds") \
    X(delta_filter,     "delta_filter must be from 0 to 1e9 seconds") \
    X(delta_offset,     "delta_offset must be within pi radians (180 degrees) of zero") \
    X(p_above_schedule, "p_above_schedule must be from 0 to 10 times i_max in per unit, or infinite for no cap") \
    X(dip_max,          "dip_max must be from 0 to 1e9 seconds, or infinite for never") \
    X(delta_stale,      "delta_stale must be positive and at most 1e9 seconds, or infinite for never") \
    X(p_ref,            "p_ref must be within 10 times i_max in per unit") \
    X(chart_rows,       "a chart must have 2 to 8 rows: of a longer table, leave out the others, and move Q_min and Q_max inward until the straight lines stay inside the full table") \
    X(chart_scale,      "a chart's P, Q_min and Q_max must be finite and within 10 times i_max in per unit (MW and Mvar instead of per unit?)") \
    X(chart_p,          "a chart's P must rise from each row to the next (for a step in Q, let it rise slightly)") \
    X(chart_q,          "a chart's Q_min must be at most its Q_max in every row") \
    X(delta_fixed,      "delta_fixed must be within pi/2 radians (90 degrees) of zero and not zero, or infinite to measure delta") \
    X(delta_jump,       "delta_jump must be positive and at most pi radians (180 degrees), or infinite for never") \
    X(delta_settle,     "delta_settle must be positive and at most 1e9 seconds") \
    X(swing_period,     "swing_period must be from 0 to 1e9 seconds") \
    X(q_reserve,        "q_reserve must be from 1e-6 to 1 times i_max in per unit, or infinite to ignore the measured Q") \
    X(image_length,     "the image is cut short, or too long") \
    X(image_damaged,    "the image is damaged: its CRC does not match") \
    X(image_format,     "the image is of a format that this version does not read") \
    X(image_precision,  "the image is of the other precision, float or double") \
    X(image_station,    "the image is from another station, or one with another tap or chart") \
    X(image_settings,   "the image is from a controller with other settings")

/* clang-format on */

#endif
