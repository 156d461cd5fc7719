"""What PyMC users do to a model by habit is honoured or refused, and never ignored."""

import json

import numpy as np
import pymc as pm
import pytest
from scipy import stats
from support import Z_LIMIT, posterior, richards_table, seasons

import bayes_curves as bc
from bayes_curves.modelling.graph import data_of
from bayes_curves.results.record import record_of

SHORT = {"draws": 10, "tune": 10, "chains": 2, "seed": 1, "progress": False}
PLAIN = {
    "draws": 5,
    "tune": 5,
    "chains": 1,
    "cores": 1,
    "progressbar": False,
    "compute_convergence_checks": False,
}


def cases(end="2020-04-05"):
    return bc.read_cases("europe", regions="Austria,Germany", start="2020-03-10", end=end)


# Each family's model, a variable of it, and data that its graph was derived from.
ZOO = {
    "m2": (lambda: bc.m2(cases()), "xi", "total_cases"),
    "count m2": (lambda: bc.m2(cases(), likelihood="counts"), "xi", "week_least"),
    "field": (lambda: bc.field(cases()), "k_excess", "incubation"),
    "count field": (lambda: bc.field(cases(), likelihood="negative-binomial"), "theta", "population"),
    "incidence": (lambda: bc.incidence(cases()), "sigma_median", "new_cases"),
    "seasonal": (lambda: bc.seasonal(seasons(30, regions=2)), "noise_level", "drivers"),
    "alerts": (lambda: bc.alerts(seasons(30, regions=2)), "log_dispersion", "count"),
    "ricker": (lambda: bc.ricker(bc.read_census("lynx", end=1845)), "sigma2", "elapsed"),
    "tsir": (lambda: bc.tsir(bc.read_cases("york", end="1945-06-30")), "imports", "fortnights"),
    "binomial tsir": (
        lambda: bc.tsir(bc.read_cases("york", end="1945-06-30"), likelihood="binomial"),
        "imports",
        "fortnights",
    ),
}
every_family = pytest.mark.parametrize("name", ZOO)


@every_family
def test_data_that_the_graph_would_not_follow_cannot_be_set(name):
    model, constant = ZOO[name][0](), ZOO[name][2]
    pm.set_data({constant: data_of(model, constant) * 10}, model=model)
    for sampler in ("gibbs", "nuts"):
        with pytest.raises(bc.InputError, match=f"^{constant} changed.*again"):
            bc.fit(model, sampler)


def test_data_that_the_graph_follows_can_be_set():
    model = ZOO["binomial tsir"][0]()
    before = bc.fit(model, **SHORT)
    pm.set_data({"births": 10 * data_of(model, "births")}, model=model)
    assert posterior(bc.fit(model, **SHORT))["rho"].mean() < 0.5 * posterior(before)["rho"].mean()


@every_family
def test_steps_refuse_a_model_that_changed_after_they_were_made(name):
    with ZOO[name][0]() as model:
        steps = bc.steps(model)
        pm.Potential("belief", -model[ZOO[name][1]].sum())
        with pytest.raises(bc.InputError, match="before the change to belief"):
            pm.sample(step=steps[::-1], **PLAIN)


def test_annotate_refuses_a_trace_of_other_data():
    model, table = bc.m1(cases()), cases().to_frame().drop(columns="new")
    trace = pm.sample(step=bc.steps(model), model=model, **PLAIN)
    assert len(bc.final_size(bc.annotate(trace, model))) == 2
    for other in (
        bc.m1(cases("2020-04-10")),
        bc.m1(table.assign(cumulative=2 * table["cumulative"])),
        bc.m2(cases()),
    ):
        with pytest.raises(bc.InputError, match="trace and the model differ"):
            bc.annotate(trace, other)


@every_family
def test_a_copy_and_a_model_that_was_replicated_from_fit_as_before(name):
    model = ZOO[name][0]()
    first = bc.fit(model, **SHORT)
    pm.sample_posterior_predictive(first, model=model, progressbar=False)
    for again in (model, model.copy()):
        assert bc.forecast(bc.fit(again, **SHORT)).equals(bc.forecast(first))


def test_truncated_and_mixture_priors_are_recorded_as_given():
    parts = [pm.LogNormal.dist(0, 1), pm.LogNormal.dist(1, 0.5)]
    priors = {"xi": pm.Truncated.dist(parts[0], 0.5, 2), "sigma2": pm.Mixture.dist([0.25, 0.75], parts)}
    model = bc.m1(cases(), priors=priors)
    result = bc.annotate(pm.sample(step=pm.Metropolis(model=model), model=model, **PLAIN), model)
    assert json.dumps(record_of(result).options["priors"]) == json.dumps(
        {
            "xi": {"distribution": "TruncatedLogNormal", "parameters": [0, 1, 0.5, 2]},
            "sigma2": {
                "distribution": "Mixture",
                "parameters": [
                    [0.25, 0.75],
                    {"distribution": "LogNormal", "parameters": [0, 1]},
                    {"distribution": "LogNormal", "parameters": [1, 0.5]},
                ],
            },
        }
    )
    with pytest.raises(bc.InputError, match=r"not TruncatedLogNormal.*NUTS"):
        bc.fit(model)


@pytest.mark.slow
def test_nuts_samples_under_a_truncated_prior():
    model = bc.m1(cases(), priors={"xi": pm.Truncated.dist(pm.LogNormal.dist(0, 1), 2, 3)})
    xi = posterior(bc.fit(model, "nuts", **SHORT))["xi"]
    assert ((xi > 2) & (xi < 3)).all()


@every_family
def test_a_proper_prior_can_be_drawn_from(name):
    model = ZOO[name][0]()
    assert not model.potentials  # which the draws would ignore
    y = pm.sample_prior_predictive(200, model=model, random_seed=1).prior_predictive["y"]
    assert np.isfinite(y).all()
    assert (y.std("draw") > 0).all()


@pytest.mark.parametrize(
    ("name", "variable"),
    [
        ("count m2", "departure"),
        ("count field", "t0"),
        ("count field", "N"),
        ("incidence", "log_rate"),
        ("ricker", "x"),
        ("tsir", "infected"),
        ("binomial tsir", "infected"),
    ],
)
def test_a_process_is_drawn_from_its_own_density(name, variable):
    """Under its own density, the derivative of the log density by any parameter has the mean 0."""
    model = ZOO[name][0]()
    node, rng = model[variable].owner, np.random.default_rng(0)
    given = [np.asarray(each) for each in pm.draw(list(node.op.dist_params(node)), random_seed=3)]
    if name == "ricker":
        given[2] = np.array([0.5, -0.5 / 1500])  # a path that stays within its bounds
    value = model[variable].type()

    def log_densities(parameters):
        function = pm.logp(node.op(*parameters), value).sum()
        return np.array([function.eval({value: each}, mode="FAST_COMPILE") for each in draws])

    draws = [node.op.rng_fn(rng, *given, None) for _ in range(400)]
    as_given = log_densities(given)
    for place in range(1, len(given)):
        if given[place].dtype.kind == "f":
            nudged = [each * (1 + 1e-6) if i == place else each for i, each in enumerate(given)]
            change = log_densities(nudged) - as_given
            if change.any():  # a process may be handed a parameter that only another one uses
                assert abs(stats.ttest_1samp(change, 0).statistic) < Z_LIMIT


@pytest.mark.parametrize(
    "name", [name if name == "ricker" else pytest.param(name, marks=pytest.mark.slow) for name in ZOO]
)
@pytest.mark.parametrize("change", [pm.do, pm.observe])
def test_a_fixed_variable_is_held_and_shapes_the_forecast(name, change):
    model, variable = ZOO[name][0](), ZOO[name][1]
    value = np.full(model[variable].eval().shape, 0.75)
    with pytest.warns(bc.Notice, match=f"cannot hold {variable} fixed"):
        result = bc.fit(change(model, {variable: value}), **SHORT)
    assert (posterior(result)[variable] == 0.75).all()
    assert np.isfinite(bc.forecast(result, horizon=8)["value"]).all()


@pytest.mark.parametrize("name", ["m2", "field", "count field"])
def test_forecasts_carry_on_from_other_observations(name):
    model = ZOO[name][0]()
    result = bc.fit(pm.observe(model, {"y": 10 * data_of(model, "y")}), **SHORT | {"tune": 60})
    totals = (
        bc.forecast(result).query("target == 'cumulative' and quantile == 0.5").groupby("region")["value"]
    )
    np.testing.assert_allclose(totals.first(), 10 * cases().cumulative[:, -1], rtol=0.15)


@pytest.mark.parametrize("name", ["count m2", "incidence", "seasonal"])
def test_other_observations_are_refused_where_the_graph_was_made_from_them(name):
    model = ZOO[name][0]()
    with pytest.raises(bc.InputError, match=r"^y changed"):
        bc.fit(pm.observe(model, {"y": 10 * data_of(model, "y")}))


def test_the_count_model_s_steps_refuse_covariates_that_are_not_centred():
    model = bc.m3(*richards_table(), likelihood="counts")
    pm.set_data({"design": data_of(model, "design") + 1}, model=model)
    with pytest.raises(bc.InputError, match="mean 0"):
        bc.steps(model)
