"""Behaviours in plain NumPy."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import microsim
from microsim import Process
from tests.rulebooks import random_rulebook
from tests.several import pair, together
from tests.support import assert_close, assert_share, certain_death, members, of_kind, small
from tests.whole.country import plain, rich

col = pl.col


def process(**attributes):
    """Its functions take `people` alone."""
    methods = {name: staticmethod(f) if callable(f) else f for name, f in attributes.items()}
    return type("Mine", (Process,), methods)()


def setting(hook="each_year", **columns):
    def act(people):
        for name, value in columns.items():
            people[name] = value(people) if callable(value) else value

    return process(**{hook: act})


class Health(Process):
    columns = {"frail": False}

    def on_arrival(self, people):
        people["frail"] = people.uniform("frailty") < 0.2

    def before_liquidation(self, people):
        people["liquidates"] = people["liquidates"] | (people["frail"] & (people["age"] >= 58))

    def each_year(self, people):
        people["hazard"] = people["hazard"] * np.where(people["frail"], 2.0, 1.0)


class Idle(Process):
    """It reads all that it can, and writes it back."""

    def on_arrival(self, people):
        assert len(people["salary"]) == len(people)

    def before_liquidation(self, people):
        assert (people["pension"] >= 0).all()
        people["liquidates"] = people["liquidates"]

    def each_year(self, people):
        for name in ("salary", "activity", "hazard"):
            people[name] = people[name]


def assert_same(ours, theirs, **options):
    options = options or {"check_exact": True}
    assert_frame_equal(ours.years, theirs.years, **options)
    assert_frame_equal(ours.people.select(theirs.people.columns), theirs.people, **options)


def assert_same_lives(ours, theirs):
    """The actuary values rights on the scenario's laws alone."""
    valued = ("liabilities", "coverage", "turnover_duration", "balance_ratio", "life_expectancy")
    assert_frame_equal(ours.years.drop(valued), theirs.years.drop(valued), rel_tol=1e-9)
    assert_frame_equal(ours.people, theirs.people, rel_tol=1e-9)


SCENARIOS = {
    "plain": small(),
    "every feature": random_rulebook(3, chance=1) | {"years": 25},
    "two schemes": together(**pair()),
    "annuity": of_kind("annuity", scheme__annuity={"rate": 0.5, "best_years": 5}),
    "whole lives": rich(scale=0.3, years=8),
}


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_process_that_does_nothing_changes_no_bit(name):
    usual, idle = (microsim.run(SCENARIOS[name], processes=each, panel=3) for each in ([], Idle()))
    assert_same(idle, usual)
    assert_frame_equal(idle.panel.collect(), usual.panel.collect(), check_exact=True)


def test_a_multiple_of_the_hazard_is_the_scenarios_multiplier():
    ours = microsim.run(small(years=40), processes=setting(hazard=lambda p: 1.7 * p["hazard"]))
    assert_same_lives(ours, microsim.run(small(years=40, mortality__multiplier=1.7)))


def test_a_lower_hazard_is_too_and_nobody_outlives_the_table(tmp_path):
    ours = microsim.run(small(years=40), processes=setting(hazard=lambda p: 0.5 * p["hazard"]))
    assert_same_lives(ours, microsim.run(small(years=40, mortality__multiplier=0.5)))
    scenario = small(mortality__table=certain_death(tmp_path, 65), population__entrants=0)
    people = microsim.run(scenario, members=members(age=60), processes=setting(hazard=0.0)).people
    assert people["death_year"].item() == 2006


def test_a_multiple_of_the_salary_is_the_scenarios_multiplier():
    ours = microsim.run(small(), processes=setting(salary=lambda p: 1.3 * p["salary"]))
    theirs = microsim.run(small(careers__salary__multiplier={"2000": 1, "2001": 1.3}))
    assert_same(ours, theirs, rel_tol=1e-6)


@pytest.mark.parametrize(
    ("activity", "spell"),
    [("unemployed", "unemployment"), ("part_time", "part_time"), ("inactive", "inactivity")],
)
@pytest.mark.parametrize("is_whole", [False, True])
def test_an_activity_is_the_scenarios_spell(activity, spell, is_whole):
    free, start = {"unemployment": 0.8, "unemployment_funded": 0.5}, 1995 if is_whole else 2000
    scenario = plain if is_whole else small
    keys = {"points__free_points" if is_whole else "scheme__free_points": free}
    rate = {"1979": 0, str(start + 1): {"23": 0, "24": 1, "27": 1, "28": 0}}
    act = lambda p: np.where((p["age"] >= 24) & (p["age"] < 28), activity, p["activity"])  # noqa: E731
    ours = microsim.run(scenario(**keys), processes=setting(activity=act))
    assert_same(
        ours, microsim.run(scenario(**keys, **{f"careers__{spell}__rate": rate})), rel_tol=1e-9
    )
    assert ours.years["part_time" if activity == "part_time" else activity].sum() > 0


def test_an_age_of_liquidation_is_the_scenarios_age_law():
    decide = setting("before_liquidation", liquidates=lambda people: people["age"] >= 63)
    ours = microsim.run(small(), processes=decide)
    assert_same_lives(ours, microsim.run(small(careers__liquidation_age=63)))


def test_nobody_is_asked_under_the_minimum_age():
    everybody = setting("before_liquidation", liquidates=True)
    people = microsim.run(small(scheme__minimum_age=59), processes=everybody).people
    assert (people["liquidation_year"] - 1 - people["birth_year"]).min() == 59


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_pension_that_they_would_get_is_the_one_that_they_get(name):
    def note(people):
        people["offered"] = people["pension"]

    noting = process(columns={"offered": 0.0}, before_liquidation=note)
    result = microsim.run(SCENARIOS[name], processes=noting)
    retired = result.people.filter(col("liquidation_year") >= result.years["year"][0])
    assert retired["first_pension"].count() > 20
    assert_close(retired["offered"], retired["first_pension"].fill_null(0))


def test_it_reads_people_and_the_schemes_values():
    seen = []

    def look(people):
        names = ("id", "age", "birth_year", "sex", "category", "status", "weight", "salary")
        values = [people[name].tolist() for name in (*names, "points", "pension", "activity")]
        seen.append((people.year, people.scheme.service_value, people.wage_index, values))

    frame = members(
        2, age=[40, 70], sex=["F", "M"], status=["contributor", "retiree"], points=[5.0, 100.0]
    ).with_columns(weight=pl.Series([1.0, 0.5]))
    scenario = small(years=1, population__entrants=0, careers__salary={"level": 2e4})
    microsim.run(scenario, members=frame, processes=process(each_year=look))
    ((year, value, wages, values),) = seen
    assert (year, value, wages) == pytest.approx((2001, 1.212, 1.02))
    assert values == [
        *(["m0", "m1"], [40, 70], [1960, 1930], ["F", "M"], ["all", "all"]),
        *(["contributor", "retiree"], [1, 0.5], pytest.approx([30_600, 0]), [5, 100]),
        *(pytest.approx([0, 121.2]), ["full_time", "away"]),
    ]


def test_a_change_in_place_counts_and_a_later_process_sees_it():
    def halve(people):
        people["salary"][people["sex"] == "F"] /= 2

    both = [process(each_year=halve), setting(salary=lambda people: people["salary"] + 100)]
    scenario = small(years=1, population__entrants=0, careers__salary={"level": 2e4})
    result = microsim.run(scenario, members=members(2, sex=["F", "M"]), processes=both)
    assert_close(result.years["wage_bill"], 15_300 + 30_600 + 200)


def test_draws_are_for_life_on_arrival_and_then_for_a_year():
    def arrive(people):
        people["first"], people["gauss"] = people.uniform("x"), people.normal("x")

    def live(people):
        people["yearly"] = people.uniform("x")

    drawing = process(
        columns={"first": 0.0, "gauss": 0.0, "yearly": 0.0}, on_arrival=arrive, each_year=live
    )
    panel = microsim.run(small(years=2, scale=30), processes=drawing, panel=True).panel.collect()
    both = panel.filter(year=2001).join(panel.filter(year=2002), on="id")
    assert both["first"].equals(both["first_right"], check_names=False)
    assert_share(both["first"] < 0.3, 0.3)
    assert_share(both["gauss"] < 1, 0.841345)
    assert_share((both["yearly"] < 0.6) & (both["yearly_right"] < 0.6), 0.36)


def test_its_columns_reach_people_the_panel_and_the_agents():
    result = microsim.run(small(scale=3), processes=[Health()], panel=True, out="out")
    people, panel = microsim.load("out").people, result.panel.collect()
    assert 0.15 < people["frail"].mean() < 0.25
    assert people.filter(status_at_start="entrant")["frail"].any()
    joined = panel.join(people, on="id")
    assert joined["frail"].equals(joined["frail_right"], check_names=False)
    model = microsim.PensionModel(small(scale=3), processes=[Health()])
    agents = {each.id: each for each in model.affiliates}
    model.run_model()
    expected = people.filter(col("id").is_in([*agents]))
    assert [agents[each].frail for each in expected["id"]] == expected["frail"].to_list()


def test_people_stay_paired_and_are_grouped_by_its_columns():
    later = small(years=6, careers__liquidation_shift={"2000": 0, "2002": 2})
    found = microsim.compare(
        small(years=6), later, processes=[Health()], by=["frail", "frail,sex"], out="out"
    )
    frail = found.people.filter("frail", col("generation") > 1943, line="paired")
    assert frail.height > 50
    assert (frail["cost"] == 0).all()  # They go at 58 either way, and die in the same year.
    groups = found.groups.filter(by="frail")
    assert groups["frail"].to_list() == [False, True]
    assert_close(groups["total_cost"].sum(), found.groups["total_cost"][0])
    assert found.measures.filter(by="frail,sex").height == 8
    assert_frame_equal(microsim.load("out").groups, found.groups)


def test_results_depend_on_neither_threads_nor_what_is_kept():
    class ByOrder(Health):
        def each_year(self, people):
            super().each_year(people)
            people["salary"] = people["salary"] + np.arange(len(people)) % 7

    options = {"scale": 30, "processes": ByOrder()}
    one = microsim.run(small(years=60), threads=1, **options)
    two = microsim.run(small(years=60), threads=2, people=False, **options)
    assert_frame_equal(one.years, two.years, check_exact=True)


def test_each_run_has_its_own_copy():
    class Counting(Process):
        years = 0

        def each_year(self, people):
            self.years += 1
            people["salary"] = 1000.0 * self.years

    counting = Counting()
    assert_same(*(microsim.run(small(), processes=counting) for _ in range(2)))


def test_whole_lives_keep_their_past():
    usual, ours = (microsim.run(rich(scale=0.3), processes=each) for each in ([], Health()))
    assert_frame_equal(ours.past, usual.past, check_exact=True)
    assert ours.years["deaths"].sum() > usual.years["deaths"].sum()


DOUBLE_PAY = setting(salary=lambda people: 2 * people["salary"])
ONE_TRANCHE = small(years=2, scheme__tranches=[{"from": 0, "rate": 0.06}], risk={"luck": True})


def test_every_study_takes_them():
    scenario, options = ONE_TRANCHE, {"processes": DOUBLE_PAY}
    usual = microsim.run(scenario).years["contributions"][-1]
    goal = {"reach": f"contributions={3 * usual}"}
    solved = microsim.solve(scenario, "scheme.call_rate=1:4", **goal, **options)
    assert_close(solved.values["value"], 1.5, 1e-5)
    plain, ours = (microsim.montecarlo(scenario, runs=2, workers=1, **o) for o in ({}, options))
    assert_close(ours.runs["contributions"], 2 * plain.runs["contributions"])
    asked = {"figures": "contributions@2002", "replications": 1, "workers": 1}
    plain, ours = (
        microsim.sensitivity(scenario, "scheme.call_rate=1:2", **asked, **o) for o in ({}, options)
    )
    assert_close(ours.runs["contributions@2002"], 2 * plain.runs["contributions@2002"])


def test_compare_and_solve_take_steering_rules():
    frozen, scenario = {"service_value": lambda history: 0.0}, small(years=2)
    found = microsim.compare(scenario, scenario, steering=[None, frozen])
    assert found.years.filter(year=2002)["service_value"].to_list() == pytest.approx([1.22412, 1.2])
    goal = {"reach": "real_yield=0.04", "steering": frozen, "expected": True}
    solved = microsim.solve(scenario, "scheme.call_rate=1:4", **goal)
    assert_close(solved.values["value"], 1.2 / (18 * 1.02**2) / 0.04, 1e-5)


@pytest.mark.slow
def test_workers_and_a_cluster_give_the_same_runs():
    from distributed import LocalCluster

    options = {"runs": 4, "processes": [Health()]}
    one, two = (microsim.montecarlo(ONE_TRANCHE, workers=n, **options) for n in (1, 2))
    assert_frame_equal(one.runs, two.runs, check_exact=True)
    with LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        far = microsim.montecarlo(ONE_TRANCHE, scheduler=cluster.scheduler_address, **options)
    assert_frame_equal(one.runs, far.runs, check_exact=True)


def in_2003(value):
    return lambda people: value(people) if people.year == 2003 else 1.0


@pytest.mark.parametrize(
    ("faulty", "message"),
    [
        (setting(salary=in_2003(lambda p: 1 / 0)), "2003: ZeroDivisionError"),
        (setting(salary=in_2003(lambda p: np.nan)), '2003: "salary" is nan for contributor-'),
        (setting(salary=in_2003(lambda p: -1)), '2003: "salary" is -1 for'),
        (setting(salary=np.inf), '2001: "salary" is inf'),
        (setting(hazard=np.nan), '2001: "hazard" is nan'),
        (setting(hazard=-0.1), '2001: "hazard" is -0.1'),
        (setting(salary=[1.0, 2.0]), r'2001: "salary" got the shape \(2,\), and needs \(9'),
        (setting(salary=[1.0]), r'2001: "salary" got the shape \(1,\)'),
        (setting(salary="high"), '2001: "salary" holds float64 values'),
        (setting(activity="unemployment"), '2001: "activity" got .*mean "unemployed"'),
        (setting(activity=3), '2001: "activity" got "3"'),
        (setting(age=3), '2001: "age" can be read, but not set'),
        (setting(liquidates=True), '2001: "liquidates" can be set in before_liquidation only'),
        (setting(salery=1.0), '2001: "salery" is not declared.*mean "salary"'),
        (setting(salary=lambda p: p["agee"]), '2001: there is no column "agee".*mean "age"'),
        (setting(salary=lambda p: p["quarters"]), '2001: "quarters" are not counted'),
        (process(each_year=lambda p: p["age"].fill(3)), "2001: ValueError.*read-only"),
        (process(each_year=lambda p: p["salary"].fill(np.nan)), '2001: "salary" is nan'),
    ],
)
def test_a_fault_stops_the_run_with_the_name_the_year_and_the_column(faulty, message):
    with pytest.raises(microsim.InputError, match=f"^Mine.each_year stopped the run in {message}"):
        microsim.run(small(), processes=faulty)


@pytest.mark.parametrize(
    ("processes", "message"),
    [
        (Health, r"Give an instance: Health\(\)"),
        ([len], "Give a list of instances"),
        ([Health(), Health()], 'both have the column "frail"'),
        (process(columns=["frail"]), "must give each first value"),
        (process(columns={"state": "well"}), "Give True, False or a number"),
        (process(columns={"two words": 0}), "letters, digits"),
        *((process(columns={name: 0}), "is taken") for name in ("age", "step", "points_x")),
        (process(each_years=print), 'each_years would never be called.*"each_year"'),
        (process(step=print), 'step would never be called.*"each_year"'),
        (process(before_liquidation=lambda p: p["age"] > 60), "returned a value in 2001"),
        (setting("before_liquidation", liquidates=0.5), '"liquidates" holds bool'),
        (setting("on_arrival", salary=1.0), "in 2000.*in each_year only"),
    ],
)
def test_a_process_that_could_not_act_is_refused(processes, message):
    with pytest.raises(microsim.InputError, match=message):
        microsim.run(small(), processes=processes)


def test_a_column_cannot_hide_one_of_a_table():
    with pytest.raises(microsim.InputError, match='"first_pension", and that name is taken'):
        microsim.run(small(), processes=process(columns={"first_pension": 0.0})).people.head()
    with pytest.raises(microsim.InputError, match='"decile", and that name is taken'):
        microsim.compare(small(), small(), processes=process(columns={"decile": 0}))
    with pytest.raises(microsim.InputError, match="holds any number"):
        microsim.compare(small(), small(), processes=process(columns={"x": 0.0}), by="x")


def test_the_expected_projection_has_nobody_for_them():
    with pytest.raises(microsim.InputError, match="Leave out processes"):
        microsim.run(small(), processes=Health(), expected=True)
