"""The `twoname` command."""

import argparse
import json
import os
from collections.abc import Sequence

from pydantic import ValidationError

from app import __version__
from app.runtime.settings import ENV_PREFIX, Settings
from app.runtime.worker import ONE_THREAD


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="twoname", description="Price CDS counterparty risk and two-name baskets.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    variables = "\n".join(
        f"  {ENV_PREFIX}{name.upper()}\n      {field.description}" for name, field in Settings.model_fields.items()
    )
    serve = commands.add_parser(
        "serve",
        help="start the service",
        epilog=f"environment variables (a flag overrides its variable):\n{variables}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    for flag in ("host", "port", "workers"):
        serve.add_argument(f"--{flag}", help=Settings.model_fields[flag].description)
    commands.add_parser("openapi", help="print the OpenAPI schema")
    return parser


def main(arguments: Sequence[str] | None = None) -> None:
    parser = _parser()
    flags = {name: value for name, value in vars(parser.parse_args(arguments)).items() if value is not None}
    # NumPy reads these as it loads, so what imports it is imported only below.
    os.environ.update(ONE_THREAD)
    if flags.pop("command") == "openapi":
        from app.api.openapi import schema

        print(json.dumps(schema(), indent=2))
        return
    try:
        settings = Settings(**flags)
    except ValidationError as error:
        lines = []
        for fault in error.errors():
            name = str(fault["loc"][0])
            source = f"--{name}" if name in flags else f"{ENV_PREFIX}{name.upper()}"
            lines.append(f"twoname: {source}: {fault['msg'].removeprefix('Value error, ')}\n")
        parser.exit(2, "".join(lines))
    from app.server import serve

    serve(settings)
