"""`microsim check`: how a scenario and each of its files were understood."""

from collections.abc import Callable, Iterable

from microsim.actuary.opening import Opening
from microsim.cli import terminal
from microsim.readers.inputs import Inputs
from microsim.readers.tables.account import Account, FaultyFilesError
from microsim.report.scenario_summary import describe
from microsim.review.notes import notes_on
from microsim.review.use import Use
from microsim.scenario.factors import factors_of_laws
from microsim.scheme.books import Books
from microsim.vocabulary import CONTRIBUTOR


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
    terminal.table(None, describe(inputs))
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
        amounts["Sum of the file's salaries"] = float((working["salary"] * working["weight"]).sum())
    title = (
        f"To tick against the accounts: a full year of the members of 31 December {scenario.start}"
    )
    name = inputs.scenario.scheme_name
    terminal.say(f"\n{title}, in {name}" if name else f"\n{title}", "bold")
    terminal.table(None, [(label, f"€{amount:,.0f}") for label, amount in amounts.items()])


def _describe_files(accounts: Iterable[Account]) -> None:
    for account in accounts:
        terminal.say(f"\n{account.source}", "bold")
        terminal.table(None, list(account.understood.items()))
