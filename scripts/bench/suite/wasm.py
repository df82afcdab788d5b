"""The peers for WebAssembly, which build.sh makes of scripts/bench/wasm."""

import tempfile
from pathlib import Path

from .workspace import TOOLS, files_in, fresh_folder, run

PIECE = "wasm-peers"
COMMAND = TOOLS / PIECE / "target/release/wasm-peers"
GENERATOR = COMMAND.parent / "examples/libgenerator.so"
MUTATOR = COMMAND.parent / "examples/libmutator.so"
# Random bytes, for wasm-smith to start from.
CHOICES = TOOLS / PIECE / "choices"

HEADER_BYTES, CODE_SECTION = 8, 10


def seed(size: int, which: int) -> bytes:
    with tempfile.NamedTemporaryFile() as file:
        run(COMMAND, "seed", size, which, file.name)
        return file.read()


def generated(choices: list[Path], folder: Path) -> Path:
    """The modules that wasm-smith makes of the files in some folders."""
    fresh_folder(folder)
    for source in choices:
        run(COMMAND, "generate", source, folder)
    return folder


def valid_files(folder: Path) -> list[Path]:
    rejected = run(COMMAND, "judge", folder).stdout
    return [file for file in files_in(folder) if f"{file}: " not in rejected]


def code_section(module: bytes) -> bytes:
    at = HEADER_BYTES
    while at < len(module):
        kind, size = module[at], 0
        for place, byte in enumerate(module[at + 1 : at + 6]):
            size |= (byte & 0x7F) << 7 * place
            at += 1
            if byte < 0x80:
                break
        if kind == CODE_SECTION:
            return module[at + 1 : at + 1 + size]
        at += 1 + size
    return b""


def share_with_new_code(outputs: Path, parents: Path) -> float:
    """Of the sampled outputs that were fresh, those that are valid and have other code than their parent."""
    fresh = {file.name: file.read_bytes() for file in files_in(parents)}
    valid = [file for file in valid_files(outputs) if file.name in fresh]
    changed = sum(code_section(file.read_bytes()) != code_section(fresh[file.name]) for file in valid)
    return changed / max(len(fresh), 1)
