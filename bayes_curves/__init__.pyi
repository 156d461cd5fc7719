from . import parts as parts, plot as plot
from .core.compat import Result as Result
from .core.messages import InputError as InputError, Notice as Notice
from .dashboard.report import report as report
from .families.alerts.answers import alert_table as alert_table
from .families.alerts.model import alerts as alerts
from .families.field.answers import (
    fit_scores as fit_scores,
    fitted_cases as fitted_cases,
    infection_rate as infection_rate,
)
from .families.field.model import field as field
from .families.incidence.answers import trend as trend
from .families.incidence.model import incidence as incidence, nowcast as nowcast
from .families.incidence.nowcast.answers import (
    completeness as completeness,
    reporting_delays as reporting_delays,
)
from .families.population.answers import (
    decline_risk as decline_risk,
    hidden_states as hidden_states,
    population_rates as population_rates,
)
from .families.population.model import exponential as exponential, lagged as lagged, ricker as ricker
from .families.richards.answers import (
    covariate_effects as covariate_effects,
    curves as curves,
    final_size as final_size,
    flat_dates as flat_dates,
    flat_times as flat_times,
    grand_average as grand_average,
    wave_peak as wave_peak,
)
from .families.richards.model import m1 as m1, m2 as m2, m3 as m3
from .families.seasonal.answers import rise_probability as rise_probability, season_peak as season_peak
from .families.seasonal.model import seasonal as seasonal
from .families.tsir.answers import (
    epidemic_states as epidemic_states,
    seasonal_transmission as seasonal_transmission,
)
from .families.tsir.model import tsir as tsir
from .inputs.cases import Cases as Cases
from .inputs.census import read_census as read_census
from .inputs.read import read_cases as read_cases
from .modelling.observation import observe_cases as observe_cases
from .parts.reproduction import (
    reproduction_draws as reproduction_draws,
    reproduction_number as reproduction_number,
)
from .results.files import load as load, save as save
from .results.members import members as members
from .results.record import convergence as convergence
from .results.tables import summary as summary
from .sampling.graph_steps import EllipticalSliceStep as EllipticalSliceStep, SliceStep as SliceStep
from .sampling.step_list import steps as steps
from .version import __version__ as __version__
from .workflows.auto import auto as auto
from .workflows.backtest import backtest as backtest
from .workflows.batch import fit_many as fit_many
from .workflows.detect import detect as detect
from .workflows.ensemble import ensemble as ensemble
from .workflows.fit import annotate as annotate, fit as fit
from .workflows.forecast import forecast as forecast
from .workflows.hubs.submission import hub_submission as hub_submission
from .workflows.hubs.table import hub_table as hub_table
from .workflows.loss import predictive_loss as predictive_loss
from .workflows.suitability import suitability as suitability
from .zoo.register import register as register
