"""The work of judge-kaitai.sh, once the parsers are there."""

import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

GENERATED = 10
MUTANTS = 500


def pleach(*arguments: str | Path) -> bool:
    command = [os.environ.get("PLEACH", "pleach"), *arguments]
    try:
        return subprocess.run(command, capture_output=True, timeout=60, check=False).returncode == 0
    except subprocess.TimeoutExpired:
        return False


def complaint(name: str, file: Path, *, follows_offsets: bool = False) -> str | None:
    """Why Kaitai's parser does not read the file. It reads an instance at an offset only on demand."""
    try:
        parser = getattr(
            importlib.import_module(name), "".join(it[:1].upper() + it[1:] for it in name.split("_"))
        )
        parsed = parser.from_bytes(file.read_bytes())
        if follows_offsets:
            parsed._fetch_instances()
    except Exception as error:
        return type(error).__name__
    return None


def imported(description: Path, work: Path) -> Path | None:
    """The folder that holds the new spec."""
    folder = work / "formats" / description.stem
    shutil.rmtree(folder, ignore_errors=True)
    return folder if pleach("import", description, "-d", folder / "spec") else None


def generation_fault(description: Path, work: Path) -> str | None:
    folder = imported(description, work)
    if folder is None:
        return "it does not import"
    spec, inputs = ("--spec", folder / "spec"), folder / "inputs"
    pleach("solve", *spec, "-n", str(GENERATED), "-t", "5", "--seed", "1", "-d", inputs)
    files = sorted(inputs.glob("*"))
    if len(files) < GENERATED:
        return f"only {len(files)} inputs are generated"
    if not pleach("check", *spec, *files):
        return "`check` does not accept what is generated"
    return next(filter(None, (complaint(description.stem, file) for file in files)), None)


def judge_generated(descriptions: list[Path], work: Path) -> None:
    passed = followed = 0
    for description in descriptions:
        if fault := generation_fault(description, work):
            print(f"{description.stem}: {fault}", flush=True)
            continue
        files = (work / "formats" / description.stem / "inputs").iterdir()
        passed += 1
        followed += not any(complaint(description.stem, file, follows_offsets=True) for file in files)
    print(f"{passed} of {len(descriptions)} pass; {followed} also with every instance at an offset read")


def judge_mutants(description: Path, samples: list[Path], work: Path) -> str:
    folder = imported(description, work)
    if folder is None:
        return "it does not import"
    spec, copy = ("--spec", folder / "spec"), folder / "copy"
    if not pleach("check", *spec, *samples):
        return "a sample is not valid"
    for sample in samples:
        if not pleach("repair", *spec, sample, "-o", copy) or copy.read_bytes() != sample.read_bytes():
            return f"{sample.name} changes in a round trip"
    pleach("mutate", *spec, *samples, "-n", str(MUTANTS), "--seed", "1", "-d", folder / "mutants")
    mutants = list((folder / "mutants").glob("*"))
    read = sum(complaint(description.stem, file) is None for file in mutants)
    return (
        f"{len(samples)} samples are valid and kept; Kaitai's parser reads {read} of {len(mutants)} mutants"
    )


def main() -> None:
    work, formats, *samples = map(Path, sys.argv[1:])
    descriptions = sorted(formats.rglob("*.ksy"), key=lambda it: it.stem)
    if not samples:
        judge_generated(descriptions, work)
        return
    for description in descriptions:
        if files := sorted((samples[0] / description.stem).glob("*")):
            print(f"{description.stem}: {judge_mutants(description, files, work)}", flush=True)


if __name__ == "__main__":
    main()
