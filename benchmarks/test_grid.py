"""A whole study at 500 buses. `python -m benchmarks.grid` has the benchmarks that take minutes."""

from benchmarks.grid import scale


def test_a_study_of_500_buses(benchmark, report):
    solved, seconds, _, _ = benchmark.pedantic(scale.study, ["case_ACTIVSg500"])
    report("grid study with ten outages and a plot, 500 buses, s", seconds)
    assert solved.startswith("11 of 11")
