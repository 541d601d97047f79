// vote, row by row.

#include "module.hpp"

namespace vsc::bindings {
namespace {

Column<double> vote_rows(const Column<double>& readings, double tolerance) {
    const auto rows = std::size_t(readings.shape(0));
    const auto count = std::size_t(readings.shape(1));
    Column<double> voted(readings.shape(0));
    const double* in = readings.data();
    double* out = voted.mutable_data();
    {
        const py::gil_scoped_release released;
        for (std::size_t i = 0; i < rows; ++i) out[i] = vote(in + i * count, count, tolerance);
    }
    return voted;
}

}  // namespace

void bind_vote(py::module_& module) { module.def("vote", vote_rows); }

}  // namespace vsc::bindings
