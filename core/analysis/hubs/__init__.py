"""What a forecast hub (hubverse.io) asks of a file. The forecasts are made in `core.analysis.hubverse`."""
