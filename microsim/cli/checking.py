"""`microsim check`: how a scenario and each of its files were understood."""

from collections.abc import Callable, Iterable, Mapping

from microsim.actuary.opening import Opening
from microsim.affiliates.processes.replaying import with_observed_past
from microsim.analysis.schemes import rows_of
from microsim.cli import terminal
from microsim.readers.inputs import Inputs
from microsim.readers.tables.account import Account, FaultyFilesError
from microsim.report.columns import label_of
from microsim.report.scenario_summary import describe
from microsim.review.notes import notes_on
from microsim.review.use import Use
from microsim.scenario.factors import factors_of_laws
from microsim.scheme.books import Books
from microsim.studies.run.noise import small_scale
from microsim.studies.run.projection import Options, project
from microsim.vocabulary import CONTRIBUTOR, GROUPS

_AGENTS = 150_000  # Their past takes a few seconds, and its totals have about 1% of noise.
_TICKED = {
    "Payroll": "wage_bill",
    "Contribution base": "contribution_base",
    "Contributions": "contributions",
    "Benefits": "benefits",
    "Of which survivors'": "survivor_benefits",
}


def check_and_describe(read: Callable[[], Inputs]) -> None:
    """Faulty files are described too, since a fault may come from how they were understood."""
    try:
        inputs = read()
        factors_of_laws(inputs.scenario)  # Only a stochastic study would find their faults.
    except FaultyFilesError as error:
        notes = [note for account in error.accounts for note in account.notes]
        terminal.warnings(notes)
        _describe_files(error.accounts)
        terminal.remarks(notes)
        raise
    terminal.say(f"{inputs.scenario.source} is valid.\n")
    notes = notes_on(inputs, Use(at_risk=True))
    terminal.warnings(notes)
    inputs = with_observed_past(inputs)
    terminal.table(None, describe(inputs))
    if inputs.assumptions.lives:
        _describe_the_start(inputs)
    else:
        for view in inputs.schemes.values():
            _describe_totals(view)
    _describe_files(inputs.accounts)
    terminal.remarks(notes)


def _describe_totals(inputs: Inputs) -> None:
    scenario, members = inputs.assumptions, inputs.member_file
    totals = Opening(inputs, Books(scenario)).totals()
    amounts = {
        "Payroll": totals.payroll,
        "Contributions": totals.contributions,
        "Benefits": totals.benefits,
        "Mean pension": totals.mean_pension,
        "Mean survivor's pension": totals.mean_survivor_pension,
    }
    if members:
        working = members.rows.filter(status=CONTRIBUTOR)
        label = "Sum of the known salaries" if inputs.careers else "Sum of the file's salaries"
        amounts[label] = float((working["salary"] * working["weight"]).sum())
    title = (
        f"To tick against the accounts: a full year of the members of 31 December {scenario.start}"
    )
    _to_tick(title, inputs.scenario.scheme_name, _in_euros(amounts))


def _describe_the_start(inputs: Inputs) -> None:
    """Whole lives have no opening position but the one that their past leads to."""
    scale = small_scale(inputs, _AGENTS)
    past = project(inputs.with_values(years=1, scale=scale), Options(people=False)).past
    title = f"To tick against the accounts: {past['year'][-1]} as simulated at scale {scale:.2g}"
    for name in inputs.schemes:
        year = rows_of(past, name).row(-1, named=True)
        heads = [(label_of(group), f"{year[group]:,.0f}") for group in GROUPS]
        amounts = {label: year[column] for label, column in _TICKED.items()}
        _to_tick(title, name, heads + _in_euros(amounts))


def _in_euros(amounts: Mapping[str, float]) -> list[tuple[str, str]]:
    return [(label, f"€{amount:,.0f}") for label, amount in amounts.items()]


def _to_tick(title: str, scheme: str, lines: list[tuple[str, str]]) -> None:
    terminal.say(f"\n{title}, in {scheme}" if scheme else f"\n{title}", "bold")
    terminal.table(None, lines)


def _describe_files(accounts: Iterable[Account]) -> None:
    for account in accounts:
        terminal.say(f"\n{account.source}", "bold")
        terminal.table(None, list(account.understood.items()))
