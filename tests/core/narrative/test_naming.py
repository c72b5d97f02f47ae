import pytest

from core.dataset import Source
from core.narrative import naming
from core.series import COUNT, Unit
from core.wording import Quantity


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ("", ""),
        ("65-74", "ages 65 to 74"),
        ("00–04 years", "ages 0 to 4"),
        ("75+", "ages 75 and over"),
        ("<1 yr", "ages under 1"),
        ("Unknown", "group Unknown"),
        ("6-11 months", "group 6-11 months"),
    ],
)
def test_a_stratum_in_words(written, said):
    assert naming.stratum(Source(stratum=written)) == said


@pytest.mark.parametrize(
    ("quantity", "source", "said"),
    [
        (Quantity("admissions", COUNT), Source(disease="rsv", stratum="0-4"), "RSV admissions, ages 0 to 4"),
        (Quantity("cases", COUNT), Source(disease="influenza", disease_name="Influenza B"), "Influenza B cases"),
        (Quantity("visits", Unit("percent")), Source(disease="covid-19"), "Share of visits for COVID-19"),
        (Quantity("measles cases", COUNT), Source(disease="measles"), "Measles cases"),
    ],
)
def test_a_topic(quantity, source, said):
    assert naming.topic(quantity, source) == said
