// The functions of a control cycle that have no branch on a measurement, each on its own. Their
// code is inspected, and setpoint_main.c calls them.

#include <new>

#include <vsc_setpoint/vsc_setpoint.hpp>

// A test plants a branch and a call, to show that the inspection and the trace find them.
#ifdef PLANT
extern "C" void planted();
#define PLANTED(x) \
    if ((x) > 3) planted()
#else
#define PLANTED(x)
#endif

namespace {

/// `x` holds the eight parameters, the number of rows, and the rows.
template <class T>
void build(void* station, const T* x) {
    static_assert(sizeof(vsc::RatedStation<T>) <= 2048);
    vsc::ChartRow<T> rows[vsc::Chart<T>::most_rows]{};
    const auto count = static_cast<unsigned>(x[8]);
    for (unsigned k = 0; k < count; ++k) rows[k] = {x[9 + 3 * k], x[10 + 3 * k], x[11 + 3 * k]};
    new (station)
        vsc::RatedStation<T>({x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7]}, {rows, count});
}

}  // namespace

// NOLINTBEGIN(bugprone-macro-parentheses)
#define SETPOINT(T, name, of)                                                               \
    extern "C" int name##_##T(const vsc::RatedStation<T>* station, T u_s, T delta, T* pq) { \
        PLANTED(u_s);                                                                       \
        const auto [p, q, regime] = (of).setpoint(u_s, delta);                              \
        pq[0] = p;                                                                          \
        pq[1] = q;                                                                          \
        return static_cast<int>(regime);                                                    \
    }
#define FUNCTIONS(T)                                                                            \
    extern "C" void station_##T(void* station, const T* x) { build(station, x); }               \
    SETPOINT(T, setpoint, station->circles())                                                   \
    extern "C" T vote_##T(const T* x, unsigned count) { return vsc::vote(x, count); }           \
    SETPOINT(T, rated, *station)                                                                \
    extern "C" T phasors_##T(const vsc::Phasor<T>* z, unsigned count, int with_powers) {        \
        return vsc::delta_from_phasors(z[0], z + 1, count, with_powers != 0 ? z + 4 : nullptr); \
    }
// NOLINTEND(bugprone-macro-parentheses)

FUNCTIONS(float)
#ifndef FLOAT_ONLY
FUNCTIONS(double)
#endif
