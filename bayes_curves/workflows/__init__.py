"""What users do with models: fit, forecast, backtest."""
