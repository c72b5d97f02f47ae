"""The JSON of each command. Programs rely on these keys: add to them, and never rename or remove one."""

from dataclasses import asdict
from typing import Any

from core import __version__
from core.analysis.analyze import Analysis
from core.analysis.backtest import Backtest
from core.analysis.overview import Overview
from core.dataset import Source
from core.growth.trend import Trend
from core.narrative import sentences
from core.results import Band, Interval
from core.wording import Quantity, days_for

Document = dict[str, Any]


def _interval(interval: Interval | None) -> Document | None:
    return asdict(interval) if interval else None


def _band(band: Band) -> Document:
    return {"lower": band.lower, "median": band.median, "upper": band.upper}


def _in_months(document: Document) -> Document:
    """Each key that speaks of weeks is left empty, and what it held is under the same key with "month"."""

    def within(value: Any) -> Any:
        if isinstance(value, list):
            return [within(one) for one in value]
        return _in_months(value) if isinstance(value, dict) else value

    return dict.fromkeys(document) | {key.replace("week", "month"): within(one) for key, one in document.items()}


def named(source: Source) -> Document:
    return {"disease": source.disease_name or source.disease or None, "stratum": source.stratum or None}


def _trend(trend: Trend, region: str, quantity: Quantity, source: Source) -> Document:
    growth = trend.growth
    return {
        "category": trend.category.value,
        "probability_growing": trend.probability_growing,
        "unexplained_jump": trend.jump is not None,
        "sentence": sentences.trend_sentence(trend, region, quantity, source),
        "growth_rate": _interval(growth),
        "doubling_days": days_for(growth.median) if growth and growth.lower > 0 else None,
        "halving_days": days_for(growth.median) if growth and growth.upper < 0 else None,
    }


def _rt(result: Analysis) -> Document:
    rt, dates = result.rt, result.window.dates
    return {
        "dates": dates,
        **_band(rt),
        "informed_to": dates[rt.informed - 1] if rt.informed else None,
        "delay_mean": rt.timing.delay.mean,
        "delay_sd": rt.timing.delay.sd,
    }


def _answers(result: Analysis) -> Document:
    window, level, peak, threshold = result.window, result.level, result.peak, result.threshold
    before, ends = result.previous_forecast, [window.series.week_end(ahead) for ahead in range(1, 5)]
    graded = ("category", "value", "thresholds", "epidemic_threshold", "share_below", "earlier_weeks", "highest")
    return {
        "last_week": {
            "value": window.last_week,
            "change": window.weekly_change,
            "per_100k": window.per_100k,
            "bounds": window.week_bounds(),
        },
        "weekly_forecast": {"dates": ends, **_band(result.forecast.weeks.part(0, 4))},
        "level": level and {name: getattr(level, name) for name in graded} | {"seasons": len(level.seasons) - 1},
        "peak": peak
        and {"week": peak.week._asdict(), "height": asdict(peak.height), "probability_passed": peak.probability_passed},
        "threshold": threshold and asdict(threshold) | {"week": threshold.week and threshold.week._asdict()},
        "previous_forecast": before
        and {name: getattr(before, name) for name in ("lower", "median", "upper", "observed")},
    }


def _leading(result: Analysis) -> Document | None:
    if (signal := result.leading) is None:
        return None
    return {
        "measure": signal.quantity.measure,
        "used": result.forecast.follows_leading,
        "category": signal.trend and signal.trend.category.value,
        "days_ahead": signal.days_ahead,
    }


def analysis(result: Analysis) -> Document:
    window, series, forecast = result.window, result.window.series, result.forecast
    nowcast = result.nowcast
    document = {
        "region": series.region,
        **named(result.source),
        "measure": series.measure,
        "unit": series.value_unit.kind,
        "cadence": series.cadence,
        "start": window.start,
        "end": window.end,
        "model": forecast.model,
        "parameters": forecast.parameters,
        "notes": [note.text for note in (*result.notes, *forecast.notes)],
        "trend": _trend(result.trend, series.region, series.quantity, result.source),
        "productivity": {"dates": window.dates, **_band(forecast.productivity)} if forecast.productivity else None,
        "rt": None if series.is_monthly else _rt(result),
        "nowcast": nowcast and {"dates": nowcast.dates, "reported": nowcast.reported, **_band(nowcast.counts)},
        "forecast": {"dates": forecast.dates, **_band(forecast.counts)},
        **_answers(result),
        "leading_signal": _leading(result),
        "next_two_weeks": _interval(forecast.next_two_weeks),
        "next_four_weeks": _interval(forecast.next_four_weeks),
        "doubling": {"cumulative": asdict(forecast.cumulative_doubling), "rate": asdict(forecast.rate_doubling)},
        "seed": result.seed,
        "paths": result.paths,
        "version": __version__,
    }
    return _in_months(document) if series.is_monthly else document


def backtest(result: Backtest, source: Source) -> Document:
    rows = [
        {
            "fit_days": row.fit_days,
            "end": row.end,
            "parameters": dict(row.parameters),
            "cumulative": asdict(row.cumulative),
            "rate": asdict(row.rate),
        }
        for row in result.rows
    ]
    scores = {
        "cumulative": asdict(result.cumulative),
        "rate": asdict(result.rate),
        "weekly": [*map(asdict, result.horizons)],
    }
    failures = [{"end": end, "reason": reason} for end, reason in result.failures]
    document = {
        **named(source),
        "model": result.model,
        "retrospective": result.retrospective,
        "rows": rows,
        "scores": scores,
        "failures": failures,
        "notes": [note.text for note in result.notes],
    }
    return _in_months(document) if result.monthly else document


def overview(result: Overview) -> Document:
    regions = [
        {
            "region": row.region,
            "code": row.code,
            "trend": _trend(row.trend, row.region, result.quantity, result.source),
            "kappa": _interval(row.kappa),
            "last_week": row.last_week,
            "last_week_bounds": row.last_week_bounds,
            "per_100k": row.per_100k,
            "next_week": _interval(row.next_week),
            "next_two_weeks": _interval(row.next_two_weeks),
            "weeks": row.weeks,
            "caution": row.caution or None,
        }
        for row in result.rows
    ]
    sentence = sentences.overview_sentence(result)
    document = {
        "as_of": result.as_of,
        **named(result.source),
        "measure": result.measure,
        "unit": result.value_unit.kind,
        "model": result.model,
        "sentence": sentence,
        "regions": regions,
    }
    return _in_months(document) if result.monthly else document
