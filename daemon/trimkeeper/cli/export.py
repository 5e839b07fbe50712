"""`trimkeeper export` writes the samples of logs as CSV or Parquet."""

from argparse import Namespace

from trimkeeper.cli.terminal import progress_line, show
from trimkeeper.errors import InputError
from trimkeeper.outputs.user_files import writing_file, writing_folder
from trimkeeper.shore.export import Samples, write_csv, write_parquet


def run(arguments: Namespace) -> None:
    out = arguments.out
    if out.suffix.lower() == ".csv":
        output = writing_file(out, force=arguments.force)
        write = write_csv
    else:
        output = writing_folder(out)
        write = write_parquet
    with progress_line() as progress, output as temporary:
        samples = Samples(arguments.logs, (arguments.start, arguments.end), progress)
        write(samples, temporary)
        if not samples.count:
            problems = samples.failures or ["the logs hold no samples in this period"]
            raise InputError("; ".join(problems))
    lines = [f"{out}: {samples.count:,} samples"]
    lines += [f"Left out, in whole or part: {failure}" for failure in samples.failures]
    show(arguments, {"out": str(out), "samples": samples.count, "failed": samples.failures}, lines)
