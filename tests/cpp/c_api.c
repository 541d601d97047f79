/* The C API from a C99 compiler, in both precisions. */

#include <math.h>
#include <string.h>

#include <vsc_setpoint/vsc_setpoint.h>

#include "expect.hpp"

#define NEAR(x, expected) (fabs((double)(x) - (expected)) < 1e-5)

#define T float
#define C(name) name##_f
#include "c_api.inc"
#undef T
#undef C

#define T double
#define C(name) name##_d
#include "c_api.inc"

int main(void) {
    kernel_f();
    kernel_d();
    voting_f();
    voting_d();
    controller_f();
    controller_d();
    retuning_f();
    control_room_f();
    retuning_d();
    control_room_d();
    measured_q_f();
    measured_q_d();
    lanes_f();
    lanes_d();
    refusals_f();
    refusals_d();
    EXPECT(strstr(vsc_message(vsc_error_tap), "tap") && strstr(vsc_message(-1), "unknown"));
    return 0;
}
