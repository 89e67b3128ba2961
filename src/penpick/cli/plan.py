"""The commands that come before a run: `plan`, `fit`, `rate`, `example` and `serve`."""

from pathlib import Path
from typing import Annotated

import typer

from penpick.cli.command import Json, print_json
from penpick.cli.flags import Declared, Given, LotName, Part, PlanSeed, Policy, Source
from penpick.problem.options import FITTING, RATE_SECTIONS
from penpick.support.errors import InputError, unknown
from penpick.support.text import printable


def plan(
    source: Source,
    policy: Policy = None,
    report: Annotated[Path | None, typer.Option(help="Also write this HTML page.")] = None,
    save: Annotated[
        Path | None, typer.Option(help="Also write a problem file that gives this same plan.")
    ] = None,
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
    seed: PlanSeed = None,
    json: Json = False,
) -> None:
    """Say whether to test, what to do, and what to expect."""
    from penpick.api.plan import plan
    from penpick.planning.identity import require_savable
    from penpick.planning.trade_off import worth_showing
    from penpick.support.document import to_text
    from penpick.support.output import check_outputs, write_csv
    from penpick.wording.documents.arrival_table import whole_table
    from penpick.wording.documents.summary import summary

    if save:
        require_savable(save)
    problem = source.load()
    check_outputs((report, table, save), inputs=[*source.files, *problem.files])
    made = plan(problem, policy, seed)
    if trade_off is None:
        trade_off = (report is not None if json else detail) and worth_showing(made.analysis)
    options = made.trade_off() if trade_off else []
    if save:
        made.save(save)
    if table:
        write_csv(table, *whole_table(made.analysis))
    if report:
        from penpick.report.page import write_report

        write_report(made, report, detail=detail, part=part, lot=lot_name, options=options)
    if json:
        print_json(
            made.to_dict() | ({"trade_off": [o.to_dict() for o in options]} if options else {})
        )
    else:
        print(to_text(summary(made.analysis, options, detail)))


def fit(
    data: Annotated[
        list[Path],
        typer.Argument(help="Lifetimes, in CSV, TSV or xlsx files. Several are fitted together."),
    ],
    given: Annotated[Given, Declared({"Options": FITTING.values()})],
    report: Annotated[Path | None, typer.Option(help="Also write this HTML page.")] = None,
    part: Part = None,
    lot_name: LotName = None,
    json: Json = False,
) -> None:
    """Read a file of lifetimes and fit a prior."""
    from penpick.fitting.fit import groups_to_dict
    from penpick.fitting.request import checked_request
    from penpick.fitting.source import fit_groups
    from penpick.support.document import to_text
    from penpick.support.output import check_outputs, replacing
    from penpick.wording.documents.fits import fit_blocks

    check_outputs([report], inputs=data)
    files = data if len(data) > 1 else data[0]
    fits = fit_groups(checked_request({"data": files, **given}), Path())
    if report:
        from penpick.report.page import render_fits

        page = render_fits(fits, part=part, lot=lot_name)
        with replacing(report) as file:
            file.write(page)
    if json:
        print_json(groups_to_dict(fits))
    else:
        print(to_text(fit_blocks(fits)))


def rate(given: Annotated[Given, Declared(RATE_SECTIONS)], json: Json = False) -> None:
    """Bound the failure rate from one life test, in ppm and FIT."""
    from penpick.api.rate import rate_of

    shown = rate_of(given)
    if json:
        print_json(shown.to_dict())
    else:
        print(shown)


def example(
    name: Annotated[str, typer.Argument(help="Which example; see --list.")] = "starter",
    out: Annotated[
        Path | None, typer.Option(help="The file to write; by default its own name.")
    ] = None,
    show_list: Annotated[bool, typer.Option("--list", help="List the examples.")] = False,
) -> None:
    """Write a starter problem file, or another bundled example."""
    from importlib.resources import files

    from penpick.support.output import write_new

    bundled = {Path(each.name).stem: each for each in (files("penpick") / "examples").iterdir()}
    if show_list:
        for stem, each in sorted(bundled.items()):
            first = each.read_text("utf-8").splitlines()[0]
            print(f"{stem:18} {first.strip('# ,')}")
        return
    if Path(name).stem not in bundled:
        raise unknown("example", name, sorted(bundled))
    chosen = bundled[Path(name).stem]
    path = out or Path(chosen.name)
    try:
        write_new(path, chosen.read_bytes())
    except FileExistsError:
        raise InputError(f"{path} already exists; name another file with --out") from None
    print(f"Wrote {path}")


def serve(
    folder: Annotated[Path, typer.Argument(help="Where the data and the runs are kept.")] = Path(),
    port: Annotated[
        int, typer.Option(help="0 takes any that is free.", min=0, max=65535, metavar="N")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Open a local page that plans and runs with no terminal."""
    import threading
    import webbrowser

    from penpick.web.server import Server

    server = Server(folder, port)
    print(f"Open {server.address}")
    print(f"Serving {printable(str(folder.resolve()))}. Press Ctrl-C to stop.", flush=True)
    if not no_browser:  # Some browsers do not return until they are closed.
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    server.run()
