// The judge of the kernel: Kirchhoff's laws in long double, sharing no formula with the core.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>

#include <vsc_setpoint/parameters.hpp>

using Real = long double;
using Phasor = std::complex<Real>;

inline Real size(Phasor z) { return std::sqrt(std::norm(z)); }

struct Disc {
    Phasor centre;
    Real radius;
};

class Circuit {
public:
    struct Converter {
        Phasor current, voltage;
    };

    template <class T>
    explicit Circuit(const vsc::Parameters<T>& d)
        : i_max(Real(d.i_max)),
          u_max(Real(d.u_max)),
          z_c_(Real(d.r_c), Real(d.x_c)),
          z_tf_(Real(d.r_tf), Real(d.x_tf)),
          y_f_(0, Real(d.b_f)),
          tap_(Real(d.tap)) {
        // The circuit is linear, so two probes give each limit as a disc of powers at U_s = 1.
        const Converter open = walk(1 / tap_, 0);
        const Converter shorted = walk(0, tap_);
        current_ = {std::conj(-open.current / shorted.current), i_max / size(shorted.current)};
        voltage_ = {std::conj(-open.voltage / shorted.voltage), u_max / size(shorted.voltage)};
    }

    [[nodiscard]] Converter converter(Real u_s, Phasor power) const {
        return walk(u_s / tap_, std::conj(power) * (tap_ / u_s));
    }
    [[nodiscard]] Disc current(Real u_s) const { return at(current_, u_s); }
    [[nodiscard]] Disc voltage(Real u_s) const { return at(voltage_, u_s); }

    /// The U_s at which the circles touch from inside (side -1) or from outside (side 1).
    [[nodiscard]] Real tangency(int side) const {
        return std::abs(voltage_.radius + side * current_.radius) /
               size(voltage_.centre - current_.centre);
    }

    /// One of the two points where the circles cross (side ±1); NaN if they do not.
    [[nodiscard]] Phasor crossing(Real u_s, int side) const {
        const Disc a = current(u_s);
        const Disc b = voltage(u_s);
        const Real d = size(b.centre - a.centre);
        const Real x = (d * d + a.radius * a.radius - b.radius * b.radius) / (2 * d);
        const Real square = a.radius * a.radius - x * x;
        if (!(square >= 0)) return std::numeric_limits<Real>::quiet_NaN();
        return a.centre + (b.centre - a.centre) / d * Phasor(x, side * std::sqrt(square));
    }

    /// The feasible point that lies farthest along `w`; NaN when there is none.
    [[nodiscard]] Phasor best_point(Real u_s, Phasor w) const {
        const Disc a = current(u_s);
        const Disc b = voltage(u_s);
        for (const auto& [own, other] : {std::pair{a, b}, std::pair{b, a}}) {
            const Phasor tip = own.centre + own.radius * w;
            if (size(tip - other.centre) <= other.radius) return tip;
        }
        const Phasor one = crossing(u_s, 1);
        const Phasor mirror = crossing(u_s, -1);
        if (!std::isnan(one.real())) return score(one, w) >= score(mirror, w) ? one : mirror;
        if (size(b.centre - a.centre) > std::max(a.radius, b.radius)) return one;
        const Disc inner = a.radius < b.radius ? a : b;  // they touch, to within rounding
        return inner.centre + inner.radius * w;
    }

    /// Its score; -infinity when there is none.
    [[nodiscard]] Real best_score(Real u_s, Phasor w) const {
        const Real best = score(best_point(u_s, w), w);
        return std::isnan(best) ? -std::numeric_limits<Real>::infinity() : best;
    }

    static Real score(Phasor power, Phasor w) {
        return power.real() * w.real() + power.imag() * w.imag();
    }

    Real i_max, u_max;

private:
    [[nodiscard]] Converter walk(Real u, Phasor injected) const {
        const Phasor filter = u + z_tf_ * injected;
        const Phasor current = injected + y_f_ * filter;
        return {current, filter + z_c_ * current};
    }
    static Disc at(Disc unit, Real u_s) { return {unit.centre * (u_s * u_s), unit.radius * u_s}; }

    Phasor z_c_, z_tf_, y_f_;
    Real tap_;
    Disc current_{}, voltage_{};
};
