// A firmware image that answers requests from a file, so that tests can compare it with the host
// and trace its instructions. It reads `requests` and writes `replies`, both arrays of `Real`.
//
//   station     0, the eight parameters, the number of rows, and P, Q_min and Q_max of each
//   setpoint    1, u_s, delta                                   -> p, q, regime
//   settings    2, mode, allow_reversal, those of tables.h      (for the last station)
//   step        3, u_s, delta, p_schedule, dt, trigger, reset   -> the fields of the command
//   phasors     4, count, 1 with powers, local, remotes, powers -> delta
//   memory      5                    -> the size and the bytes of the station, and the controller
//   vote        6, count, tolerance, three readings             -> u_s
//   retune      7, as for the settings                          -> the error
//   image       8                    -> the error of restoring it, and each of its bytes

#include <cstddef>

#include <vsc_setpoint/vsc_setpoint.hpp>

#include "board.hpp"

using Phasor = vsc::Phasor<Real>;

// The functions that are measured, called as an application would call them.
extern "C" {

[[gnu::noipa]] vsc::Setpoint<Real> setpoint(const vsc::Station<Real>& station, Real u_s,
                                            Real delta) {
    return station.setpoint(u_s, delta);
}

[[gnu::noipa]] vsc::Setpoint<Real> rated_setpoint(const vsc::RatedStation<Real>& station, Real u_s,
                                                  Real delta) {
    return station.setpoint(u_s, delta);
}

[[gnu::noipa]] Real phasors(Phasor local, const Phasor* remote, std::size_t count,
                            const Phasor* power) {
    return vsc::delta_from_phasors(local, remote, count, power);
}

[[gnu::noipa]] Real vote(const Real* readings, std::size_t count, Real tolerance) {
    return vsc::vote(readings, count, tolerance);
}

[[gnu::noipa]] vsc::Error retune(vsc::Controller<Real>& controller,
                                 const vsc::RatedStation<Real>& station,
                                 const vsc::Settings<Real>& settings) {
    return controller.retune(station, settings);
}

[[gnu::noipa]] void save(vsc::Image<Real>& image, const vsc::Controller<Real>& controller) {
    image = controller.save();
}

[[gnu::noipa]] vsc::Error restore(const vsc::Image<Real>& image,
                                  vsc::Controller<Real>& controller) {
    return controller.restore(image);
}

[[gnu::noipa]] vsc::Command<Real> step(vsc::Controller<Real>& controller, Real u_s, Real delta,
                                       Real p_schedule, Real dt, bool trigger, bool reset,
                                       bool block) {
    return controller.step(u_s, delta, p_schedule, dt, trigger, reset, block);
}

[[gnu::noipa, gnu::used]] vsc::Command<Real> cycle(vsc::Controller<Real>& controller, Phasor local,
                                                   const Phasor* remote, std::size_t count,
                                                   Real u_s, Real p_schedule, Real dt, bool trigger,
                                                   bool reset, bool block) {
    const Real delta = phasors(local, remote, count, nullptr);
    return step(controller, u_s, delta, p_schedule, dt, trigger, reset, block);
}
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
        transfer(0x06, &x, sizeof x);
        return x;
    }

    template <class... Values>
    void write(Values... values) const {
        (write_one(static_cast<Real>(values)), ...);
    }

    template <class Object>
    void write_bytes(Object& object) const {
        write(sizeof object);
        transfer(0x05, &object, sizeof object);
    }

private:
    [[gnu::noinline]] void write_one(Real x) const { transfer(0x05, &x, sizeof x); }
    void transfer(std::uintptr_t operation, void* data, std::size_t size) const {
        const std::uintptr_t request[] = {handle_, reinterpret_cast<std::uintptr_t>(data), size};
        board::ask_host(operation, request);
    }

    std::uintptr_t handle_;
};

vsc::RatedStation<Real> read_station(const File& in) {
    const vsc::Parameters<Real> data{in.read(), in.read(), in.read(), in.read(),
                                     in.read(), in.read(), in.read(), in.read()};
    vsc::ChartRow<Real> rows[vsc::Chart<Real>::most_rows]{};
    const auto count = static_cast<std::size_t>(in.read());
    for (std::size_t k = 0; k < count; ++k) rows[k] = {in.read(), in.read(), in.read()};
    return {data, {rows, count}};
}

vsc::Settings<Real> read_settings(const File& in, const vsc::RatedStation<Real>& station) {
    vsc::Settings<Real> settings(station);
    settings.mode = static_cast<vsc::Mode>(in.read());
    settings.allow_reversal = in.read() != 0;
#define READ(name, value, unit, meaning) settings.name = in.read();
    VSC_DETAIL_SETTINGS(READ)
    return settings;
}

Real read_phasors(const File& in) {
    const auto count = static_cast<std::size_t>(in.read());
    const bool with_powers = in.read() != 0;
    Phasor z[16]{};
    for (std::size_t k = 0; k <= count * (with_powers ? 2 : 1); ++k) z[k] = {in.read(), in.read()};
    return phasors(z[0], z + 1, count, with_powers ? z + 1 + count : nullptr);
}

}  // namespace

void on_timer() {}

int run() {
    const File in("requests", 1);
    const File out("replies", 5);
    vsc::RatedStation<Real> station(vsc::Parameters<Real>{}, {});
    vsc::Controller<Real> controller(station, vsc::Settings<Real>(station));
    for (;;) {
        const int kind = static_cast<int>(in.read());
        if (kind == 0) {
            station = read_station(in);
        } else if (kind == 1) {
            const Real x[] = {in.read(), in.read()};
            const auto [p, q, regime] = station.chart().empty()
                                            ? setpoint(station.circles(), x[0], x[1])
                                            : rated_setpoint(station, x[0], x[1]);
            out.write(p, q, regime);
        } else if (kind == 2) {
            controller = vsc::Controller<Real>(station, read_settings(in, station));
        } else if (kind == 3) {
            const Real x[] = {in.read(), in.read(), in.read(), in.read(), in.read(), in.read()};
            const auto c = step(controller, x[0], x[1], x[2], x[3], x[4] != 0, x[5] != 0, false);
            out.write(c.p_ref, c.i_d_ref, c.q_min, c.q_max, c.p_star, c.regime, c.state, c.fault);
        } else if (kind == 4) {
            out.write(read_phasors(in));
        } else if (kind == 5) {
            out.write_bytes(station);
            out.write_bytes(controller);
        } else if (kind == 6) {
            const Real x[] = {in.read(), in.read(), in.read(), in.read(), in.read()};
            out.write(vote(x + 2, static_cast<std::size_t>(x[0]), x[1]));
        } else if (kind == 7) {
            out.write(retune(controller, station, read_settings(in, station)));
        } else if (kind == 8) {
            vsc::Image<Real> image{};
            save(image, controller);
            out.write(restore(image, controller));
            for (const auto byte : image.bytes) out.write(byte);
        } else {
            return 0;
        }
    }
}
