// A firmware image that answers requests from a file, so that tests can compare it with the host
// and trace its instructions. It reads `requests` and writes `replies`, both arrays of `Real`.
//
//   station     0, the eight parameters
//   setpoint    1, u_s, delta                                  -> p, q, regime
//   settings    2, mode, allow_reversal, those of tables.h     (for the last station)
//   step        3, u_s, delta, p_schedule, dt, trigger, reset  -> the fields of the command

#include <cstddef>

#include <vsc_setpoint/vsc_setpoint.hpp>

#include "board.hpp"

// The two functions that are measured, called as an application would call them.
extern "C" [[gnu::noipa]] vsc::Setpoint<Real> setpoint(const vsc::Station<Real>& station, Real u_s,
                                                       Real delta) {
    return station.setpoint(u_s, delta);
}

extern "C" [[gnu::noipa]] vsc::Command<Real> step(vsc::Controller<Real>& controller, Real u_s,
                                                  Real delta, Real p_schedule, Real dt,
                                                  bool trigger, bool reset) {
    return controller.step(u_s, delta, p_schedule, dt, trigger, reset);
}

namespace {

class File {
public:
    template <std::size_t N>
    File(const char (&name)[N], std::uintptr_t mode) {
        const std::uintptr_t request[] = {reinterpret_cast<std::uintptr_t>(name), mode, N - 1};
        handle_ = board::ask_host(0x01, request);
    }

    /// -1 at the end.
    [[gnu::noinline]] Real read() const {
        Real x = -1;
        transfer(0x06, &x);
        return x;
    }

    template <class... Values>
    void write(Values... values) const {
        (write_one(static_cast<Real>(values)), ...);
    }

private:
    [[gnu::noinline]] void write_one(Real x) const { transfer(0x05, &x); }
    void transfer(std::uintptr_t operation, Real* x) const {
        const std::uintptr_t request[] = {handle_, reinterpret_cast<std::uintptr_t>(x), sizeof *x};
        board::ask_host(operation, request);
    }

    std::uintptr_t handle_;
};

}  // namespace

void on_timer() {}

int run() {
    const File in("requests", 1);
    const File out("replies", 5);
    vsc::Station<Real> station(vsc::Parameters<Real>{});
    vsc::Controller<Real> controller(station, vsc::Settings<Real>(station));
    for (;;) {
        const int kind = static_cast<int>(in.read());
        if (kind == 0) {
            station = vsc::Station<Real>({in.read(), in.read(), in.read(), in.read(), in.read(),
                                          in.read(), in.read(), in.read()});
        } else if (kind == 1) {
            const Real x[] = {in.read(), in.read()};
            const auto [p, q, regime] = setpoint(station, x[0], x[1]);
            out.write(p, q, regime);
        } else if (kind == 2) {
            vsc::Settings<Real> settings(station);
            settings.mode = static_cast<vsc::Mode>(in.read());
            settings.allow_reversal = in.read() != 0;
#define READ(name, value, unit, meaning) settings.name = in.read();
            VSC_DETAIL_SETTINGS(READ)
            controller = vsc::Controller<Real>(station, settings);
        } else if (kind == 3) {
            const Real x[] = {in.read(), in.read(), in.read(), in.read(), in.read(), in.read()};
            const auto c = step(controller, x[0], x[1], x[2], x[3], x[4] != 0, x[5] != 0);
            out.write(c.p_ref, c.i_d_ref, c.q_min, c.q_max, c.p_star, c.regime, c.state, c.fault);
        } else {
            return 0;
        }
    }
}
