// Callers with a comparison of their own, which a compiler may move in among the core's selects.
#include <vsc_setpoint/vsc_setpoint.hpp>

void act(float);
void stand_by(float);

void branch_after_setpoint(const vsc::Station<float>& station, float u_s, float delta, float x) {
    const float p = station.setpoint(u_s, delta).p;
    x > 0 ? act(p) : stand_by(p);
}

float select_after_setpoint(const vsc::Station<float>& station, float u_s, float delta, float x) {
    const auto best = station.setpoint(u_s, delta);
    return x > u_s ? best.p : best.q;
}

void branch_after_angle(vsc::Phasor<float> local, vsc::Phasor<float> remote, const float* x) {
    const float delta = vsc::delta_from_phasors(local, &remote, 1);
    *x > 0 ? act(delta) : stand_by(delta);
}
