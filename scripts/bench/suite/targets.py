"""The programs that campaigns run on, and the arms that are compared on them."""

from dataclasses import dataclass
from pathlib import Path

from . import wasm
from .specs import Spec
from .workspace import SCRIPTS, TOOLS

AFL, LIBFUZZER = "AFL++", "libFuzzer"
DICTIONARIES = TOOLS / "afl/dictionaries"

Variables = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Target:
    name: str
    # Its piece in build.sh, and its folder.
    program: str
    host: str
    spec: Spec
    dictionary: Path
    # Kept out of all tuning.
    held_out: bool = False
    variables: Variables = ()
    # What the host runs without, since it then finds more edges.
    without: tuple[str, ...] = ()
    # A goal of its own: by more than this share, Pleach is to lead each arm without it.
    lead: float | None = None

    @property
    def home(self) -> Path:
        return TOOLS / self.program


TARGETS = [
    Target("libxml2", "libxml2", AFL, Spec("xml"), DICTIONARIES / "xml.dict"),
    Target("libpng", "libpng", AFL, Spec("png"), DICTIONARIES / "png.dict"),
    Target(
        "libpng-no-crc",
        "libpng",
        AFL,
        Spec("png"),
        DICTIONARIES / "png.dict",
        variables=(("HARNESS_IGNORE_CHECKSUMS", "1"),),
    ),
    Target("sqlite", "sqlite", AFL, Spec("sql"), DICTIONARIES / "sql.dict"),
    Target("lua", "lua", AFL, Spec("lua"), SCRIPTS / "targets/lua.dict"),
    Target("libarchive", "libarchive", LIBFUZZER, Spec("tar"), SCRIPTS / "targets/tar.dict"),
    Target(
        "wasmi",
        "wasmi",
        LIBFUZZER,
        Spec("wasm"),
        SCRIPTS / "targets/wasm.dict",
        without=("COMPARISONS",),
        lead=0,
    ),
    Target("cgraph", "cgraph", AFL, Spec("dot"), DICTIONARIES / "graphviz.dict", held_out=True),
    Target("tcc", "tcc", AFL, Spec("c"), SCRIPTS / "targets/c.dict", held_out=True),
    Target("png-rs", "png-rs", LIBFUZZER, Spec("png"), DICTIONARIES / "png.dict", held_out=True),
    Target("mbedtls", "mbedtls", AFL, Spec("x509"), SCRIPTS / "targets/x509.dict", held_out=True, lead=0.15),
    Target("libelf", "libelf", AFL, Spec("elf"), SCRIPTS / "targets/elf.dict", held_out=True, lead=0.15),
]


@dataclass(frozen=True)
class Arm:
    name: str
    # Only an experiment has any.
    variables: Variables = ()

    @property
    def has_pleach(self) -> bool:
        return self not in (HOST, CSMITH, NAUTILUS, WASM_SMITH, WASM_MUTATE)

    @property
    def pieces(self) -> set[str]:
        """What it needs of build.sh."""
        if self in (WASM_SMITH, WASM_MUTATE):
            return {wasm.PIECE}
        return {self.name} if self in (CSMITH, NAUTILUS) else set()

    def setting(self, name: str) -> str | None:
        return dict(self.variables).get(name)

    def suits(self, target: Target) -> bool:
        if self == CSMITH:
            return target.spec.name == "c"
        if self in (WASM_SMITH, WASM_MUTATE):
            return target.spec.name == "wasm"
        return self != NAUTILUS or (target.spec.is_text and target.host == AFL)

    def seeds(self, target: Target) -> Path:
        return {CSMITH: TOOLS / "csmith", WASM_SMITH: wasm.CHOICES}.get(self, target.spec.seeds)


ARMS = list(map(Arm, ["host", "csmith", "nautilus", "wasm-smith", "wasm-mutate", "grammar", "pleach"]))
HOST, CSMITH, NAUTILUS, WASM_SMITH, WASM_MUTATE, GRAMMAR, PLEACH = ARMS
