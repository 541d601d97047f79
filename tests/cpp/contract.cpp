// What vsc_setpoint.hpp promises beyond the rule itself, with every template instantiated.

#include <cmath>
#include <cstring>

#include <vsc_setpoint/vsc_setpoint.hpp>

#include "expect.hpp"
#include "random.hpp"

namespace {

template <class T>
constexpr vsc::Station<T> mmc({0, T(0.1643), 0, T(0.1121), 0, 1, T(1.2)});

template <class T>
bool near(T x, double expected) {
    return std::abs(double(x) - expected) < 1e-5;
}

template <class T>
void good_station() {
    static_assert(mmc<T>.error() == vsc::Error::none && mmc<T>.limits(2).current.r == 2);
    static_assert(std::is_trivially_copyable_v<vsc::Controller<T>>);
    const double sine = std::sqrt(0.75);
    const T sixty = T(std::acos(0.5));
    const auto [p, q, regime] = mmc<T>.setpoint(1, sixty);
    EXPECT(near(p, sine) && near(q, 0.5) && regime == vsc::Regime::current);
    const auto [current, voltage] = mmc<T>.limits(1);
    EXPECT(near(vsc::optimum(current, voltage, sixty).p, sine));
    const auto [first, second] = vsc::intersection<T>({0, 0, 5}, {0, 6, 5});
    EXPECT(near(first.p, 4) && near(first.q, 3) && near(second.p, -4) && near(second.q, 3));
    EXPECT(std::isnan(vsc::intersection(current, current).first.p));
    EXPECT(near(mmc<T>.q_range(1, p).q_max, 0.5));
    EXPECT(near(mmc<T>.transition_angles(1).delta_i, 48.872 * std::atan(1.0) / 45));
    const vsc::Phasor<T> remote[] = {{-1, T(0.1)}, {-1, T(-0.1)}};
    EXPECT(near(vsc::delta_from_phasors<T>({0, 1}, remote, 2), std::acos(0.0)));
}

template <class T>
void bad_station() {
    vsc::Parameters<T> data;
    data.x_c = T(0.2);
    data.u_max = 1;
    const vsc::Station<T> station(data);
    EXPECT(station.error() == vsc::Error::i_max);
    EXPECT(std::strstr(vsc::message(station.error()), "i_max") != nullptr);
    for (const T u_s : {T(0), T(1), T(20)}) {
        const auto [p, q, regime] = station.setpoint(u_s, 0);
        EXPECT(std::isnan(p) && std::isnan(q) && regime == vsc::Regime::invalid);
        EXPECT(std::isnan(station.limits(u_s).current.r) &&
               std::isnan(station.q_range(u_s, 0).q_max));
        EXPECT(std::isnan(station.transition_angles(u_s).delta_i));
    }
    vsc::Controller<T> controller(station, vsc::Settings<T>(station));
    const auto command = controller.step(1, 1, 1, 1, true);
    EXPECT(controller.error() == vsc::Error::i_max);
    EXPECT(command.state == vsc::State::invalid && command.p_ref == 0 && command.q_max == 0);
}

/// Whatever station is accepted, however absurd, gives numbers or says why not.
template <class T>
void extreme_stations() {
    Random random(1);
    const auto any = [&] { return random.chance(0.3) ? 0 : T(random.log_uniform(1e-9, 1e6)); };
    const auto sign = [&] { return random.pick({T(-1), T(1)}); };
    int accepted = 0;
    for (int k = 0; k < 200'000; ++k) {
        const T u_max = random.chance(0.1) ? std::numeric_limits<T>::infinity() : any();
        const vsc::Station<T> station({any(), any() * sign(), any(), any() * sign(), any() * sign(),
                                       any(), u_max, T(random.log_uniform(0.01, 100))});
        if (station.error() != vsc::Error::none) continue;
        ++accepted;
        const T u_s = T(random.log_uniform(1e-3, 10));
        const auto [p, q, regime] = station.setpoint(u_s, T(random.uniform(-2, 2)));
        EXPECT(regime == vsc::Regime::infeasible || (std::isfinite(p) && std::isfinite(q)));
        vsc::Controller<T> controller(station, vsc::Settings<T>(station));
        const auto c = controller.step(u_s, 1, any(), 1, true);
        EXPECT(std::isfinite(c.p_ref + c.i_d_ref + c.q_min + c.q_max));
    }
    EXPECT(accepted > 20'000);
}

/// The library's square root and arctangent judge the core's own.
template <class T>
void elementary_functions() {
    Random random(7);
    for (int i = 0; i < 20'000; ++i) {
        const auto x = T(i < 100 ? 1 + (i - 50) * double(std::numeric_limits<T>::epsilon()) / 2
                                 : random.log_uniform(1e-44, 1e38));
        EXPECT(vsc::detail::square_root(x) == std::sqrt(x));
        const double size = random.log_uniform(1e-30, 1e30);
        const vsc::Phasor<T> remote{T(size * random.uniform(-1, 1)),
                                    T(size * random.uniform(-1, 1))};
        const T angle = vsc::delta_from_phasors<T>({T(1 / size), 0}, &remote, 1);
        EXPECT(std::abs(angle - std::atan2(remote.im, remote.re)) <=
               4 * std::numeric_limits<T>::epsilon());
    }
}

template <class T>
void all() {
    elementary_functions<T>();
    good_station<T>();
    bad_station<T>();
    extreme_stations<T>();
}

}  // namespace

int main() {
    all<float>();
    all<double>();
}
