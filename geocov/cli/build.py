"""From parameters to a command, and from what was typed to plain data."""

import json
import os
import textwrap
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import click

from geocov.cli.dialogs import dialog_id
from geocov.errors import GeocovError, Speller, naming
from geocov.inputs.fields import label_of, short_name
from geocov.inputs.params import Param
from geocov.inputs.plain import by_mention, flag_speller

Typed = dict[str, Any]  # the text of each flag that is given, by its name

JSON = Param("json", "Print one JSON object and nothing else", False, bool, target="command")
HELP_ALL = "--help-all"

_UNSET = (None, False, ())
_DATA = ("TABLE", "VECTOR", "RASTER")  # a second one is meant to add to the first
_FEW_FLAGS = 8  # which fit on a screen in full
_LONGEST_DEFAULT = 8  # letters, so that a flag takes one line


class _Command(click.Command):
    """A command whose --help gives its main flags, and --help-all every flag under its heading."""

    headings: dict[str | None, str]
    briefly: Sequence[Param]
    declared: Sequence[Param]

    def format_help_text(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if self._is_whole(ctx):
            return super().format_help_text(ctx, formatter)
        formatter.write_text((self.help or "").partition("\n\n")[0])

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if self._is_whole(ctx):
            return self._format_all(ctx, formatter)
        main = [*filter(_is_main, self.declared)]
        with formatter.section("Main flags (* is required)"):
            formatter.write_dl([(_typed(p), _brief(p)) for p in main if not _is_only_named(p)])
        formatter.write_paragraph()
        formatter.write_text(f"Also {' '.join(p.flag for p in main if _is_only_named(p))}")
        formatter.write_text(f"`{ctx.command_path} {HELP_ALL}` explains every flag.")

    def _is_whole(self, ctx: click.Context) -> bool:
        return HELP_ALL in ctx.meta or len(self.declared) <= _FEW_FLAGS

    def _format_all(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for param in (param for param in self.declared if param.positional):
            sections["Arguments"].append((param.spelling, help_text(param)))
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections[self.headings.get(parameter.name, "Options")].append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)
        if self.briefly:
            with formatter.section("Options that depend on the method (see `geocov methods NAME`)"):
                flags = " ".join(param.flag for param in self.briefly)
                for line in textwrap.wrap(flags, formatter.width - 2, break_on_hyphens=False):
                    formatter.write(f"  {line}\n")


def build(
    name: str,
    about: str,
    params: Sequence[Param],
    act: Callable[[Typed], None],
    briefly: Sequence[Param] = (),
) -> click.Command:
    """A flag that is not given stays out of the arguments. `briefly` are only named in the help."""
    keyed = {f"{param.target}_{param.name}": param for param in (*params, *briefly)}

    def run(**typed: Any) -> None:
        with naming(_speller(list(keyed.values()))):
            try:
                act({p.key: typed[name] for name, p in keyed.items() if typed[name] not in _UNSET})
            except GeocovError as error:
                error.wording = str(error)  # in this command's words, which end with the block
                raise

    options = [_option(key, param, hidden=param in briefly) for key, param in keyed.items()]
    command = _Command(name, callback=run, params=options, help=about)
    command.headings = {key: param.heading for key, param in keyed.items()}
    command.briefly, command.declared = briefly, params
    return command


def help_all_option() -> click.Option:
    def show(ctx: click.Context, _: click.Parameter, is_given: bool) -> None:
        if is_given:
            ctx.meta[HELP_ALL] = True
            click.echo(ctx.get_help())
            ctx.exit()

    about = "Show every flag and exit."
    return click.Option(
        [HELP_ALL], is_flag=True, is_eager=True, expose_value=False, callback=show, help=about
    )


def help_text(param: Param) -> str:
    return f"{param.explanation} May be repeated." if param.repeats else param.explanation


def print_json(record: object) -> None:
    print(json.dumps(record, indent=2, allow_nan=False))


def print_result(record: dict[str, Any], summary: object) -> None:
    """A result as JSON. QGIS also gets the summary, for its log."""
    print_json(record | {"summary_text": str(summary)} if _in_qgis() else record)


def _in_qgis() -> bool:
    return os.environ.get("GEOCOV_FRONT_END") == "qgis"


def _is_main(param: Param) -> bool:
    is_level = param.name == "threshold_dbuv_m"  # most questions need it, even if a dialog hides it
    return param.dialog == "main" or param.required or param.positional or is_level


def _is_only_named(param: Param) -> bool:
    """Switches and the refinements of the method get no line of their own in --help."""
    return param.is_switch or (param.heading == "Method" and param.name != "method")


def _typed(param: Param) -> str:
    return param.spelling if param.positional else f"{param.flag} {param.metavar}"


def _brief(param: Param) -> str:
    if param.required:
        return f"{short_name(param)} *"
    default = param.usual_default()
    is_shown = 0 < len(default) <= _LONGEST_DEFAULT and default != "none"
    return f"{short_name(param)} [{default}]" if is_shown else short_name(param)


def _option(key: str, param: Param, hidden: bool) -> click.Parameter:
    if param.positional:
        if param.repeats:
            return click.Argument([key], metavar=f"[{param.spelling}...]", nargs=-1)
        return click.Argument([key], metavar=param.spelling)
    is_one_file = param.metavar in _DATA and not param.repeats
    return click.Option(
        [key, param.flag],
        # An explicit False would make the value optional, and -33.9,18.4 an unknown flag.
        is_flag=True if param.is_switch else False if param.bare else None,
        **({"flag_value": param.bare} if param.bare else {}),  # type: ignore[arg-type]
        multiple=param.repeats or is_one_file,
        callback=_only_file if is_one_file else None,
        required=param.required,
        metavar=param.metavar,
        help=help_text(param),
        hidden=hidden,
    )


def _only_file(_: click.Context, option: click.Parameter, files: tuple[str, ...]) -> str | None:
    if len(set(files)) > 1:
        raise click.UsageError(
            f"{option.opts[0]} takes one file, but has {' and '.join(files)}. Join them, or run "
            "each by itself."
        )
    return files[0] if files else None


def _speller(params: Sequence[Param]) -> Speller:
    known = by_mention(params)

    def spell(name: str, value: str | None) -> str | None:
        if (param := known.get(name)) is None:
            return None
        words = f'"{label_of(param)}" ({dialog_id(param)})'
        return f"{words} = {value}" if value and not param.is_switch else words

    return spell if _in_qgis() else flag_speller(params)
