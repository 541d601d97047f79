/* The checks of c_api.c in the precision T, whose suffix C(name) adds. */

static const C(vsc_parameters) C(mmc) = {0, (T)0.1643, 0, (T)0.1121, 0, 1, (T)1.2, 1};

static void C(kernel)(void) {
    const T sixty = (T)acos(0.5);
    const C(vsc_phasor) local = {1, 0}, remote[] = {{0, 1}, {1, 1}}, power[] = {{0, 0}, {3, 1}};
    C(vsc_station) station;
    EXPECT(C(vsc_station_init)(&station, &C(mmc)) == VSC_OK);

    const C(vsc_setpoint) best = C(vsc_station_setpoint)(&station, 1, sixty);
    EXPECT(NEAR(best.p, sqrt(0.75)) && NEAR(best.q, 0.5) && best.regime == VSC_REGIME_CURRENT);
    EXPECT(C(vsc_station_setpoint)(&station, 1, 0).regime == VSC_REGIME_VOLTAGE);
    EXPECT(C(vsc_station_setpoint)(&station, 1, (T)0.5).regime == VSC_REGIME_INTERSECTION);
    EXPECT(C(vsc_station_setpoint)(&station, 2, 1).regime == VSC_REGIME_INFEASIBLE);
    EXPECT(C(vsc_station_setpoint)(&station, 1, 55).regime == VSC_REGIME_INVALID);

    const C(vsc_limits) limits = C(vsc_station_limits)(&station, 1);
    EXPECT(NEAR(limits.voltage.q0, -1 / 0.2764) && NEAR(limits.voltage.r, 1.2 / 0.2764));
    EXPECT(NEAR(C(vsc_optimum)(limits.current, limits.voltage, sixty).p, sqrt(0.75)));
    const C(vsc_crossings) both =
        C(vsc_intersection)((C(vsc_circle)){0, 0, 5}, (C(vsc_circle)){0, 6, 5});
    EXPECT(NEAR(both.first.p, 4) && NEAR(both.second.p, -4) && NEAR(both.second.q, 3));
    EXPECT(isnan(C(vsc_intersection)(limits.current, limits.current).first.p));
    EXPECT(NEAR(C(vsc_station_q_range)(&station, 1, (T)0.8).q_min, -0.6));
    EXPECT(NEAR(C(vsc_station_transition_angles)(&station, 1).delta_i, 48.872 * atan(1) / 45));
    EXPECT(NEAR(C(vsc_delta_from_phasors)(local, remote, 2, NULL), 1.5 * atan(1)));
    EXPECT(NEAR(C(vsc_delta_from_phasors)(local, remote, 2, power), atan(1)));
}

static void C(voting)(void) {
    const T u[] = {(T)NAN, 1, (T)1.04, (T)0.2, 1};
    EXPECT(C(vsc_vote)(u + 1, 3, 0) == 1 && C(vsc_vote)(u, 2, 0) == 1);
    EXPECT(NEAR(C(vsc_vote)(u, 3, (T)0.05), 1.02) && isnan(C(vsc_vote)(u, 3, (T)0.03)));
    EXPECT(isnan(C(vsc_vote)(u + 1, 0, 1)) && isnan(C(vsc_vote)(u + 1, 4, 1)));
    EXPECT(isnan(C(vsc_vote)(NULL, 3, 1)));
}

static void C(controller)(void) {
    C(vsc_station) station;
    C(vsc_settings) settings;
    C(vsc_controller) controller, snapshot;
    C(vsc_command) c;
    EXPECT(C(vsc_station_init)(&station, &C(mmc)) == VSC_OK);
    EXPECT(C(vsc_settings_init)(&settings, &station) == VSC_OK && NEAR(settings.u_trigger, 0.98));
    settings.rate_limit = (T)0.2;
    EXPECT(C(vsc_controller_init)(&controller, &station, &settings) == VSC_OK);

    c = C(vsc_controller_step)(&controller, 1, 1, 1, (T)0.1, 0, 0);
    EXPECT(c.state == VSC_STATE_IDLE && c.p_ref == 1 && NEAR(c.p_star, sin(1)));
    snapshot = controller;
    c = C(vsc_controller_step)(&controller, 1, 1, 1, (T)0.1, 1, 0);
    EXPECT(c.state == VSC_STATE_ACTIVE && NEAR(c.p_ref, 0.98) && NEAR(c.i_d_ref, 0.98));
    EXPECT(NEAR(c.q_max, sqrt(1 - 0.98 * 0.98)) && c.q_min < 0);
    c = C(vsc_controller_step)(&controller, 1, (T)NAN, 1, (T)0.1, 0, 0);
    EXPECT(c.state == VSC_STATE_HOLD && c.fault == VSC_FAULT_ANGLE && NEAR(c.p_ref, 0.98));
    c = C(vsc_controller_step)(&controller, 1, 1, 1, (T)0.1, 0, 1);
    EXPECT(c.state == VSC_STATE_RELEASING && NEAR(c.p_ref, 0.99));
    c = C(vsc_controller_step)(&snapshot, 1, 1, (T)NAN, (T)0.1, 0, 0);
    EXPECT(c.state == VSC_STATE_DEGRADED && c.fault == VSC_FAULT_SCHEDULE && c.p_ref == 1);

    settings.mode = 256;
    EXPECT(C(vsc_controller_init)(&controller, &station, &settings) == vsc_error_mode);
    settings.mode = VSC_MODE_STEPS;
    settings.margin = 1;
    EXPECT(C(vsc_controller_init)(&controller, &station, &settings) == vsc_error_margin);
    EXPECT(C(vsc_controller_step)(&controller, 1, 1, 1, 1, 1, 0).state == VSC_STATE_INVALID);
}

static void C(retuning)(void) {
    C(vsc_station) station;
    C(vsc_settings) settings;
    C(vsc_controller) controller, snapshot;
    EXPECT(C(vsc_station_init)(&station, &C(mmc)) == VSC_OK);
    EXPECT(C(vsc_settings_init)(&settings, &station) == VSC_OK);
    EXPECT(C(vsc_controller_init)(&controller, &station, &settings) == VSC_OK);
    EXPECT(C(vsc_controller_resume)(&controller, (T)0.5) == VSC_OK);
    EXPECT(NEAR(C(vsc_controller_step)(&controller, 1, 1, 0, 1, 0, 0).p_ref, 0.6));

    settings.p_above_schedule = 0;
    EXPECT(C(vsc_controller_retune)(&controller, &station, &settings) == VSC_OK);
    EXPECT(NEAR(C(vsc_controller_step)(&controller, 1, 1, 0, 1, 0, 0).p_ref, 0.5));

    memcpy(&snapshot, &controller, sizeof controller);
    settings.delta_stale = 0;
    EXPECT(C(vsc_controller_retune)(&controller, &station, &settings) == vsc_error_delta_stale);
    EXPECT(C(vsc_controller_retune)(&controller, NULL, &settings) == vsc_error_null_pointer);
    EXPECT(C(vsc_controller_resume)(&controller, 700) == vsc_error_p_ref);
    EXPECT(C(vsc_controller_resume)(NULL, 0) == vsc_error_null_pointer);
    EXPECT(memcmp(snapshot.bytes, controller.bytes, sizeof controller.bytes) == 0);

    /* As an initialiser that ends at allow_reversal leaves them: there is no cap. */
    settings.dip_max = 0;
    settings.complete = 0;
    EXPECT(C(vsc_controller_retune)(&controller, &station, &settings) == VSC_OK);
    EXPECT(NEAR(C(vsc_controller_step)(&controller, 1, 1, 0, 1, 0, 0).p_ref, 0.6));
    EXPECT(C(vsc_controller_step)(&controller, (T)0.3, 1, 0, 1, 0, 0).fault == VSC_FAULT_DIP);

    memset(&controller, 0, sizeof controller);
    EXPECT(C(vsc_controller_resume)(&controller, 0) != VSC_OK);
    EXPECT(C(vsc_controller_retune)(&controller, &station, &settings) == VSC_OK);
    EXPECT(C(vsc_controller_step)(&controller, 1, 1, 1, 1, 0, 0).p_ref == 1);
}

static void C(control_room)(void) {
    const C(vsc_chart_row) box[] = {{-1, -(T)0.3, (T)0.3}, {1, -(T)0.3, (T)0.3}};
    C(vsc_station) station;
    C(vsc_settings) settings;
    C(vsc_controller) controller;
    C(vsc_command) c;
    EXPECT(C(vsc_station_init_chart)(&station, &C(mmc), box, 2) == VSC_OK);
    EXPECT(C(vsc_settings_recommended)(&settings, &station) == VSC_OK);
    EXPECT(settings.p_above_schedule == 0 && settings.delta_filter == 10);
    settings.delta_fixed = 1;
    EXPECT(C(vsc_controller_init)(&controller, &station, &settings) == VSC_OK);

    for (int second = 0; second < 20; ++second) {
        c = C(vsc_controller_step)(&controller, (T)0.9, (T)NAN, 1, 1, 0, 0);
        EXPECT(c.state == (second < 4 ? VSC_STATE_IDLE : VSC_STATE_ACTIVE));
    }
    EXPECT(NEAR(c.p_ref, sqrt(0.72)) && NEAR(c.q_max, 0.3) && c.regime == VSC_REGIME_CHART);
    vsc_controller_status status = C(vsc_controller_status)(&controller);
    EXPECT(status.cause == VSC_CAUSE_UNDERVOLTAGE && status.exhausted);

    c = C(vsc_controller_step_with_block)(&controller, (T)0.9, (T)NAN, 1, 1, 1, 0, 1);
    status = C(vsc_controller_status)(&controller);
    EXPECT(c.state == VSC_STATE_RELEASING && status.cause == VSC_CAUSE_NONE && !status.exhausted);
    EXPECT(C(vsc_controller_status)(NULL).cause == VSC_CAUSE_NONE);
    EXPECT(C(vsc_settings_recommended)(NULL, &station) == vsc_error_null_pointer);

    /* As an initialiser that ends at `complete` leaves them: the angle is measured. */
    settings.delta_fixed = settings.delta_jump = settings.delta_settle = settings.swing_period = 0;
    EXPECT(C(vsc_controller_retune)(&controller, &station, &settings) == VSC_OK);
    EXPECT(C(vsc_controller_step)(&controller, 1, (T)NAN, 1, 1, 0, 0).fault == VSC_FAULT_ANGLE);
}

/* At 0.95 per unit and P = 0.9, the current limit leaves Q up to 0.304. */
static void C(measured_q)(void) {
    C(vsc_station) station;
    C(vsc_settings) settings;
    C(vsc_controller) with_q, without_q;
    C(vsc_inputs) in = {.u_s = (T)0.95, .delta = 1, .p_schedule = (T)0.9, .dt = 2, .trigger = 1};
    EXPECT(C(vsc_station_init)(&station, &C(mmc)) == VSC_OK);
    EXPECT(C(vsc_settings_recommended)(&settings, &station) == VSC_OK);
    EXPECT(C(vsc_controller_init)(&with_q, &station, &settings) == VSC_OK);
    without_q = with_q;
    EXPECT(NEAR(C(vsc_controller_update)(&without_q, &in).p_ref, 0.95 * sin(1)));
    EXPECT(C(vsc_controller_faults)(&without_q) == 0);
    in.has_q = 1;
    EXPECT(NEAR(C(vsc_controller_update)(&with_q, &in).p_ref, 0.9));

    in.q = in.delta = (T)NAN;
    EXPECT(C(vsc_controller_update)(&with_q, &in).fault == VSC_FAULT_ANGLE);
    EXPECT(C(vsc_controller_faults)(&with_q) ==
           (1U << VSC_FAULT_ANGLE | 1U << VSC_FAULT_REACTIVE_POWER));
    EXPECT(C(vsc_controller_update)(&with_q, NULL).state == VSC_STATE_INVALID);
    EXPECT(C(vsc_controller_faults)(NULL) == 0);
}

static void C(lanes)(void) {
    C(vsc_station) station;
    C(vsc_settings) settings;
    C(vsc_controller) active, standby;
    C(vsc_image) image, own;
    EXPECT(C(vsc_station_init)(&station, &C(mmc)) == VSC_OK);
    EXPECT(C(vsc_settings_init)(&settings, &station) == VSC_OK);
    EXPECT(C(vsc_controller_init)(&active, &station, &settings) == VSC_OK);
    standby = active;
    EXPECT(NEAR(C(vsc_controller_step)(&active, 1, (T)0.6, 1, 1, 1, 0).p_ref, 0.9));
    EXPECT(C(vsc_controller_save)(&active, &image) == VSC_OK);

    EXPECT(C(vsc_controller_restore)(&standby, &image, sizeof image - 1) == vsc_error_image_length);
    EXPECT(C(vsc_controller_restore)(&standby, NULL, sizeof image) == vsc_error_null_pointer);
    EXPECT(C(vsc_controller_restore)(NULL, &image, sizeof image) == vsc_error_null_pointer);
    EXPECT(C(vsc_controller_save)(&active, NULL) == vsc_error_null_pointer);
    EXPECT(C(vsc_controller_restore)(&standby, &image, sizeof image) == VSC_OK);
    EXPECT(C(vsc_controller_save)(&standby, &own) == VSC_OK && !memcmp(&own, &image, sizeof own));
    EXPECT(NEAR(C(vsc_controller_step)(&standby, 1, (T)0.6, 1, 1, 0, 0).p_ref, 0.8));
    image.bytes[20] ^= 1;
    EXPECT(C(vsc_controller_restore)(&standby, &image, sizeof image) == vsc_error_image_damaged);
}

static void C(refusals)(void) {
    static C(vsc_station) station; /* all zero bytes */
    static C(vsc_controller) controller;
    C(vsc_parameters) data = C(mmc);
    EXPECT(C(vsc_station_setpoint)(&station, 0, 0).regime == VSC_REGIME_INVALID);
    EXPECT(C(vsc_station_setpoint)(NULL, 1, 1).regime == VSC_REGIME_INVALID);
    EXPECT(C(vsc_controller_step)(&controller, 1, 1, 1, 1, 0, 0).state == VSC_STATE_INVALID);
    EXPECT(C(vsc_controller_step)(NULL, 1, 1, 1, 1, 0, 0).state == VSC_STATE_INVALID);
    EXPECT(C(vsc_station_init)(NULL, &data) == vsc_error_null_pointer);
    EXPECT(C(vsc_station_init)(&station, NULL) == vsc_error_null_pointer);
    EXPECT(C(vsc_settings_init)(NULL, &station) == vsc_error_null_pointer);
    EXPECT(C(vsc_controller_init)(&controller, &station, NULL) == vsc_error_null_pointer);
    data.tap = 0;
    EXPECT(C(vsc_station_init)(&station, &data) == vsc_error_tap);
    EXPECT(isnan(C(vsc_station_setpoint)(&station, 1, 1).p));
}
