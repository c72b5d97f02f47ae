"""The JSON of each command. Programs rely on these keys: add to them, and never rename or remove one."""

from dataclasses import asdict
from typing import Any

from core import __version__
from core.analysis.analyze import Analysis, Forecast
from core.analysis.backtest import Backtest
from core.analysis.overview import Overview
from core.analysis.peaks import Peak, Threshold
from core.analysis.scenario import Scenario
from core.analysis.seasons import Level
from core.dataset import Source
from core.growth.trend import Trend
from core.narrative import sentences
from core.results import Band
from core.wording import Quantity, days_for

Document = dict[str, Any]


def _fields(of: object, *names: str) -> Document:
    return {name: getattr(of, name) for name in names}


def _band(band: Band) -> Document:
    return _fields(band, "lower", "median", "upper")


def _in_months(document: Document) -> Document:
    """For monthly data a key that speaks of weeks is left empty, and its value is under the key with "month"."""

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
        "growth_rate": growth,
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


def _four_weeks(result: Analysis, weeks: Band) -> Document:
    return {"dates": [result.window.series.week_end(ahead) for ahead in range(1, 5)], **_band(weeks.part(0, 4))}


def _peak(peak: Peak | None) -> Document | None:
    return {"week": peak.week._asdict(), **_fields(peak, "height", "probability_passed")} if peak else None


def _threshold(threshold: Threshold | None) -> Document | None:
    return asdict(threshold) | {"week": threshold.week and threshold.week._asdict()} if threshold else None


def _doubling(of: Forecast | Scenario) -> Document:
    return {"cumulative": of.cumulative_doubling, "rate": of.rate_doubling}


def _level(level: Level) -> Document:
    graded = ("category", "value", "thresholds", "epidemic_threshold", "share_below", "earlier_weeks", "highest")
    return _fields(level, *graded) | {
        "seasons": len(level.seasons) - 1,
        "seasons_used": [one.label for one in level.like_seasons if level.category],
        "seasons_left_out": [{"season": one.label, "reason": one.left_out} for one in level.seasons if one.left_out],
    }


def _answers(result: Analysis) -> Document:
    window, before = result.window, result.previous_forecast
    return {
        "last_week": {
            "value": window.last_week,
            "change": window.weekly_change,
            "per_100k": window.per_100k,
            "bounds": window.week_bounds(),
        },
        "weekly_forecast": _four_weeks(result, result.forecast.weeks),
        "level": result.level and _level(result.level),
        "peak": _peak(result.peak),
        "threshold": _threshold(result.threshold),
        "previous_forecast": before and _fields(before, "lower", "median", "upper", "observed"),
    }


def _outbreak(result: Analysis) -> Document | None:
    if (outbreak := result.outbreak) is None:
        return None
    ending = outbreak.ending
    return {
        **_fields(outbreak, "start", "so_far", "still_to_come", "final_size", "probability_over"),
        "over_95_on": ending and ending.sure_on(ending.no_further_case),
        "all_clear": outbreak.all_clear,
    }


def _scenario(result: Analysis) -> Document | None:
    if (scenario := result.scenario) is None:
        return None
    return {
        "cut": scenario.cut,
        "from": scenario.start,
        "weekly_forecast": _four_weeks(result, scenario.weeks),
        **_fields(scenario, "averted", "cut_to_decline", "final_size"),
        "peak": _peak(scenario.peak),
        "threshold": _threshold(scenario.threshold),
        "doubling": _doubling(scenario),
    }


def _intervention(result: Analysis) -> Document | None:
    if (effect := result.intervention) is None:
        return None
    compared = _fields(effect, "before", "after", "ratio", "probability_fell", "was_falling", "look_again")
    return {"date": effect.day, **compared}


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
        "outbreak": _outbreak(result),
        "scenario": _scenario(result),
        "intervention": _intervention(result),
        "leading_signal": _leading(result),
        **_fields(forecast, "next_two_weeks", "next_four_weeks"),
        "doubling": _doubling(forecast),
        "seed": result.seed,
        "paths": result.paths,
        "version": __version__,
    }
    return _in_months(document) if series.is_monthly else document


def backtest(result: Backtest, source: Source) -> Document:
    rows = [
        {**_fields(row, "fit_days", "end"), "parameters": dict(row.parameters), **_fields(row, "cumulative", "rate")}
        for row in result.rows
    ]
    scores = {**_fields(result, "cumulative", "rate"), "weekly": [*map(asdict, result.horizons)]}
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
            **_fields(
                row, "kappa", "last_week", "last_week_bounds", "per_100k", "next_week", "next_two_weeks", "weeks"
            ),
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
