"""How often the 90% band of the next two weeks' total holds, on the embedded dengue data. Run with -s to see it."""

import numpy as np
import pytest

from core.analysis.paths import draw_paths, followed
from core.data.catalog import Catalog
from core.models import get_model
from core.reporting.window import cut


@pytest.mark.study
@pytest.mark.parametrize("name", ["hawkes", "recursive", "hawkes-np", "recursive-np", "sveilr"])
def test_the_warning_of_narrow_bands_goes_to_the_windows_where_they_are(name, tmp_path):
    catalog, held = Catalog(tmp_path), {False: [], True: []}
    for series in catalog.load(catalog.default()).series.values():
        for last in range(60, len(series) - 30, 30):
            window = cut(series, end=series.date_at(last))
            if window.counts.sum() >= 10:
                fit = get_model(name).fit(window)
                lower, upper = np.quantile(draw_paths(fit, 14, 300, 0).counts.sum(axis=1), [0.05, 0.95])
                warned = any("too narrow" in note.text for note in fit.notes)
                held[warned].append(lower <= round(followed(series, window, 14).sum()) <= upper)
    for warned, values in held.items():
        print(f"\n{name}, {'over' if warned else 'up to'} 10 cases a day: {np.mean(values):.0%} of {len(values)}")
    assert np.mean(held[True]) < np.mean(held[False])
