"""Saves archives into the current folder with Info-ZIP's zip and with zipfile, in each of their layouts."""

import io
import itertools
import subprocess
import tempfile
import zipfile
from pathlib import Path
from unittest import mock

FILES = {"hedge.txt": b"hawthorn and hazel\n" * 4, "trees/lime": b"\0\1PK\7\x08", "trees/\u00e9rable": b""}


class Pipe(io.BytesIO):
    """A writer that cannot go back puts the sizes after the data."""

    def seek(self, *_: int) -> int:
        raise OSError


def save_with_zip(folder: Path) -> None:
    for name, content in FILES.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    choices = ["-0", "-1", "-9 -X", "-fd", "-fd -0", "-fz", "-fz -X", "-c -z", "-Z bzip2"]
    for index, options in enumerate(choices):
        command = ["zip", "-qr", *options.split(), str(Path(f"zip-{index}.zip").resolve()), "."]
        subprocess.run(command, cwd=folder, input=b"a comment\n" * 6, check=True)
    for name, source in [("files", "."), ("input", "-")]:
        piped = subprocess.check_output(["zip", "-qr", "-", source], cwd=folder, input=FILES["hedge.txt"])
        Path(f"zip-piped-{name}.zip").write_bytes(piped)


def save_with_python() -> None:
    methods = [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED]
    # With a low limit, small sizes and offsets move to ZIP64 fields as those above 2 GiB do.
    widths = [(False, zipfile.ZIP64_LIMIT), (True, zipfile.ZIP64_LIMIT), (True, 30)]
    layouts = itertools.product(methods, [io.BytesIO, Pipe], widths)
    for index, (method, sink, (is_wide, limit)) in enumerate(layouts):
        output = sink()
        with mock.patch("zipfile.ZIP64_LIMIT", limit), zipfile.ZipFile(output, "w", method) as archive:
            archive.comment = b"laid in winter" * (index % 2)
            for name, content in FILES.items():
                with archive.open(name, "w", force_zip64=is_wide) as file:
                    file.write(content)
        Path(f"python-{index}.zip").write_bytes(output.getvalue())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        save_with_zip(Path(scratch))
    save_with_python()
