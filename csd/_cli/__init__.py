"""The command line: csd rd, csd groups, csd replicate and csd lectures."""

import argparse
import io
import sys
from collections.abc import Sequence

from csd import InputError, __version__
from csd._cli import flags, lectures, own_data, replicate


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 if it ran, 1 if a replication or csd itself failed, and 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser("csd", description="Test conditional stochastic dominance at target points.")
    parser.add_argument("--version", action="version", version=f"csd {__version__}")
    commands = parser.add_subparsers(required=True, metavar="command")
    own_data.add_commands(commands)
    replicate.add_command(commands)
    lectures.add_command(commands)
    line = list(sys.argv[1:] if arguments is None else arguments)
    options = parser.parse_args(flags.joined(line))
    if getattr(options, "also", None):
        options.with_flags = lambda more: parser.parse_args(flags.joined([*line, *more]))
    try:
        return int(options.run(options))
    except (InputError, OSError) as error:
        print(f"csd: error: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("csd: error: The memory ran out. Keep only the rows that you need, or free some memory.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("csd: interrupted", file=sys.stderr)
        return 130
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        print(
            f"csd: error: csd itself failed ({type(error).__name__}: {error}). Please report that, with what "
            "`python -X dev -m csd` prints for the same arguments.",
            file=sys.stderr,
        )
        return 1
