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
    # No tuning has seen it, or its spec.
    held_out: bool = False
    # Whether it verifies any.
    has_checksums: bool = False
    variables: Variables = ()
    # What the host runs without, since it then finds more edges.
    without: tuple[str, ...] = ()
    # A goal of its own: by more than this share, Pleach is to lead each arm without it.
    lead: float | None = None

    @property
    def home(self) -> Path:
        return TOOLS / self.program


PNG, PNG_WORDS = Spec("png"), DICTIONARIES / "png.dict"
NO_CHECKSUMS = (("HARNESS_IGNORE_CHECKSUMS", "1"),)

TARGETS = [
    Target("sqlite", "sqlite", AFL, Spec("sql"), DICTIONARIES / "sql.dict"),
    Target("libxml2", "libxml2", AFL, Spec("xml"), DICTIONARIES / "xml.dict"),
    Target("libpng", "libpng", AFL, PNG, PNG_WORDS, has_checksums=True),
    Target("libpng-no-crc", "libpng", AFL, PNG, PNG_WORDS, variables=NO_CHECKSUMS),
    Target("lua", "lua", AFL, Spec("lua"), SCRIPTS / "targets/lua.dict"),
    Target(
        "libarchive", "libarchive", LIBFUZZER, Spec("tar"), SCRIPTS / "targets/tar.dict", has_checksums=True
    ),
    Target(
        "wasmi",
        "wasmi",
        LIBFUZZER,
        Spec("wasm"),
        SCRIPTS / "targets/wasm.dict",
        without=("COMPARISONS",),
        lead=0,
    ),
    Target("cgraph", "cgraph", AFL, Spec("dot"), DICTIONARIES / "graphviz.dict"),
    Target("tcc", "tcc", AFL, Spec("c"), SCRIPTS / "targets/c.dict"),
    Target("png-rs", "png-rs", LIBFUZZER, PNG, PNG_WORDS, has_checksums=True),
    Target("png-rs-no-crc", "png-rs", LIBFUZZER, PNG, PNG_WORDS, variables=NO_CHECKSUMS),
    Target("mbedtls", "mbedtls", AFL, Spec("x509"), SCRIPTS / "targets/x509.dict", held_out=True, lead=0.15),
    Target("libelf", "libelf", AFL, Spec("elf"), SCRIPTS / "targets/elf.dict", held_out=True, lead=0.15),
    Target("giflib", "giflib", AFL, Spec("gif"), DICTIONARIES / "gif.dict", held_out=True),
]


@dataclass(frozen=True)
class Arm:
    name: str
    # Pleach's settings, and an experiment's own.
    variables: Variables = ()

    @property
    def is_experiment(self) -> bool:
        return self not in ARMS

    @property
    def has_pleach(self) -> bool:
        return self not in (HOST, CSMITH, AUTOTOKENS, NAUTILUS, WASM_SMITH, WASM_MUTATE)

    @property
    def is_rival(self) -> bool:
        """A fixer is what users write by hand, so it is a rival though Pleach plays it."""
        return not self.has_pleach or self == FIXER

    @property
    def pieces(self) -> set[str]:
        """What it needs of build.sh."""
        if self in (WASM_SMITH, WASM_MUTATE):
            return {wasm.PIECE}
        return {self.name} if self in (CSMITH, AUTOTOKENS, NAUTILUS) else set()

    def setting(self, name: str) -> str | None:
        return dict(self.variables).get(name)

    def suits(self, target: Target) -> bool:
        if self == CSMITH:
            return target.spec.name == "c"
        if self in (WASM_SMITH, WASM_MUTATE):
            return target.spec.name == "wasm"
        if self in (AUTOTOKENS, NAUTILUS):
            return target.spec.is_text and target.host == AFL
        # The targets' text formats have no length or checksum.
        return self != FIXER or not target.spec.is_text

    def seeds(self, target: Target) -> Path:
        return {CSMITH: TOOLS / "csmith", WASM_SMITH: wasm.CHOICES}.get(self, target.spec.seeds)


HOST, CSMITH, AUTOTOKENS, NAUTILUS = map(Arm, ["host", "csmith", "autotokens", "nautilus"])
WASM_SMITH, WASM_MUTATE, GRAMMAR, PLEACH = map(Arm, ["wasm-smith", "wasm-mutate", "grammar", "pleach"])
FIXER = Arm("fixer", (("PLEACH_MODE", "fix"),))
VALID, NEAR = (Arm(mode, (("PLEACH_MODE", mode),)) for mode in ("valid", "near"))
ARMS = [HOST, CSMITH, AUTOTOKENS, NAUTILUS, WASM_SMITH, WASM_MUTATE, FIXER, GRAMMAR, VALID, NEAR, PLEACH]
