"""`penpick plan`."""

from pathlib import Path
from typing import Annotated

import typer

from penpick.cli.command import Json, LotName, Part, Seed, print_json
from penpick.cli.source import Policy, Source


def plan(
    source: Source,
    policy: Policy = "best",
    report: Annotated[Path | None, typer.Option(help="Also write this HTML page.")] = None,
    part: Part = None,
    lot_name: LotName = None,
    table: Annotated[
        Path | None, typer.Option(help="Write an online plan's whole table to this CSV.")
    ] = None,
    trade_off: Annotated[
        bool | None,
        typer.Option(help="Weigh limits on rounds. By default: with --detail, if it is quick."),
    ] = None,
    detail: Annotated[
        bool, typer.Option("--detail", help="Add the policy, ladders, benchmarks and proofs.")
    ] = False,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Say whether to test, what to do, and what to expect."""
    from penpick.api.plan import plan
    from penpick.planning.trade_off import worth_showing
    from penpick.support.document import to_text
    from penpick.support.output import check_outputs, write_csv
    from penpick.wording.documents.arrival_table import whole_table
    from penpick.wording.documents.summary import summary

    problem = source.load()
    check_outputs((report, table), inputs=[*source.files, *problem.files])
    made = plan(problem, policy, seed)
    if trade_off is None:
        trade_off = (report is not None if json else detail) and worth_showing(made)
    options = made.trade_off() if trade_off else []
    if table:
        write_csv(table, *whole_table(made))
    if report:
        from penpick.report.page import write_report

        write_report(made, report, detail=detail, part=part, lot=lot_name, options=options)
    if json:
        print_json(
            made.to_dict() | ({"trade_off": [o.to_dict() for o in options]} if options else {})
        )
    else:
        print(to_text(summary(made, options, detail)))
