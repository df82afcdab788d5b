"""Reads archives with GNU tar and with Python's tarfile, and fails at the first complaint."""

import posixpath
import subprocess
import sys
import tarfile


def list_with_gnu_tar(path: str) -> int:
    """Returns the number of entries."""
    run = subprocess.run(["/usr/bin/tar", "--numeric-owner", "-tvf", path], capture_output=True, check=False)
    if run.returncode != 0 or run.stderr:
        raise ValueError(run.stderr)
    return run.stdout.count(b"\n")


def read_with_tarfile(path: str) -> int:
    """Returns the number of entries."""
    with tarfile.open(path, "r:") as archive:
        earlier: dict[str, tarfile.TarInfo] = {}
        for member in archive.getmembers():
            if member.islnk() and posixpath.normpath(member.linkname) not in earlier:
                raise ValueError(f"the hard link {member.name!r} does not resolve")
            is_file = (earlier[posixpath.normpath(member.linkname)] if member.islnk() else member).isfile()
            if is_file:
                content = archive.extractfile(member)
                assert content is not None
                content.read()
            earlier[posixpath.normpath(member.name)] = member
        return len(archive.getmembers())


def main() -> None:
    for path in sys.argv[1:]:
        # tarfile takes a bad header for the end of the archive.
        if list_with_gnu_tar(path) != read_with_tarfile(path):
            raise ValueError(f"{path}: the two readers find different entries")


if __name__ == "__main__":
    main()
