//! A package in the target directory that depends on `hbvm`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Package {
    directory: PathBuf,
    binaries: Vec<String>,
    is_release: bool,
}

impl Package {
    /// A package without programs. Its library `checker` is the module of that name.
    pub fn new(name: &str) -> Self {
        let directory = Path::new(env!("CARGO_TARGET_TMPDIR"))
            .join("generated")
            .join(name);
        if directory.exists() {
            fs::remove_dir_all(&directory).unwrap();
        }
        fs::create_dir_all(directory.join("src/bin")).unwrap();
        let checker = Path::new(ROOT).join("tests/generated/checker/mod.rs");
        let manifest = format!(
            r#"
            [package]
            name = "{name}"
            edition = "2024"

            [workspace]

            [lib]
            name = "checker"
            path = {checker:?}

            [dependencies]
            fastrand = "2"
            hbvm = {{ path = {ROOT:?} }}

            [profile.dev]
            debug = false
            incremental = false
            "#
        );
        fs::write(directory.join("Cargo.toml"), manifest).unwrap();
        fs::copy(
            Path::new(ROOT).join("Cargo.lock"),
            directory.join("Cargo.lock"),
        )
        .unwrap();
        Self {
            directory,
            binaries: Vec::new(),
            is_release: env::var_os("HBVM_RELEASE").is_some(),
        }
    }

    /// The same with the code of a release build. Only the runtime has to be built again for it.
    pub fn optimised(name: &str) -> Self {
        let package = Self::new(name);
        let path = package.directory.join("Cargo.toml");
        let mut manifest = fs::read_to_string(&path).unwrap();
        for name in [name, "hbvm-runtime"] {
            manifest +=
                &format!("[profile.dev.package.{name}]\nopt-level = 2\ndebug-assertions = false\n");
        }
        fs::write(path, manifest).unwrap();
        package
    }

    /// Adds a library that the programs depend on, and that depends on `hbvm`.
    pub fn add_library(&self, name: &str, source: &str) {
        let directory = self.directory.join(name);
        fs::create_dir_all(directory.join("src")).unwrap();
        fs::write(directory.join("src/lib.rs"), source).unwrap();
        let own = format!(
            "[package]\nname = {name:?}\nedition = \"2024\"\n[dependencies]\nhbvm = {{ path = {ROOT:?} }}\n"
        );
        fs::write(directory.join("Cargo.toml"), own).unwrap();
        let path = self.directory.join("Cargo.toml");
        let manifest = fs::read_to_string(&path).unwrap();
        fs::write(
            path,
            format!("{manifest}\n[dependencies.{name}]\npath = {name:?}\n"),
        )
        .unwrap();
    }

    /// Adds a program. Packages share a target directory, so no two may use the same name.
    pub fn add(&mut self, name: &str, source: &str) {
        fs::write(self.directory.join(format!("src/bin/{name}.rs")), source).unwrap();
        self.binaries.push(name.to_owned());
    }

    /// Builds and runs every program, and returns what each printed. All must succeed.
    pub fn run(&self) -> Vec<String> {
        let target = self.directory.with_file_name("target");
        let mut build = Command::new(env!("CARGO"));
        build
            .args(["build", "--offline", "--quiet", "--bins", "--target-dir"])
            .arg(&target);
        build.args(self.is_release.then_some("--release"));
        self.succeed(&mut build);
        let programs = target.join(if self.is_release { "release" } else { "debug" });
        let run = |name| self.succeed(&mut Command::new(programs.join(name)));
        self.binaries.iter().map(run).collect()
    }

    fn succeed(&self, command: &mut Command) -> String {
        let output = command.current_dir(&self.directory).output().unwrap();
        let printed = String::from_utf8_lossy(&output.stdout).into_owned();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.success(),
            "{command:?}: {}\n{printed}{errors}",
            output.status
        );
        printed
    }
}
