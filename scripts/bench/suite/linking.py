"""Links Pleach into a libFuzzer target, as its users do. Only then can it read comparisons and counters."""

import hashlib
import re
import shlex
from functools import cache
from pathlib import Path

from .targets import Target
from .workspace import SCRIPTS, Failure, build, digest, run, say

ARCHIVE_NAME = "libpleach_mutator.a"
HOOKS = ("LLVMFuzzerCustomMutator", "LLVMFuzzerCustomCrossOver")


def link_flags(archive: Path) -> list[str]:
    """The manual's, with `--wrap` if the `pleach` beside the archive has that."""
    command = archive.with_name("pleach")
    can_wrap = command.exists() and "--wrap" in run(command, "lib-path", "--help").stdout
    wrap = run(command, "lib-path", "--wrap").stdout.split() if can_wrap else []
    return [*wrap, "-Wl,-u,LLVMFuzzerCustomMutator", "-Wl,--gc-sections", str(archive), "-lz3"]


def with_private_names(archive: Path, out: Path) -> Path:
    """A target in Rust has a standard library of its own, whose symbols would clash with the archive's."""
    copy = out / "builds" / f"private-{digest(archive)}.a"
    if not copy.exists():
        symbols = run("llvm-nm", "--defined-only", "--extern-only", "--no-llvm-bc", archive).stdout
        rust = set(re.findall(r"(?m) ((?:_R|_ZN|_*rust_)\S+)$", symbols))
        names = copy.with_suffix(".names")
        names.write_text("".join(f"{name} {name}.pleach\n" for name in sorted(rust)))
        run("llvm-objcopy", f"--redefine-syms={names}", archive, copy)
    return copy


@cache
def link(target: Target, library: Path, out: Path) -> Path:
    """The target with the static library that lies beside `library`, and the timing shim around its hooks."""
    archive, shim = library.with_name(ARCHIVE_NAME), SCRIPTS / "timing_shim.c"
    if not archive.is_file():
        raise Failure(f"{archive} does not exist, and {target.name} is linked with it")
    flags = link_flags(archive)
    key = hashlib.sha256(f"{digest(target.home / 'libfuzzer', archive, shim)} {flags}".encode()).hexdigest()
    program = out / "builds" / f"{target.program}-{key[:16]}"
    if program.exists():
        return program
    say(f"linking {target.program} with {archive}")
    program.parent.mkdir(parents=True, exist_ok=True)
    if (SCRIPTS / f"targets/{target.program}.rs").exists():
        copy = with_private_names(archive, out)
        flags = [str(copy) if word.endswith(ARCHIVE_NAME) else word for word in flags]
    timed = " ".join(f"TIMED({hook})" for hook in HOOKS)
    run("cc", "-O2", "-c", "-fPIC", "-DLINKED", f"-DHOOKS={timed}", "-o", f"{program}.o", shim)
    words = [f"{program}.o", *(f"-Wl,--wrap={hook}" for hook in HOOKS), *flags]
    file = Path(f"{program}.flags")
    file.write_text(shlex.join(words) + "\n")
    build([target.program], {"LINK_WITH": file})
    return program
