"""The rules by which `./run scenes` moves a floor."""

from quality import floors
from quality.floors import Floor
from quality.suites import RUNS, Figure

KEY = ("calls", "fdaf_linear", "control", "erle_steady")


def figure(value, key=KEY):
    return Figure(*key, value)


def test_accepting_raises_a_floor_and_never_lowers_one():
    assert floors.raised({}, [figure(20)]) == {KEY: Floor(19)}
    assert floors.raised({KEY: Floor(19)}, [figure(25)]) == {KEY: Floor(24)}
    for worse in (19.5, 3, float("nan")):
        assert floors.raised({KEY: Floor(19)}, [figure(worse)]) == {KEY: Floor(19)}
    assert floors.faults([figure(3)], {KEY: Floor(19)})
    assert floors.faults([figure(float("nan"))], {KEY: Floor(19)})


def test_a_lowered_floor_keeps_its_reasons_until_it_is_back(tmp_path):
    assert floors.lowered({KEY: Floor(19)}, [figure(19.5)], "it holds") == {KEY: Floor(19)}
    table = floors.lowered({KEY: Floor(19)}, [figure(15)], 'half the\t"work"')
    table = floors.lowered(table, [figure(10)], "less\nmemory")
    floors.write(table, tmp_path / "floors.tsv")
    table = floors.read(tmp_path / "floors.tsv")
    assert table == {KEY: Floor(9, 19, 'half the "work"; less memory')}
    assert floors.raised(table, [figure(18)])[KEY] == Floor(17, 19, table[KEY].reason)
    assert floors.raised(table, [figure(20)])[KEY] == Floor(19)


def test_a_figure_may_neither_appear_nor_vanish():
    other = (*KEY[:2], "greeting", "erle_start")
    table = {KEY: Floor(19), other: Floor(5)}
    assert floors.faults([figure(20)], table) == [f"{' '.join(other)} was not measured"]
    assert floors.faults([figure(20)], table, only=["control"]) == []
    assert floors.faults([figure(20)], {}) == [f"{' '.join(KEY)} has no floor"]


def test_only_the_default_engines_floors_are_capped():
    def floor(mode, name):
        return floors.under(figure(50, ("calls", mode, "control", name)))

    assert [floor(mode, "erle_steady") for mode in ("full", "linear")] == [42, 30]
    assert [floor(mode, "sdr") for mode in ("full", "served", "linear")] == [28, 28, 28]
    assert floor("subband_linear", "erle_steady") == floor("fdaf_linear", "sdr") == 49


def test_every_run_has_floors_and_every_lowered_floor_a_reason():
    table = floors.read()
    assert {key[:2] for key in table} == {(run.suite, run.mode) for run in RUNS}
    assert all((floor.lowered_from is not None) == bool(floor.reason) for floor in table.values())
