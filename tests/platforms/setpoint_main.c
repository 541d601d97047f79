/* Reads a station's eight parameters, u_s and delta, and writes p, q and the regime, until the
   input ends. Each record holds them in double and again in float. */

#ifdef BARE
#include "bare.h"
#else
#include <fcntl.h>
#include <unistd.h>
#endif

#define ANSWER(T, x, y)                      \
    void station_##T(void*, const T*);       \
    int setpoint_##T(const void*, T, T, T*); \
    station_##T(station, x);                 \
    y[2] = (T)setpoint_##T(station, x[8], x[9], y)

int main(void) {
    static double station[64];
    static struct {
        double wide[10];
        float narrow[10];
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
