"""The key figures of a search, and the headings of its charts."""

from microsim.language import number, tr
from microsim.report.keys.names import capitalised
from microsim.report.page import KeyFigure
from microsim.studies.frontier.answer import Answer, label_of
from microsim.studies.frontier.candidates import AS_IT_IS
from microsim.studies.montecarlo.trade_words import floor_in_words


def key_figures(answer: Answer) -> list[KeyFigure]:
    """The rule to choose, its safety, its pensions and its price."""
    return [_rule(answer), _safety(answer), _pension(answer), _contributions(answer)]


def safety_in_words(answer: Answer) -> str:
    """The heading of the chart of safety against pensions."""
    row, chance = answer.leader, answer.probability * 100
    name = label_of(row["candidate"])
    if answer.best is None:
        return tr(
            "No candidate holds the floor with a chance of {chance:g}%, and {name} comes nearest",
            chance=chance,
            name=name,
        )
    return tr(
        "Of the rules that hold the floor with a chance of {chance:g}%, {name} pays the highest "
        "pensions",
        chance=chance,
        name=name,
    )


def contributions_in_words(answer: Answer) -> str:
    """The heading of the chart of contributions against pensions."""
    rates = answer.candidates["contribution_rate"].drop_nulls().to_numpy()
    return tr(
        "Contributions take from {low:.2%} to {high:.2%} of pay, and {rate:.2%} under {name}",
        low=rates.min(),
        high=rates.max(),
        rate=answer.leader["contribution_rate"],
        name=label_of(answer.leader["candidate"]),
    )


def _rule(answer: Answer) -> KeyFigure:
    row = answer.leader
    label = tr("Nearest rule") if answer.best is None else tr("Best rule")
    if row["candidate"] == AS_IT_IS:
        return KeyFigure(label, tr("As it is"), tr("No candidate does better."))
    name = f"{tr('Candidate')} {row['candidate']}"
    return KeyFigure(label, name, f"{capitalised(answer.settings(row))}.")


def _safety(answer: Answer) -> KeyFigure:
    """The search flatters the candidate that it picks, and fresh paths do not."""
    detail = tr(
        "On fresh paths, for {floor} up to {last}. You ask for {chance:g}%.",
        floor=floor_in_words(answer.floor),
        last=answer.last_year,
        chance=answer.probability * 100,
    )
    chance = number(answer.leader["fresh_safety"], ".1%")
    return KeyFigure(tr("Chance of holding the floor"), chance, detail)


def _pension(answer: Answer) -> KeyFigure:
    row, before = answer.leader, answer.base["pension"]
    detail = tr("On the median path, in euros of {start}.", start=answer.start)
    if row["candidate"] != AS_IT_IS and before:
        gap = row["pension"] / before - 1
        detail += " " + tr("That is {gap:+z.1%} against the scenario as it is.", gap=gap)
    label = tr("Mean pension up to {last}", last=answer.last_year)
    return KeyFigure(label, tr("€{x:,.0f} a year", x=row["pension"]), detail)


def _contributions(answer: Answer) -> KeyFigure:
    row, before = answer.leader, answer.base["contribution_rate"]
    detail = ""
    if not answer.rates_differ:
        detail = tr("It is the same under every candidate.")
    elif row["candidate"] != AS_IT_IS and before is not None:
        detail = tr("In the scenario as it is, they take {rate:.2%}.", rate=before)
    return KeyFigure(tr("Contributions over pay"), number(row["contribution_rate"], ".2%"), detail)
