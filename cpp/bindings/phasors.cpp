// delta_from_phasors, row by row.

#include <complex>

#include "module.hpp"

namespace vsc::bindings {
namespace {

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

void bind_phasors(py::module_& module) { module.def("delta_from_phasors", phasor_angles); }

}  // namespace vsc::bindings
