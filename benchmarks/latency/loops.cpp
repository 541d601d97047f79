// The loops of test_latency.py's Numba functions, with the core inlined into them.

#include <cstddef>

#include "walkthrough.hpp"

namespace {

/// Each call waits for the result of the one before it. Returns the sum of the results.
template <class Call>
[[gnu::flatten]] double chain(const double* u_s, const double* delta, std::size_t size, Call call) {
    double last = 0;
    double sum = 0;
    for (std::size_t k = 0; k < size; ++k) {
        last = call(u_s[k] + 0 * last, delta[k] + 0 * last);
        sum += last;
    }
    return sum;
}

// NOLINTBEGIN(bugprone-throwing-static-initialization): only arithmetic
const auto rated = latency::walkthrough_station<double>();
vsc::Controller<double> controller(rated, vsc::Settings<double>::recommended(rated));
// NOLINTEND(bugprone-throwing-static-initialization)
const vsc::RatedStation<double>* volatile hidden = &rated;  // or the code is tuned to this station

template <class Station>
double setpoints(const Station& station, const double* u_s, const double* delta, std::size_t size) {
    return chain(u_s, delta, size, [&](double u, double x) {
        const auto best = station.setpoint(u, x);
        return best.p + best.q + int(best.regime);
    });
}

}  // namespace

extern "C" {

double circles(const double* u_s, const double* delta, std::size_t size) {
    return setpoints(hidden->circles(), u_s, delta, size);
}

double setpoint(const double* u_s, const double* delta, std::size_t size) {
    return setpoints(*hidden, u_s, delta, size);
}

double q_range(const double* u_s, const double* p, std::size_t size) {
    return chain(u_s, p, size, [&station = *hidden](double u, double x) {
        const auto range = station.q_range(u, x);
        return range.q_min + range.q_max;
    });
}

double step(const double* u_s, const double* delta, std::size_t size) {
    return chain(u_s, delta, size, [](double u, double x) {
        const auto command = controller.update({u, x, 1, 0.02, 0.45, true});
        return command.p_ref + command.q_max + command.p_star;
    });
}
}
