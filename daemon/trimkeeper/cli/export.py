from argparse import Namespace

from trimkeeper.cli.terminal import Progress, show
from trimkeeper.errors import InputError
from trimkeeper.shore.export import Samples, write_csv, write_parquet


def run(arguments: Namespace) -> None:
    out, as_csv = arguments.out, arguments.out.suffix.lower() == ".csv"
    if out.exists() and (as_csv or not out.is_dir() or any(out.iterdir())):
        raise InputError(f"{out}: exists already; choose another name")
    with Progress() as progress:
        samples = Samples(arguments.logs, (arguments.start, arguments.end), progress)
        (write_csv if as_csv else write_parquet)(samples, out)
    if not samples.count:
        if as_csv:
            out.unlink()
        raise InputError("; ".join(samples.failures) or "the logs hold no samples in this period")
    lines = [
        f"{out}: {samples.count:,} samples",
        *(f"Left out, in whole or part: {failure}" for failure in samples.failures),
    ]
    show(arguments, {"out": str(out), "samples": samples.count, "failed": samples.failures}, lines)
