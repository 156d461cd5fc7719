"""A result keeps its model's fixed numbers, and answers by its own."""

from dataclasses import replace

import numpy as np
from support import HERE

import bayes_curves as bc
from bayes_curves.results.record import record_of, replace_record
from bayes_curves.zoo.register import family_of


def saved_with(name, **constants):
    result = bc.load(HERE / "saved" / f"eb8e1ca-{name}-arviz0.nc")
    record = record_of(result)
    return replace_record(result, replace(record, constants=record.constants | constants))


def predict(result):
    return family_of(result).predict(result, 3, np.random.default_rng(0))


def test_a_population_s_forecast_keeps_to_the_saved_limit():
    abundance = predict(saved_with("ricker", most_log_change=0.0))["abundance"]
    assert (abundance.diff("date") == 0).all()


def test_an_epidemic_s_forecast_keeps_to_the_saved_share():
    infections = predict(saved_with("tsir_counts", most_infected_share=1e-9))["infections"]
    assert infections.max() < 1e-2
