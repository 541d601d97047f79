// `setpoint` as a function of its own, whose code is inspected and which setpoint_main.c calls.

#include <new>

#include <vsc_setpoint/vsc_setpoint.hpp>

// A test plants a branch and a call, to show that the inspection finds them.
#ifdef PLANT
extern "C" void planted();
#define PLANTED(x) \
    if ((x) > 3) planted()
#else
#define PLANTED(x)
#endif

// NOLINTBEGIN(bugprone-macro-parentheses)
#define FUNCTIONS(T)                                                                     \
    extern "C" void station_##T(void* station, const T* x) {                             \
        static_assert(sizeof(vsc::Station<T>) <= 512);                                   \
        new (station) vsc::Station<T>({x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7]}); \
    }                                                                                    \
    extern "C" int setpoint_##T(const vsc::Station<T>* station, T u_s, T delta, T* pq) { \
        PLANTED(u_s);                                                                    \
        const auto [p, q, regime] = station->setpoint(u_s, delta);                       \
        pq[0] = p;                                                                       \
        pq[1] = q;                                                                       \
        return static_cast<int>(regime);                                                 \
    }
// NOLINTEND(bugprone-macro-parentheses)

FUNCTIONS(float)
#ifndef FLOAT_ONLY
FUNCTIONS(double)
#endif
