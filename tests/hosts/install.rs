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
const PACKAGE: &str = concat!("pleach-", env!("CARGO_PKG_VERSION"));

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

    fn equip<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        let profile = [("OPT_LEVEL", "0"), ("LTO", "off"), ("DEBUG", "false"), ("CODEGEN_UNITS", "4")];
        command.envs(profile.map(|(key, value)| (format!("CARGO_PROFILE_RELEASE_{key}"), value)));
        command.env("CARGO_TARGET_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).join("install/target"));
        command.env("CARGO_HOME", self.home.join("cargo")).env("PATH", env::var_os("PATH").unwrap())
    }

    fn cargo(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO"));
        self.equip(&mut command).current_dir(&self.home).args(line.split(' '));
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
fn from_git_the_first_call_builds_the_library_and_later_ones_need_no_cargo() {
    if !has_fuzzer() {
        return;
    }
    let user = CargoUser::new();
    let (repository, prefix) = (user.snapshot(), user.home.join("prefix"));
    succeed(
        user.cargo("install --locked --root prefix --git").arg(format!("file://{}", repository.display())),
    );
    fs::remove_dir_all(repository).unwrap();
    fs::remove_dir_all(user.home.join("cargo/git")).unwrap();

    assert_eq!(Run::of(&mut lib_path(&prefix)).exits(2).says("needs cargo").stdout, "");

    // In a shell that is set up to build a fuzz target.
    let call = || Run::of(user.equip(&mut lib_path(&prefix)).env("CFLAGS", "-fsanitize=address")).exits(0);
    let calls =
        thread::scope(|scope| [scope.spawn(call), scope.spawn(call)].map(|call| call.join().unwrap()));
    assert_eq!(calls.iter().filter(|call| call.stderr.contains("building the mutator library")).count(), 1);
    assert_eq!(calls[0].stdout, calls[1].stdout);

    let later = Run::of(&mut lib_path(&prefix)).exits(0);
    assert_eq!((&later.stdout, &*later.stderr), (&calls[0].stdout, ""));
    let library = later.stdout.trim_end();
    assert_fuzzes(library);
    assert_links(&prefix, &["-lz3"]);

    fs::write(library, "damaged").unwrap();
    Run::of(&mut lib_path(&prefix)).exits(2).says("needs cargo");
}

#[test]
fn from_the_crate_and_without_z3_the_advice_leads_to_a_working_library() {
    if !has_fuzzer() {
        return;
    }
    let user = CargoUser::new();
    let (repository, prefix, path) = (user.snapshot(), user.home.join("prefix"), user.path_without_z3());
    // Installing the unpacked crate is the build that verification would repeat.
    succeed(user.cargo("package --locked --no-verify --target-dir ../packed").current_dir(&repository));
    fs::remove_dir_all(repository).unwrap();
    succeed(
        Command::new("tar")
            .current_dir(&user.home)
            .arg("-xmf")
            .arg(format!("packed/package/{PACKAGE}.crate")),
    );

    let advice = "--no-default-features --features cli";
    let install = || user.cargo(&format!("install --locked --offline --root prefix --path {PACKAGE}"));
    Run::of(install().env("PATH", &path).env_remove("CC")).exits(101).says("libz3-dev").says(advice);
    succeed(install().env("PATH", &path).args(advice.split(' ')));
    fs::remove_dir_all(user.home.join(PACKAGE)).unwrap();

    let foreign = prefix.join("bin/libpleach_mutator.so");
    fs::copy(common::mutator_library(), &foreign).unwrap();
    let run = Run::of(user.equip(&mut lib_path(&prefix)).env("PATH", &path)).exits(0);
    let run = run.says(&format!("ignoring {}", foreign.display()));
    assert!(Path::new(&run.stdout).starts_with(prefix.join("cache")), "{}", run.stdout);
    assert_fuzzes(run.stdout.trim_end());
    assert_links(&prefix, &[]);
}

fn package_script(build: &Path, output: &Path) -> Run {
    Run::of(
        Command::new(root().join("scripts/package.sh")).arg("--from").arg(build).arg("--output").arg(output),
    )
}

#[test]
fn the_tarball_and_the_deb_hold_everything() {
    if !has_fuzzer() || !common::require(Path::new("/usr/bin/dpkg-shlibdeps")) {
        return;
    }
    let folder = Folder::new();
    let made = package_script(&build_tree(), folder.path()).exits(0).stdout;
    let [tarball, deb] = made.lines().collect::<Vec<_>>()[..] else { panic!("it made:\n{made}") };
    let unpacked = folder.path().canonicalize().unwrap().join("a folder");
    fs::create_dir(&unpacked).unwrap();
    succeed(Command::new("tar").args(["--strip-components=1", "-xf", tarball]).current_dir(&unpacked));
    succeed(Command::new("dpkg-deb").args(["--extract", deb, "."]).current_dir(&unpacked));

    for (prefix, zsh) in [(unpacked.clone(), "site-functions"), (unpacked.join("usr"), "vendor-completions")]
    {
        let library = succeed(&mut lib_path(&prefix));
        assert_eq!(library, prefix.join("lib/libpleach_mutator.so"));
        assert_fuzzes(library);
        assert_links(&prefix, &["-lz3"]);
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
}

#[test]
fn a_build_tree_offers_its_library_unless_that_is_stale() {
    let offered = succeed(common::command().arg("lib-path").env("CARGO", "/dev/null"));
    assert_eq!(offered, common::mutator_library().canonicalize().unwrap());

    // The same library, as if from other sources of the same version.
    let folder = Folder::new();
    let stamp = regex::bytes::Regex::new(r"-z3-[0-9a-f]{16}").unwrap();
    let library = fs::read(common::mutator_library()).unwrap();
    let stale =
        folder.write("bin/libpleach_mutator.so", stamp.replace_all(&library, b"-z3-0123456789abcdef"));
    for file in ["pleach", "libpleach_mutator.a"] {
        // Not in this process, whose other threads would pass the open file on to their children.
        succeed(Command::new("cp").arg(build_tree().join(file)).arg(stale.with_file_name(file)));
    }
    assert_eq!(Run::of(&mut lib_path(folder.path())).exits(2).says("not from the same build").stdout, "");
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
