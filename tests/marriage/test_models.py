import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize
from scipy.special import expit, xlogy

import vitalcurves as vc
from support import standard_marriage
from vitalcurves.storage.locations import DATA

MODELS = ["steps", "weibull", "spline", "coale-mcneil", "mixture"]
LINKS = {"cloglog": sm.families.links.CLogLog(), "logit": sm.families.links.Logit()}
TRUTH = np.array([2.0, -0.8, -4.5, 2.0, -0.4])
BOTSWANA = pd.read_csv(DATA / "botswana-1988.csv")
WOMEN = BOTSWANA.loc[BOTSWANA.index.repeat(BOTSWANA["total"])].assign(
    married=lambda rows: (rows.groupby(level=0).cumcount() < rows["ever_married"]).astype(int)
)


def mixture(params, age, town):
    hazard = np.exp(params[2] + params[3] * np.log(age - 14) + params[4] * town)
    return expit(params[0] + params[1] * town) * -np.expm1(-hazard)


def in_year(params, age, town):
    """The mean over a completed year of age, by the midpoint rule on 200 pieces."""
    ages = np.asarray(age)[:, None] + np.arange(0.0025, 1, 0.005)
    return mixture(params, ages, np.asarray(town)[:, None]).mean(axis=1)


def deviance_of(share):
    single = BOTSWANA["total"] - BOTSWANA["ever_married"]
    return -2 * (xlogy(BOTSWANA["ever_married"], share) + xlogy(single, 1 - share)).sum()


def simulate(generator, each=30, oldest=55):
    age, town = (grid.ravel() for grid in np.meshgrid(np.arange(15, oldest), [0, 1]))
    married = generator.binomial(each, in_year(TRUTH, age, town))
    return vc.Census.from_counts(age, married, each, town=town)


def test_the_checked_weibull_on_exact_ages():
    census = vc.Census.from_counts(
        WOMEN["age"] + 0.5, WOMEN["married"], width=0, urban=WOMEN["urban"]
    )
    fit = vc.fit_marriage(census, "weibull", start_age=14)
    assert fit.params.tolist() == pytest.approx([-4.0789, 1.3920, 0.2322], abs=1e-4)
    assert fit.coefficients()["se"].tolist() == pytest.approx([0.1291, 0.0442, 0.0477], abs=1e-4)
    assert fit.loglik == pytest.approx(-2279.427, abs=1e-3)


def test_the_weibull_on_completed_years(table_of):
    def deviance(params):
        share = in_year(np.r_[50, 0, params], BOTSWANA["age"], BOTSWANA["urban"])
        return deviance_of(share)

    direct = minimize(deviance, [-4, 1.4, 0.2], method="Nelder-Mead", options={"xatol": 1e-6})
    arguments = "marriage", "--by", "urban", "--model", "weibull", "--start-age", 14
    table = table_of(*arguments, "--coefficients")
    assert table["term"].tolist() == ["intercept", "log_age", "urban"]
    assert table["estimate"].tolist() == pytest.approx(direct.x.tolist(), abs=2e-5)
    assert table_of(*arguments)["loglik"].tolist() == pytest.approx([-direct.fun / 2] * 2, abs=1e-3)


@pytest.mark.parametrize("link", LINKS)
def test_steps_are_statsmodels_on_persons(link):
    design = pd.get_dummies(WOMEN["age"] // 5, dtype=float).assign(urban=WOMEN["urban"])
    direct = sm.GLM(WOMEN["married"], design, sm.families.Binomial(LINKS[link])).fit()
    fit = vc.fit_marriage(vc.load_census(by="urban"), "steps", link=link)
    assert fit.params.tolist() == pytest.approx(direct.params.tolist(), abs=1e-6)
    assert fit.coefficients()["se"].tolist() == pytest.approx(direct.bse.tolist(), rel=1e-4)
    assert fit.loglik == pytest.approx(direct.llf)


def test_weights_give_the_sandwich_and_their_scale_is_nothing():
    weight = np.random.default_rng(0).lognormal(0, 0.6, len(WOMEN))
    design = np.c_[np.ones(len(WOMEN)), np.log(WOMEN["age"] - 13.5), WOMEN["urban"]]
    glm = sm.GLM(
        WOMEN["married"], design, sm.families.Binomial(LINKS["cloglog"]), var_weights=weight
    )
    direct = glm.fit(cov_type="HC0")
    census = vc.Census.from_counts(
        WOMEN["age"] + 0.5, WOMEN["married"], width=0, weight=1e6 * weight, urban=WOMEN["urban"]
    )
    table = vc.fit_marriage(census, "weibull").coefficients()
    assert table["estimate"].tolist() == pytest.approx(direct.params.tolist(), abs=1e-6)
    assert table["se"].tolist() == pytest.approx(direct.bse.tolist(), rel=0.12)


def test_the_mixture_and_its_profile_against_scipy():
    def deviance(params):
        return deviance_of(in_year(params, BOTSWANA["age"], BOTSWANA["urban"]))

    fit, direct = vc.fit_marriage(vc.load_census(by="urban")), minimize(deviance, TRUTH)
    assert fit.params.tolist() == pytest.approx(direct.x.tolist(), abs=2e-3)
    for end in fit.coefficients().loc[0, ["low", "high"]]:
        held = minimize(lambda rest, end=end: deviance(np.r_[end, rest]), direct.x[1:])
        assert held.fun - direct.fun == pytest.approx(3.841, abs=0.1)


def test_the_mixture_recovers_its_parameters_and_covers_them():
    generator = np.random.default_rng(1)
    tables = [vc.fit_marriage(simulate(generator)).coefficients() for _ in range(80)]
    covered = np.array([(table["low"] < TRUTH) & (table["high"] > TRUTH) for table in tables])
    assert 0.90 <= covered.mean() <= 0.98
    assert np.mean([table["estimate"] for table in tables], axis=0) == pytest.approx(
        TRUTH, abs=0.07
    )


@pytest.mark.parametrize("model", ["weibull", "coale-mcneil", "mixture"])
def test_summaries_are_integrals_of_the_curve(model):
    fit, age = vc.fit_marriage(vc.load_census(by="urban"), model), np.arange(0.005, 300, 0.01)
    curve, row = fit.predict(age)["urban"].to_numpy(), fit.table(intervals=False).iloc[1]
    assert row["never_married"] == pytest.approx(1 - curve[-1], abs=1e-6)
    assert row["mean_age"] == pytest.approx(0.01 * (1 - curve / curve[-1]).sum(), abs=0.02)
    assert row["median_age"] == pytest.approx(np.interp(curve[-1] / 2, curve, age), abs=0.01)


def test_the_spline_never_falls_where_the_data_do():
    census = vc.Census.from_counts(np.arange(15, 50, 5), [5, 40, 70, 90, 70, 85, 60], 100, width=5)
    steps, spline = (
        vc.fit_marriage(census, m).predict(np.arange(15, 60, 0.1)) for m in ("steps", "spline")
    )
    assert steps.diff().min().item() < -0.1
    assert spline.diff().min().item() > -1e-12


def test_the_spline_has_a_peak_when_the_first_group_is_all_single():
    married = [0, 32, 2179, 6516, 8437, 9084, 9412, 9778]
    fit = vc.fit_marriage(
        vc.Census.from_counts(range(15, 55, 5), married, 10_000, width=5), "spline"
    )
    assert fit.params.abs().max() < 20


def test_the_spline_has_a_peak_when_nobody_marries_before_twenty():
    age = np.arange(14, 55)
    married = np.round(5e4 * standard_marriage(28, 4)(age + 0.5))
    assert (
        vc.fit_marriage(vc.Census.from_counts(age, married, 5e4), "spline").params.abs().max() < 20
    )


def test_mcmc_agrees_with_the_likelihood():
    census = vc.load_census(by="urban")
    sampled, profiled = (vc.fit_marriage(census, method=m).coefficients() for m in ("mcmc", "ml"))
    assert sampled.eval("rhat <= 1.01 and ess >= 400").all()
    assert (sampled[["low", "high"]] - profiled[["low", "high"]]).div(
        profiled["se"], axis=0
    ).abs().max().max() < 0.3


def test_young_ages_cannot_separate_never_from_late():
    generator = np.random.default_rng(2)
    for oldest, status in (24, "never-or-late"), (55, "ok"):
        assert set(vc.fit_marriage(simulate(generator, oldest=oldest)).table()["status"]) == {
            status
        }


@pytest.mark.parametrize("model", MODELS)
def test_groups_in_which_nobody_or_everybody_has_married(model):
    rural = BOTSWANA.query("urban == 0")
    married = np.r_[rural["ever_married"], 0 * rural["total"], rural["total"]]
    census = vc.Census.from_counts(
        np.tile(rural["age"], 3),
        married,
        np.tile(rural["total"], 3),
        place=np.repeat(list("abc"), len(rural)),
    )
    fit, alone = (
        vc.fit_marriage(census, model),
        vc.Census.from_counts(rural["age"], rural["ever_married"], rural["total"]),
    )
    table, status = fit.table(), "poor-fit" if model == "weibull" else "ok"
    assert table["status"].tolist() == [status, "nobody-married", "everybody-married"]
    assert table["mean_age"][0] == pytest.approx(
        vc.fit_marriage(alone, model).table()["mean_age"][0], abs=0.05
    )
    assert table["mean_age"][1:].isna().all()
    assert fit.coefficients().query("status != 'ok'")["estimate"].isna().sum() >= 2


@pytest.mark.parametrize("model", MODELS)
def test_complete_separation_by_age(model):
    age = np.arange(15, 50)
    fit = vc.fit_marriage(vc.Census.from_counts(age, 10 * (age >= 25), 10), model)
    assert fit.table()["median_age"][0] == pytest.approx(25, abs=1)
    assert fit.table()["status"][0] == "separated"
    assert (fit.coefficients()["status"] != "ok").any()


def test_only_older_women():
    assert (
        vc.fit_marriage(vc.load_census(ages="35-49"), "weibull").table()["status"][0] == "too-old"
    )


def test_an_empty_class_joins_its_neighbour():
    census = vc.Census.from_counts([17, 22, 37, 42], [1, 4, 8, 9], 10)
    assert vc.fit_marriage(census, "steps").predict([22, 30, 37])["all"].tolist() == pytest.approx(
        [0.4, 0.4, 0.8]
    )


@pytest.mark.parametrize(
    ("rows", "cause"),
    [("16,1 20,0 30,1", "line 2: someone aged 16 has married, below the start age of 18"),
     ("20,0 30,0", "nobody has married"), ("20,1 30,1", "everybody has married"),
     ("20,0 20,1", "needs at least 3 ages")],
)  # fmt: skip
def test_hopeless_tables(tmp_path, error_of, rows, cause):
    (tmp_path / "a.csv").write_text("\n".join(["age,ever_married", *rows.split()]))
    assert cause in error_of("marriage", tmp_path / "a.csv", "--start-age", 18)
