"""The answers that a page keeps in its tabs, as rows for the command line and the briefing."""

from core.analysis.analyze import Analysis
from core.narrative import outbreak, scenario
from core.narrative.answer import Answer


def of_outbreak(analysis: Analysis) -> list[Answer]:
    if (found := analysis.outbreak) is None:
        return []
    rows = [outbreak.size(analysis, found)]
    if found.is_new or outbreak.may_be_over(found):
        rows.append(outbreak.over(analysis, found))
    return rows


def of_measures(analysis: Analysis) -> list[Answer]:
    rows = [past] if (past := outbreak.measure(analysis)) else []
    if analysis.scenario:
        rows += [scenario.averted(analysis, analysis.scenario), scenario.needed(analysis)]
    return rows


def limits(analysis: Analysis) -> list[str]:
    """What those rows assume. A page and a briefing say it under their charts."""
    said = []
    if found := analysis.outbreak:
        said += [outbreak.about_size(analysis, found), outbreak.at_risk(analysis, found)]
        if found.ending and outbreak.may_be_over(found):
            said.append(outbreak.about_ending(analysis, found.ending))
    if analysis.scenario:
        said.append(scenario.limits(analysis))
    return [one for one in said if one]
