// The other functions of the core, element by element.

#include <array>
#include <complex>
#include <tuple>

#include "dispatch.hpp"
#include "module.hpp"

namespace vsc::bindings {
namespace {

/// `function` maps an array of `N` inputs to a pair: an array of outputs, and the suspects.
template <class T, std::size_t N, class Function>
unsigned each(const std::vector<py::array>& columns, Function function) {
    constexpr std::size_t outputs = std::tuple_size_v<decltype(function(std::array<T, N>{}).first)>;
    const py::ssize_t size = columns.at(0).size();
    std::array<const T*, N> in{};
    std::array<T*, outputs> out{};
    for (std::size_t k = 0; k < N + outputs; ++k) {
        require_size(columns.at(k), size);
        if (!Column<T>::check_(columns[k])) throw py::type_error("arrays differ in type or layout");
        auto column = py::reinterpret_borrow<Column<T>>(columns[k]);
        if (k < N) {
            in[k] = column.data();
        } else {
            out[k - N] = column.mutable_data();
        }
    }
    const py::gil_scoped_release released;
    unsigned found = 0;
    for (py::ssize_t i = 0; i < size; ++i) {
        std::array<T, N> x{};
        for (std::size_t k = 0; k < N; ++k) x[k] = in[k][i];
        const auto [y, suspect] = function(x);
        for (std::size_t k = 0; k < outputs; ++k) out[k][i] = y[k];
        found |= suspect;
    }
    return found;
}

/// Binds `name(*self, floats) -> (floats, suspects)` and `name_each(*self, columns) -> suspects`,
/// where the columns are the inputs followed by the outputs.
template <std::size_t N, class... Self, class Scope, class Function>
void bind(Scope& scope, const std::string& name, Function function) {
    scope.def(name.c_str(),
              [=](const Self&... self, std::array<double, N> x) { return function(self..., x); });
    scope.def((name + "_each").c_str(),
              [=](const Self&... self, const std::vector<py::array>& columns) {
                  const auto bound = [&](auto x) { return function(self..., x); };
                  return Column<float>::check_(columns.at(0)) ? each<float, N>(columns, bound)
                                                              : each<double, N>(columns, bound);
              });
}

template <class T>
const Station<T>& station(const Kernel& kernel, T /*sample*/) {
    return kernel;
}

/// Row `i` of `remote` and of `power` belongs to `local[i]`.
Column<double> phasor_angles(const Column<std::complex<double>>& local,
                             const Column<std::complex<double>>& remote,
                             const std::optional<Column<std::complex<double>>>& power) {
    const py::ssize_t rows = local.size();
    const auto count = std::size_t(remote.shape(1));
    require_size(remote, rows * remote.shape(1));
    if (power) require_size(*power, remote.size());
    Column<double> angles(rows);
    double* out = angles.mutable_data();
    const std::complex<double>* own = local.data();
    const std::complex<double>* voltages = remote.data();
    const std::complex<double>* powers = power ? power->data() : nullptr;
    const auto phasor = [](std::complex<double> z) { return Phasor<double>{z.real(), z.imag()}; };
    std::vector<Phasor<double>> v(count);
    std::vector<Phasor<double>> s(count);
    {
        const py::gil_scoped_release released;
        for (std::size_t i = 0; i < std::size_t(rows); ++i) {
            for (std::size_t k = 0; k < count; ++k) {
                v[k] = phasor(voltages[i * count + k]);
                if (powers != nullptr) s[k] = phasor(powers[i * count + k]);
            }
            out[i] = delta_from_phasors(phasor(own[i]), v.data(), count,
                                        powers != nullptr ? s.data() : nullptr);
        }
    }
    return angles;
}

}  // namespace

void bind_geometry(py::module_& module, py::class_<Kernel>& kernel) {
    bind<1, Kernel>(kernel, "_limits", [](const Kernel& self, auto x) {
        const auto [i, v] = station(self, x[0]).limits(x[0]);
        return std::pair(std::array{i.p0, i.q0, i.r, v.p0, v.q0, v.r}, suspects(x[0], {}));
    });
    bind<1, Kernel>(kernel, "_angles", [](const Kernel& self, auto x) {
        const auto angles = station(self, x[0]).transition_angles(x[0]);
        return std::pair(std::array{angles.delta_v, angles.delta_i}, suspects(x[0], {}));
    });
    bind<2, Kernel>(kernel, "_q_range", [](const Kernel& self, auto x) {
        const auto range = station(self, x[0]).q_range(x[0], x[1]);
        return std::pair(std::array{range.q_min, range.q_max}, suspects(x[0], {}));
    });
    bind<7>(module, "optimum", [](auto x) {
        using T = typename decltype(x)::value_type;
        const auto best = optimum<T>({x[0], x[1], x[2]}, {x[3], x[4], x[5]}, x[6]);
        return std::pair(std::array{best.p, best.q, detail::code<T>(best.regime)},
                         suspects(T(0), x[6]));
    });
    module.def("delta_from_phasors", phasor_angles);
}

}  // namespace vsc::bindings
