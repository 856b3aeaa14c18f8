"""The layout of `--help`: what most users need comes first, and the rest under headings."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

from . import console

COMMAND_GROUPS = {
    "Everyday commands": "app profile apply inspect verify sharpness measure job",
    "One step at a time": "read fit export",
    "Tools": "reference compare convert chart plugin",
}

_CHART = {"Which chart, and where": "--chart --corners --edition"}
_LIGHT = {"Light": "--flat --surround --light --fixed-light"}
_FIT = {"The fit": "--method --test"}
OPTION_GROUPS = {
    "profile": _CHART | _LIGHT | _FIT,
    "read": _CHART | {"Measuring": "--flat --model"},
    "fit": _LIGHT | _FIT,
    "export": {
        "ICC profiles": "--balanced --matrix --icc-version",
        "DNG camera profiles": "--camera",
        ".cube tables": "--cube-size",
        "For pictures": "--look --space",
    },
    "apply": {
        "Light": "--exposure --white-balance --flat",
        "A chart in every frame": "--each-chart --reference --chart --edition --method --max-error --carry-chart",
        "The files that are written": "--format --depth --compression --quality --assign",
        "Long batches": "--sync --scheduler",
    },
    "inspect": {
        "Limits": "--limits --copy-limits",
        "The master": "--master-kind --master-page --master-profile --spot --printer-profile",
        "The sheets": "--copies --ignore --flat --by-paper --same-material --neutral",
        "More to read": "--verbose",
    },
    "verify": {"What the frames show": "--chart --corners --edition --edge --chart-width --together"}
    | {"More options": "--flat --patches --copy-limits --verbose"},
    "measure": {
        "A chart in every image": "--each-chart --reference --chart --edition --method --max-error --carry-chart",
        "Light": "--flat",
        "More to read": "--versus --chart-width --verbose",
    },
    "sharpness": {"More to read": "--verbose"},
    "chart": {"Which colours": "--colors --lattice --levels"},
}
"""By command, the options under each heading. Any other is an everyday one."""


# The contexts and formatters are Click's, which some releases of typer import and others hold privately.
class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        console.offer(flag for parameter in self.params for flag in parameter.opts)
        return super().parse_args(ctx, args)

    def _arguments(self) -> list[Any]:
        return [parameter for parameter in self.params if parameter.param_type_name == "argument"]

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [*(argument.metavar for argument in self._arguments()), "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        options = [parameter for parameter in self.get_params(ctx) if parameter.param_type_name == "option"]
        rows = {option.opts[0]: option.get_help_record(ctx) for option in options}
        groups = OPTION_GROUPS.get(self.name or "", {})
        rest = {
            heading: [rows.pop(flag) for flag in flags.split() if flag in rows] for heading, flags in groups.items()
        }
        arguments = [(argument.metavar, argument.help) for argument in self._arguments()]
        for heading, section in {"Arguments": arguments, "Options": list(rows.values()), **rest}.items():
            if section:
                with formatter.section(heading):
                    formatter.write_dl(section, col_max=24)


class Commands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for heading, names in COMMAND_GROUPS.items():
            with formatter.section(heading):
                formatter.write_dl([(name, self._purpose(name)) for name in names.split()])

    def _purpose(self, name: str) -> str:
        return (self.commands[name].help or "").partition("\n")[0]
