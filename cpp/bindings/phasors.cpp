// delta_from_phasors, row by row.

#include <complex>

#include "dispatch.hpp"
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
    const auto phasors = [](const auto& array) {
        return reinterpret_cast<const Phasor<double>*>(array.data());
    };
    const PhasorRows table{phasors(local), phasors(remote),       power ? phasors(*power) : nullptr,
                           count,          angles.mutable_data(), std::size_t(rows)};
    const auto loop = backend().phasors;
    {
        const py::gil_scoped_release released;
        loop(table);
    }
    return angles;
}

}  // namespace

void bind_phasors(py::module_& module) { module.def("delta_from_phasors", phasor_angles); }

}  // namespace vsc::bindings
