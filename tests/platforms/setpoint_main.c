/* Answers requests until the input ends. A request and its reply each hold their numbers in double
   and again in float. The first number chooses the function:

   0, u_s, delta, parameters, 0            a plain station   -> p, q, regime
   1, u_s, delta, parameters, count, rows  one with a chart  -> p, q, regime
   2, count, with powers, local, 3 remotes, 3 powers         -> delta
   3, count, readings                                        -> u_s */

#ifdef BARE
#include "bare.h"
#else
#include <fcntl.h>
#include <unistd.h>
#endif

/* These two show in a trace where the call begins and ends. */
static volatile int marker;
__attribute__((noipa)) void begin(void) { marker = 1; }
__attribute__((noipa)) void end(void) { marker = 0; }
void planted(void) {}

#define ANSWER(T, x, y)                                                           \
    void station_##T(void*, const T*);                                            \
    int setpoint_##T(const void*, T, T, T*), rated_##T(const void*, T, T, T*);    \
    T phasors_##T(const T*, unsigned, int), vote_##T(const T*, unsigned);         \
    if (x[0] == 2) {                                                              \
        const int count = (int)x[1], with_powers = (int)x[2];                     \
        begin();                                                                  \
        y[0] = y[1] = y[2] = phasors_##T(x + 3, (unsigned)count, with_powers);    \
    } else if (x[0] == 3) {                                                       \
        const int count = (int)x[1];                                              \
        begin();                                                                  \
        y[0] = y[1] = y[2] = vote_##T(x + 2, (unsigned)count);                    \
    } else {                                                                      \
        station_##T(station, x + 3);                                              \
        begin();                                                                  \
        y[2] = (T)(x[0] == 0 ? setpoint_##T : rated_##T)(station, x[1], x[2], y); \
    }                                                                             \
    end()

int main(void) {
    static double station[256];
    static struct {
        double wide[36];
        float narrow[36];
    } in;
    static struct {
        double wide[3];
        float narrow[3], padding;
    } out;
#ifdef _WIN32
    setmode(0, O_BINARY);
    setmode(1, O_BINARY);
#endif
    while (read(0, &in, sizeof in) == sizeof in) {
        ANSWER(float, in.narrow, out.narrow);
#ifndef FLOAT_ONLY
        ANSWER(double, in.wide, out.wide);
#endif
        if (write(1, &out, sizeof out) != sizeof out) return 1;
    }
    return 0;
}
