"""A whole study at 500 buses. `python benchmarks/grid` has the benchmarks that take minutes."""

from pathlib import Path


def test_a_study_of_500_buses(report, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent / "grid")
    import scale

    solved, seconds, _, _ = scale.study("case_ACTIVSg500")
    report("grid study with ten outages and a plot, 500 buses, s", seconds)
    assert solved.startswith("11 of 11")
    assert seconds < scale.STUDIES["case_ACTIVSg500"]
