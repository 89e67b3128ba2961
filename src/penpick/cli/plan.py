"""`penpick plan`."""

from pathlib import Path
from typing import Annotated

import typer

from penpick.cli.command import Json, Seed, print_json
from penpick.cli.source import Policy, Source
from penpick.support.errors import InputError


def plan(
    source: Source,
    policy: Policy = "best",
    report: Annotated[Path | None, typer.Option(help="Also write this HTML page.")] = None,
    table: Annotated[
        Path | None, typer.Option(help="Write an online plan's whole table to this CSV.")
    ] = None,
    trade_off: Annotated[
        bool | None,
        typer.Option(help="Weigh limits on rounds. By default: in text, if it is quick."),
    ] = None,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Say whether to test, what to do, and what to expect."""
    from penpick.api.plan import analysis_of, plan
    from penpick.planning.trade_off import worth_showing
    from penpick.policies.posted import Posted
    from penpick.support.document import to_text
    from penpick.support.output import check_output, write_csv
    from penpick.wording.documents.arrival_table import arrival_table
    from penpick.wording.documents.summary import summary

    for output in (report, table):
        check_output(output, inputs=[source.source])
    made = plan(source.load(), policy, seed)
    analysis = analysis_of(made)
    if trade_off is None:
        trade_off = (not json or report is not None) and worth_showing(analysis)
    options = made.trade_off() if trade_off else []
    if table:
        if not isinstance(analysis.policy, Posted):
            raise InputError(f"--table: the policy {made.policy!r} is not a table of arrivals")
        write_csv(table, *arrival_table(analysis.policy, made.problem.ids))
    if report:
        from penpick.report.page import write_page

        write_page(analysis, options, report)
    if json:
        print_json(
            made.to_dict() | ({"trade_off": [o.to_dict() for o in options]} if options else {})
        )
    else:
        print(to_text(summary(analysis, options)))
