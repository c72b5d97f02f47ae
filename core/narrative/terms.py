"""What each term means, for the page's help and the briefing."""

BAND = "A 90% band is the range of the middle nine simulations in ten: expect the outcome outside it one time in ten."
CALIBRATED = (
    "A calibrated band allows for how transmission has changed in past epidemics. A model's own simulation envelope "
    "has only that model's noise and doubt about its parameters."
)
KAPPA = "Productivity κ (kappa) is the number of new cases that each case leads to."
RT = "Rt is the number of cases that each case infected on that date leads to; above 1 is growth."
TREND = (
    "The trend is in the CDC's categories, by the chance of growth: over 90% is growing, over 75% likely growing, "
    "under 25% likely declining, and under 10% declining."
)
DOUBLING = (
    "The headline's doubling time is that of new counts if today's pace holds. The cumulative and rate doubling times "
    "are forecasts, which allow for the pace changing: of when the total, or a single report, will be twice today's."
)
RMSE = "RMSE is the typical error of the earlier forecasts (their root mean squared error)."


def bands(monthly: bool) -> str:
    """What the bands are. No model of monthly data has two kinds."""
    return BAND if monthly else f"{BAND} {CALIBRATED}"
