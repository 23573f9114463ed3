"""How the command line names logs, and the options to read them with."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import click

from ..traces.options import OPTIONS
from ..traces.options import flag as flag_of
from ..traces.read import read_trace
from ..traces.trace import Trace


def reading_options(command: Any) -> Any:
    """Give a click command one option for each keyword of `read_trace`, None where not given."""
    for name, (kind, text) in reversed(OPTIONS.items()):
        flag, settings = flag_of(name), dict[str, Any](help=text)
        if name == "day_first":
            flag, settings["default"] = f"{flag}/--month-first", None
        elif isinstance(kind, tuple):
            settings["type"] = click.Choice(kind, case_sensitive=name != "format")
        elif kind is list:
            settings |= {"multiple": True, "callback": lambda ctx, param, given: given or None}
        else:
            settings["type"] = kind
        command = click.option(flag, **settings)(command)
    return command


def logs_options(command: Any) -> Any:
    """What the commands that run on logs share: the files, how to read them, and the output."""
    option, file = click.option, click.Path(dir_okay=False, path_type=Path)
    only = "The reading options after this hold only for these logs."
    for add in (
        reading_options,
        option("--for", metavar="FILE...", expose_value=False, help=only),
        option("--html", type=file, help="Write a self-contained report with charts."),
        option("--json", "as_json", is_flag=True, help="Print JSON."),
        option("--slot", type=float, help="Seconds per slot. Default: about 1/6."),
        option("--history", multiple=True, metavar="FILE...", help="Earlier passes of the route."),
        click.argument("files", nargs=-1, required=True, metavar="FILE..."),
    ):
        command = add(command)
    return command


def check_report(html: Path | None, inputs: Sequence[str]) -> None:
    if html and not html.parent.is_dir():
        raise ValueError(f"--html {html}: there is no folder {html.parent}")
    if html and any(html.resolve() == Path(path).resolve() for path in inputs):
        raise ValueError(f"--html {html} would overwrite a file that is to be read")


_FOR = click.command("--for", add_help_option=False)(
    click.argument("files", nargs=-1)(reading_options(lambda **options: None))
)
_READING = {flag: p for p in _FOR.params[:-1] for flag in (*p.opts, *p.secondary_opts)}


class LogsCommand(click.Command):
    """--history and --for take the files up to the next option, as a shell pattern gives them.

    The reading options after a --for hold only for its files. `read_logs` applies them.
    """

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        takes_value = {f for p in self.params for f in p.opts if not getattr(p, "is_flag", True)}
        common: list[str] = []
        groups: list[list[str]] = []
        flag, queue = "", iter(args)
        for argument in queue:
            if not argument.startswith("-"):
                target = groups[-1] if flag == "--for" else common
                target += ["--history"] * (flag == "--history") + [argument]
                continue
            flag, equals, value = argument.partition("=")
            values = [value] if equals else list(islice(queue, int(flag in takes_value)))
            if flag == "--for":
                groups.append(values)
            else:
                (groups[-1] if groups and flag in _READING else common).extend([flag, *values])
        ctx.meta["for"] = [_FOR.make_context("--for", group).params for group in groups]
        return super().parse_args(ctx, common)


def read_logs(lists: Sequence[Sequence[str]], options: dict[str, Any]) -> list[list[Trace]]:
    """Read these lists of logs, taking the reading options out of a command's `options`."""
    common = {name: options.pop(name) for name in OPTIONS}
    own = {Path(log).resolve(): dict(common) for logs in lists for log in logs}
    for group in click.get_current_context().meta["for"]:
        given = {name: group[name] for name in OPTIONS if group[name] is not None}
        paths = {Path(log).resolve() for log in group["files"]}
        if not (given and paths and paths <= own.keys()):
            named = " ".join(["--for", *group["files"]])
            raise ValueError(f"{named} must name logs of this command, and then reading options")
        for path in paths:
            own[path] |= given
    return [[read_trace(log, **own[Path(log).resolve()]) for log in logs] for logs in lists]
