//! Each way to install Pleach, followed by a real campaign that has only what was installed.
//!
//! The ways through cargo start from a snapshot of the work tree, which is gone before the command runs. They build
//! without optimization, and share their dependencies in one target folder.

use std::fs::{self, File};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, thread};

use crate::common::{self, Folder, Run, root};
use crate::planted;
use pleach::Spec;
use regex::Regex;

const AFL_FUZZ: &str = "/usr/bin/afl-fuzz";
const WITHOUT_Z3: &str = "--no-default-features --features cli";
const VERSION: &str = env!("CARGO_PKG_VERSION");

fn has_fuzzer() -> bool {
    common::require(Path::new(AFL_FUZZ)) && common::require(&root().join("target/tools/xml-target"))
}

/// Returns what the command printed, less the last line end.
#[track_caller]
fn succeed(command: &mut Command) -> String {
    let printed = Run::of(command).exits(0).stdout;
    printed.strip_suffix('\n').unwrap_or(&printed).to_owned()
}

fn build_tree() -> PathBuf {
    common::mutator_library().parent().unwrap().to_owned()
}

/// `lib-path` of the command under `prefix`, with its cache there too and no cargo to be found.
fn lib_path(prefix: &Path) -> Command {
    let mut command = Command::new(prefix.join("bin/pleach"));
    command.arg("lib-path").current_dir("/").env("XDG_CACHE_HOME", prefix.join("cache"));
    command.env_remove("CARGO").env("PATH", prefix.join("bin"));
    command
}

fn assert_fuzzes(library: impl AsRef<Path>) {
    let folder = Folder::with(&[("seeds/seed", "<list><item>one</item></list>")]);
    let mut afl = planted::command(AFL_FUZZ);
    afl.current_dir(folder.path()).args("-i seeds -o out -s 1 -t 2000 -E 1000".split(' '));
    afl.env("AFL_CUSTOM_MUTATOR_LIBRARY", library.as_ref()).env("AFL_CUSTOM_MUTATOR_ONLY", "1");
    succeed(afl.env("PLEACH_SPEC", "xml").arg(root().join("target/tools/xml-target")));

    let mut finds = planted::files(&folder.path().join("out/default/queue"), "id:");
    finds.retain(|entry| entry.to_string_lossy().contains(",pleach_"));
    assert!(finds.len() >= 5, "only {} finds", finds.len());
    let spec = Spec::load("xml").unwrap();
    finds.iter().for_each(|find| spec.check(&fs::read(find).unwrap()).unwrap());
}

/// Builds a libFuzzer target from the header and the static library that `lib-path` names.
fn assert_links(prefix: &Path, libraries: &[&str]) {
    let folder = Folder::new();
    let fuzzer = folder.path().join("fuzzer");
    let Some(mut clang) = planted::compiler("/usr/bin/clang", &fuzzer) else { return };
    let header = PathBuf::from(succeed(lib_path(prefix).arg("--header")));
    clang.arg("-include").arg(header.with_file_name("pleach_plugin.h")).arg("-include").arg(header);
    clang.args(["-Wl,-u,LLVMFuzzerCustomMutator", "-Wl,--gc-sections"]);
    succeed(clang.arg(succeed(lib_path(prefix).arg("--static"))).args(libraries));
    let mut run = planted::command(fuzzer);
    run.current_dir(folder.path()).env("PLEACH_SPEC", "csv").args(["-seed=1", "-runs=50"]);
    Run::of(&mut run).exits(0).says("found LLVMFuzzerCustomMutator");
}

/// A user with a cargo home of their own. Its paths are the same in every run, so that dependencies stay built.
struct CargoUser {
    home: PathBuf,
    /// Users take turns.
    _lock: File,
}

impl CargoUser {
    fn new() -> Self {
        let shared = Path::new(env!("CARGO_TARGET_TMPDIR")).join("install");
        fs::create_dir_all(&shared).unwrap();
        let lock = File::create(shared.join("lock")).unwrap();
        lock.lock().unwrap();
        // Outside the project, where cargo would take each package for a stray member of its workspace.
        let home = env::temp_dir()
            .join(format!("pleach-install-{:08x}", crc32fast::hash(shared.as_os_str().as_encoded_bytes())));
        if home.exists() {
            fs::remove_dir_all(&home).unwrap();
        }
        fs::create_dir(&home).unwrap();
        fs::create_dir(home.join("cargo")).unwrap();
        let real =
            env::var_os("CARGO_HOME").map_or_else(|| env::home_dir().unwrap().join(".cargo"), PathBuf::from);
        for kept in ["registry", "config.toml"].into_iter().filter(|name| real.join(name).exists()) {
            symlink(real.join(kept), home.join("cargo").join(kept)).unwrap();
        }
        Self { home, _lock: lock }
    }

    fn cargo(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO"));
        let profile = [("OPT_LEVEL", "0"), ("LTO", "off"), ("DEBUG", "false")];
        command.envs(profile.map(|(key, value)| (format!("CARGO_PROFILE_RELEASE_{key}"), value)));
        command.env("CARGO_TARGET_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).join("install/target"));
        command.env("CARGO_HOME", self.home.join("cargo")).current_dir(&self.home).args(line.split(' '));
        command
    }

    /// A repository with one commit: the work tree as it is now, without what git ignores.
    fn snapshot(&self) -> PathBuf {
        let repository = self.home.join("repository");
        fs::create_dir(&repository).unwrap();
        let git = |line: &str, work_tree: &Path| {
            let mut git = Command::new("git");
            git.env("GIT_DIR", repository.join(".git")).env("GIT_CONFIG_GLOBAL", "/dev/null");
            git.env_remove("GIT_INDEX_FILE").current_dir(work_tree);
            succeed(
                git.args(["-c", "user.name=test", "-c", "user.email=test@localhost"]).args(line.split(' ')),
            );
        };
        git("init", &repository);
        git("add --all", root());
        git("commit --message=snapshot", root());
        git("reset --hard", &repository);
        repository
    }

    /// A PATH on which neither pkg-config nor the C compiler finds Z3, as on a machine without libz3-dev.
    fn path_without_z3(&self) -> String {
        let (folder, path) = (self.home.join("without-z3"), env::var("PATH").unwrap());
        fs::create_dir(&folder).unwrap();
        for program in ["cc", "pkg-config"] {
            let script = format!(
                "#!/bin/sh\ncase \" $* \" in *' -lz3 '* | *' z3 '*) exit 1 ;; esac\nPATH=${{PATH#*:}} exec {program} \"$@\"\n"
            );
            fs::write(folder.join(program), script).unwrap();
            fs::set_permissions(folder.join(program), fs::Permissions::from_mode(0o755)).unwrap();
        }
        format!("{}:{path}", folder.display())
    }
}

impl Drop for CargoUser {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.home);
    }
}

#[test]
fn from_git_one_compilation_gives_the_command_and_both_libraries() {
    if !has_fuzzer() {
        return;
    }
    let user = CargoUser::new();
    let (repository, prefix) = (user.snapshot(), user.home.join("prefix"));
    // Cargo would take what an earlier run built from another commit for fresh.
    succeed(user.cargo("clean --release --locked --workspace").current_dir(&repository));
    let install = || {
        let mut cargo = user.cargo("install --verbose --locked --root prefix --git");
        // In a shell that is set up to build a fuzz target.
        cargo.arg(format!("file://{}", repository.display())).env("CFLAGS", "-fsanitize=address");
        cargo
    };
    let refused = Run::of(install().env("PATH", user.path_without_z3()).env_remove("CC")).exits(101);
    let log = refused.says("libz3-dev").says(WITHOUT_Z3).stderr + &Run::of(&mut install()).exits(0).stderr;
    assert_eq!(log.matches("--crate-name pleach_engine ").count(), 1, "{log}");
    fs::remove_dir_all(repository).unwrap();
    fs::remove_dir_all(user.home.join("cargo/git")).unwrap();

    let call = || succeed(&mut lib_path(&prefix));
    let [library, same] =
        thread::scope(|scope| [scope.spawn(call), scope.spawn(call)].map(|call| call.join().unwrap()));
    assert_eq!(library, same);
    assert_fuzzes(&library);
    assert_links(&prefix, &["-lz3"]);
}

#[test]
fn from_the_crates_and_without_z3_the_advice_leads_to_a_working_library() {
    if !has_fuzzer() {
        return;
    }
    let user = CargoUser::new();
    let (repository, prefix, path) = (user.snapshot(), user.home.join("prefix"), user.path_without_z3());
    // Installing the unpacked crates is the build that verification would repeat.
    let mut package = user.cargo("package --workspace --offline --no-verify --exclude-lockfile");
    package.args([
        "--exclude=pleach-benches",
        "--exclude=pleach-fuzz",
        "--exclude=pleach-libafl",
        "--target-dir=../packed",
    ]);
    succeed(package.current_dir(&repository));
    let crates = user.home.join("packed/package");
    // In place of a registry, each crate is found where it is unpacked.
    let mut patches = String::from("[patch.crates-io]\n");
    for file in planted::files(&crates, "pleach-").iter().filter(|file| file.is_file()) {
        succeed(Command::new("tar").current_dir(&crates).arg("-xmf").arg(file));
        let name = file.file_name().unwrap().to_str().unwrap().split_once(&format!("-{VERSION}")).unwrap().0;
        if name != "pleach" {
            patches += &format!("{name}.path = {:?}\n", file.with_extension(""));
        }
    }
    fs::write(user.home.join("patches.toml"), patches).unwrap();
    let command = crates.join(format!("pleach-{VERSION}"));
    fs::copy(repository.join("Cargo.lock"), command.join("Cargo.lock")).unwrap();
    fs::remove_dir_all(repository).unwrap();

    let mut install = user.cargo("install --locked --offline --config patches.toml --root prefix --path");
    succeed(install.arg(command).args(WITHOUT_Z3.split(' ')).env("PATH", path));
    fs::remove_dir_all(crates).unwrap();

    let foreign = prefix.join("bin/libpleach_mutator.so");
    fs::copy(common::mutator_library(), &foreign).unwrap();
    let run = Run::of(&mut lib_path(&prefix)).exits(0).says(&format!("ignoring {}", foreign.display()));
    assert!(Path::new(&run.stdout).starts_with(prefix.join("cache")), "{}", run.stdout);
    assert_fuzzes(run.stdout.trim_end());
    assert_links(&prefix, &[]);
}

#[test]
fn only_the_librarys_own_sources_change_its_stamp() {
    let user = CargoUser::new();
    let repository = user.snapshot();
    let stamp = || {
        let mut check = user.cargo("check --release --locked --package pleach-stamp --message-format=json");
        let messages = succeed(check.current_dir(&repository));
        Regex::new(r#""PLEACH_STAMP","(.*?)""#).unwrap().captures(&messages).unwrap()[1].to_owned()
    };
    for (file, counts) in [
        ("src/cli/mod.rs", false),
        ("crates/tools/src/lib.rs", false),
        ("crates/engine/src/lib.rs", true),
        ("mutator-c/src/lib.rs", true),
        ("mutator-c/include/pleach_plugin.h", true),
        ("grammars/xml.bnf", true),
        ("specs/xml.isla", true),
    ] {
        let (before, path) = (stamp(), repository.join(file));
        fs::write(&path, fs::read_to_string(&path).unwrap() + "\n").unwrap();
        assert_eq!(stamp() != before, counts, "{file}");
    }
}

/// Copies files of the build tree to `bin` in a new folder.
fn copied(files: &[&str]) -> Folder {
    let folder = Folder::new();
    fs::create_dir(folder.path().join("bin")).unwrap();
    // Not in this process, whose other threads would pass the open file on to their children.
    succeed(Command::new("cp").current_dir(build_tree()).args(files).arg(folder.path().join("bin")));
    folder
}

#[test]
fn the_command_alone_unpacks_what_was_built_with_it_and_replaces_a_damaged_copy() {
    let folder = copied(&["pleach"]);
    for (flags, name) in [(&[][..], "libpleach_mutator.so"), (&["--static"], "libpleach_mutator.a")] {
        let call = || succeed(lib_path(folder.path()).args(flags));
        let (library, built) = (call(), fs::read(build_tree().join(name)).unwrap());
        assert!(fs::read(&library).unwrap() == built, "{name}");
        fs::write(&library, &built[..built.len() - 1]).unwrap();
        assert!(fs::read(call()).unwrap() == built, "{name}");
    }
    let no_folder = folder.write("file", "");
    let run = Run::of(lib_path(folder.path()).env("XDG_CACHE_HOME", no_folder));
    assert_eq!(run.exits(2).says("XDG_CACHE_HOME moves it").stdout, "");
}

fn package_script(build: &Path, output: &Path) -> Run {
    Run::of(
        Command::new(root().join("scripts/package.sh")).arg("--from").arg(build).arg("--output").arg(output),
    )
}

#[test]
fn the_tarball_the_deb_and_the_wheel_hold_everything() {
    let tools = ["/usr/bin/dpkg-shlibdeps", "/usr/bin/patchelf", "/usr/lib/python3/dist-packages/wheel"];
    if !has_fuzzer() || !tools.iter().all(|tool| common::require(Path::new(tool))) {
        return;
    }
    let folder = Folder::new();
    let made = package_script(&build_tree(), folder.path()).exits(0).stdout;
    let [tarball, deb, wheel] = made.lines().collect::<Vec<_>>()[..] else { panic!("it made:\n{made}") };
    let unpacked = folder.path().canonicalize().unwrap().join("a folder");
    fs::create_dir(&unpacked).unwrap();
    succeed(Command::new("tar").args(["--strip-components=1", "-xf", tarball]).current_dir(&unpacked));
    succeed(Command::new("dpkg-deb").args(["--extract", deb, "."]).current_dir(&unpacked));

    let venv = unpacked.join("venv");
    succeed(Command::new("/usr/bin/python3").args(["-m", "venv"]).arg(&venv));
    succeed(Command::new(venv.join("bin/pip")).args(["install", "--no-index", wheel]));

    let usr = unpacked.join("usr");
    for (prefix, zsh) in
        [(&unpacked, "site-functions"), (&usr, "vendor-completions"), (&venv, "site-functions")]
    {
        let library = succeed(&mut lib_path(prefix));
        assert_eq!(library, prefix.join("lib/libpleach_mutator.so"));
        assert_fuzzes(library);
        assert_links(prefix, &["-lz3"]);
        assert!(!prefix.join("cache").exists(), "something was missing from the package");
        let shared = [
            ("bash-completion/completions/pleach", "lib-path"),
            ("fish/vendor_completions.d/pleach.fish", "lib-path"),
            (&format!("zsh/{zsh}/_pleach"), "#compdef pleach"),
            ("doc/pleach/LICENSE-MIT", "MIT License"),
            ("doc/pleach/LICENSE-APACHE", "Apache License"),
            ("doc/pleach/THIRD-PARTY-LICENSES", "Andrew Gallant"),
            ("pleach/embed.sh", "pleach_setting"),
        ];
        for (file, words) in shared {
            assert!(fs::read_to_string(prefix.join("share").join(file)).unwrap().contains(words), "{file}");
        }
        let page = prefix.join("share/man/man1/pleach.1.gz");
        Run::of(Command::new("zcat").arg(page)).exits(0).says(".TH PLEACH 1");
    }
    let depends = Run::of(Command::new("dpkg-deb").args(["--field", deb, "Depends"])).exits(0);
    assert!(!depends.says("libc6").says("libz3").stdout.contains("-dev"));

    let mut mutate = Command::new(venv.join("bin/pleach"));
    let mutant = succeed(mutate.current_dir(&venv).args("mutate --spec xml -i <a>b</a> -n 1".split(' ')));
    assert_ne!(mutant, "<a>b</a>");
    Spec::load("xml").unwrap().check(mutant.as_bytes()).unwrap();
    for file in ["bin/pleach", "lib/libpleach_mutator.so"] {
        Run::of(Command::new("ldd").arg(venv.join(file))).exits(0).says("/lib/pleach/libz3.so");
    }

    // A packed command carries no second copy.
    fs::remove_file(unpacked.join("lib/libpleach_mutator.so")).unwrap();
    assert_eq!(Run::of(&mut lib_path(&unpacked)).exits(2).says("install Pleach again").stdout, "");
}

#[test]
fn a_build_tree_offers_its_library_unless_that_is_stale() {
    let offered = succeed(common::command().arg("lib-path"));
    assert_eq!(offered, common::mutator_library().canonicalize().unwrap());

    // The same library, as if from other sources of the same version.
    let folder = copied(&["pleach", "libpleach_mutator.a"]);
    let stamp = regex::bytes::Regex::new(r"-z3-[0-9a-f]{16}").unwrap();
    let library = fs::read(common::mutator_library()).unwrap();
    folder.write("bin/libpleach_mutator.so", stamp.replace_all(&library, b"-z3-0123456789abcdef"));
    let run = Run::of(&mut lib_path(folder.path())).exits(0).says("not from the same build");
    assert!(fs::read(run.stdout.trim_end()).unwrap() == library);
    package_script(&folder.path().join("bin"), folder.path()).exits(1).says("mixes several builds");
}

#[test]
fn the_man_page_has_every_command_flag_and_variable() {
    if !common::require(Path::new("/usr/bin/man")) {
        return;
    }
    let folder = Folder::new();
    let source = folder.write("pleach.1", common::pleach(["manual"]).exits(0).stdout);
    let mut man = Command::new("man");
    let page =
        Run::of(man.env("LC_ALL", "C").env("MANWIDTH", "200").args(["--warnings=w", "-l"]).arg(source));
    assert_eq!(page.stderr, "");
    let page = page.exits(0).says("EXIT STATUS").stdout;

    let all = |pattern: &str, text: &str| -> Vec<String> {
        let found: Vec<_> =
            Regex::new(pattern).unwrap().captures_iter(text).map(|it| it[1].to_owned()).collect();
        assert!(!found.is_empty(), "no {pattern} in:\n{text}");
        found
    };
    for command in all(r"(?m)^  ([a-z][a-z-]*)  ", &common::pleach(["--help"]).stdout) {
        if command == "help" {
            continue;
        }
        let section = &all(&format!(r"(?s)\n   {command}\n(.*?)\n {{0,3}}\S"), &page)[0];
        for flag in all(r"(?m)^ +(?:-\w, )?(--[a-z-]+)", &common::pleach([&command, "--help"]).stdout) {
            assert!(flag == "--help" || section.contains(&flag), "{command} {flag} is not in:\n{section}");
        }
    }
    let hosts_page = fs::read_to_string(root().join("docs/afl.md")).unwrap();
    for variable in all(r"(?m)^\| `(PLEACH_\w+)` \|", &hosts_page) {
        assert!(page.contains(&format!("\n       {variable}")), "{variable} is not in the man page");
    }
}

#[test]
fn bash_completes_commands_and_flags() {
    let script = common::pleach(["manual", "--completions", "bash"]).exits(0).stdout;
    let folder = Folder::with(&[("completions", &script)]);
    let complete = |words: &str| {
        let script = format!(
            "source ./completions; COMP_WORDS=({words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
             _pleach pleach \"${{COMP_WORDS[-1]}}\" \"${{COMP_WORDS[-2]}}\"; echo \"${{COMPREPLY[*]}}\""
        );
        succeed(Command::new("bash").current_dir(folder.path()).args(["-c", &script]))
    };
    assert_eq!(complete("pleach lib-"), "lib-path");
    assert_eq!(complete("pleach lib-path --s"), "--static");
}
