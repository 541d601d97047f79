// The function that calls atan2, kept apart so that the rest links without a maths library.

#include "storage.hpp"

using vsc::c_api::stored_station;

vsc_transition_angles_f vsc_station_transition_angles_f(const vsc_station_f* station, float u_s) {
    const auto [delta_v, delta_i] = stored_station<float>(station).transition_angles(u_s);
    return {delta_v, delta_i};
}

vsc_transition_angles_d vsc_station_transition_angles_d(const vsc_station_d* station, double u_s) {
    const auto [delta_v, delta_i] = stored_station<double>(station).transition_angles(u_s);
    return {delta_v, delta_i};
}
