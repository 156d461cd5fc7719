"""Late reports: when each case became known, and what is still to come. `nowcast` and the forecasts share this."""
