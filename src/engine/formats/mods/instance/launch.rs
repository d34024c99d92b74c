//! The command that plays an instance: Java for a server, its launcher for a client.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    process::Command,
};

use super::{
    order::Jar,
    record::{Instance, Side},
    version::Version,
};
use crate::engine::{
    context::Context,
    error::{Error, Result},
    formats::mods::launchers::{Launcher, prism},
    fs::tree::Tree,
    launch::{Launch, Terms},
    process,
    progress::{Cancel, Reporter},
    system::session::{self, Display},
    text::encoding,
};

const EULA_STATEMENT: &str = "A Minecraft server runs only once you agree to Mojang's End User \
                              License Agreement, https://aka.ms/MinecraftEULA";

impl Instance {
    pub fn launch(&self, context: Context, args: &[OsString]) -> Result<Launch> {
        let data_dir = &context.setup.data_dir;
        let mut launch = Launch::new(&self.name, self.target().at(data_dir), |_| {
            self.command(data_dir, args, context.reporter)
        })?;
        launch.terms = self.unaccepted_eula(data_dir);
        if self.side != Side::Server
            && let Display::Borrowed(variables) = session::display()
        {
            launch.show_on(variables);
        }
        Ok(launch)
    }

    pub fn command(
        &self,
        data_dir: &Path,
        extra: &[OsString],
        reporter: Reporter,
    ) -> Result<Command> {
        let game_dir = self.game_dir(data_dir);
        let mut command = match (self.side, &self.launcher) {
            (Side::Server, _) => self.server(data_dir, reporter)?,
            (_, Launcher::None) => {
                return Err(
                    Error::failed(format!("the instance {} has no launcher", self.name))
                        .why("a client needs one for signing in and for the game's assets")
                        .remedy(
                            "create an instance with `--launcher prism` or `--launcher official`",
                        ),
                );
            }
            (_, Launcher::Official(_)) => Command::new(require(
                "minecraft-launcher",
                "start it yourself and pick the profile",
            )?),
            (_, Launcher::Prism) => {
                let is_flatpak = game_dir.iter().any(|part| part == prism::FLATPAK_ID)
                    || process::find_program("prismlauncher").is_none();
                let mut command = Command::new(require(
                    if is_flatpak {
                        "flatpak"
                    } else {
                        "prismlauncher"
                    },
                    "install Prism Launcher",
                )?);
                command.args(
                    is_flatpak
                        .then_some(["run", prism::FLATPAK_ID])
                        .into_iter()
                        .flatten(),
                );
                command
                    .arg("--launch")
                    .args(game_dir.parent().and_then(Path::file_name));
                command
            }
        };
        command
            .args(extra)
            .current_dir(Tree::open(&game_dir)?.path());
        Ok(command)
    }

    fn server(&self, data_dir: &Path, reporter: Reporter) -> Result<Command> {
        let java = require("java", &format!("install Java {}", self.java))?;
        if let Some(found) =
            java_version(&java, reporter.cancel).filter(|found| found.compare(&self.java).is_lt())
        {
            reporter.warn(format!(
                "{} needs Java {}, and the one on PATH is {found}",
                self.name, self.java
            ));
        }
        let libraries = self.target().at(data_dir).root().join("libraries");
        let jars = self
            .classpath()?
            .into_iter()
            .map(|jar| Jar::name(jar).path(None).under(&libraries));
        let classpath =
            std::env::join_paths(jars.chain([self.jar_path(data_dir)])).map_err(|_| {
                Error::failed("Java cannot use a data folder with a `:` in its path")
                    .remedy("rename that folder")
            })?;
        let mut command = Command::new(java);
        command
            .arg("-cp")
            .arg(classpath)
            .arg(self.main_class()?)
            .arg("nogui");
        Ok(command)
    }

    /// A real server writes the file at its first start, and stops.
    pub fn unaccepted_eula(&self, data_dir: &Path) -> Option<Terms> {
        let path = self.game_dir(data_dir).join("eula.txt");
        let words = encoding::decode(
            &std::fs::read(&path)
                .ok()
                .filter(|_| self.side == Side::Server)?,
        );
        (!words
            .lines()
            .any(|line| line.replace(' ', "").eq_ignore_ascii_case("eula=true")))
        .then_some(Terms {
            statement: EULA_STATEMENT,
            question: "Do you agree to it?",
            file: path,
            agreement: "eula=true\n",
        })
    }
}

fn require(program: &str, remedy: &str) -> Result<PathBuf> {
    process::find_program(program).ok_or_else(|| {
        Error::failed(format!("cannot start {program}"))
            .why("it is not on PATH")
            .remedy(remedy)
    })
}

fn java_version(java: &Path, cancel: &Cancel) -> Option<Version> {
    let mut command = process::tool(java);
    command.arg("-version");
    let output = process::output(command, process::TOOL_LIMIT, cancel).ok()?;
    Some(Version::new(String::from_utf8_lossy(&output.stderr).split('"').nth(1)?).java_major())
}
