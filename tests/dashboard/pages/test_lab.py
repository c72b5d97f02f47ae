from types import SimpleNamespace

import pytest
from plotly.io.json import to_json_plotly

from core.analysis.parallel import silent
from core.errors import InputError
from dashboard.pages.lab import curves, outbreaks, run

JOB = SimpleNamespace(progress=silent, memoise=lambda key, compute: compute())


def shown(request):
    return to_json_plotly(run(request, JOB))


@pytest.mark.parametrize("end", ["lower", "upper"])
@pytest.mark.parametrize("slider", curves.SLIDERS, ids=lambda slider: slider.name)
def test_the_curves_are_drawn_at_each_end_of_each_slider(slider, end):
    assert "Day of each doubling" in shown({"view": "curves", slider.name: getattr(slider, end)})


@pytest.mark.parametrize("end", ["lower", "upper"])
def test_outbreaks_are_drawn_with_every_slider_at_an_end(end, monkeypatch):
    monkeypatch.setattr(outbreaks, "_RUNS_A_POINT", 3)
    page = shown({slider.name: getattr(slider, end) for slider in outbreaks.SLIDERS})
    assert ("only the background" in page) == (end == "lower")


@pytest.mark.parametrize(
    ("request_", "reason"),
    [
        ({"population": "1e12"}, "Population N cannot be"),
        ({"kappa": "nan"}, "give a number"),
        ({"beta": ["1"]}, "must be text"),
        ({"view": "other"}, "no view 'other'"),
    ],
)
def test_values_from_the_browser_are_checked(request_, reason):
    with pytest.raises(InputError, match=reason):
        run(request_, JOB)


@pytest.mark.parametrize(
    ("kappa", "beta", "said"), [(1.3, 0.05, "Still rising after a year"), (0.5, 0.2, "No wave"), (2, 0.2, "Day ")]
)
def test_the_busiest_day_is_never_the_simulations_last(kappa, beta, said, monkeypatch):
    monkeypatch.setattr(outbreaks, "_RUNS_A_POINT", 3)
    cards = run({"kappa": kappa, "beta": beta, "population": 200_000}, JOB).children[0].children
    assert cards[1].children[1].children.startswith(said)
