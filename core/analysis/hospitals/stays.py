"""How long patients stay, and so how many of those who were admitted are still there.

    patients[t] = Σ admissions[t − i] · (the share still there on day i)

Stays are gamma-distributed with a shape of 2. At a steady rate, patients are a day's admissions times the mean stay.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.arrays import Floats

STAY_LIMITS = (0.5, 60.0)
"""The shortest and the longest mean stay that a user may give, in days."""
LONGEST_DAYS = 240
"""No patient is followed for longer."""


class Ward(StrEnum):
    """Each value is the signal of its census."""

    ALL = "patients"
    INTENSIVE_CARE = "patients in intensive care"


@dataclass(frozen=True)
class Stay:
    mean: float
    """The mean stay in days."""
    source: str
    doubt: float = 0.45
    """The standard deviation of the mean's log. Between countries and years, a mean stay can halve or double."""
    share: float = 1.0
    """The share of the admissions who come to this ward."""
    share_doubt: float = 0.0


_PARIKH = "Parikh et al. (2023), US inpatients aged 60 and over, 2016 to 2019"
_IULIANO = "Iuliano et al. (2022), MMWR 71:146, the middle of three US waves' means"
_CITED = {"influenza": Stay(5.6, _PARIKH), "rsv": Stay(6.6, _PARIKH), "covid-19": Stay(7.6, _IULIANO)}
_OTHER_DISEASE = Stay(6.0, "our assumption", doubt=0.55)
_INTENSIVE_CARE = Stay(7.0, "our assumption", share=0.15, share_doubt=0.5)


def cited_stay(disease: str, ward: Ward) -> Stay:
    return _INTENSIVE_CARE if ward is Ward.INTENSIVE_CARE else _CITED.get(disease, _OTHER_DISEASE)


def still_there(means: Floats) -> Floats:
    """For each mean stay, the share of a day's admissions that is there on days 0, 1, … Each row adds to its mean."""
    days, means = np.arange(LONGEST_DAYS + 1), means[:, None]
    days_left = (means + days) * np.exp(-2 * days / means)
    return -np.diff(days_left)


def patients_from(admissions: Floats, shares: Floats) -> Floats:
    """For each row of `shares`, the patients on each day of `admissions` that has `LONGEST_DAYS` behind it."""
    patients: Floats = shares[:, ::-1] @ sliding_window_view(admissions, LONGEST_DAYS).T
    return patients


def newcomers(admissions: Floats, shares: Floats) -> Floats:
    """For each path of `admissions`, with its own row of `shares`, those of them who are there on each day."""
    patients, days = np.zeros(admissions.shape), admissions.shape[1]
    for lag in range(days):
        patients[:, lag:] += admissions[:, : days - lag] * shares[:, lag, None]
    return patients
