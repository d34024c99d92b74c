//! The command that plays an instance is Java for a server, and its launcher for a client.

use std::{
    env,
    ffi::OsString,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use super::detect::PRISM_FLATPAK_ID;
use crate::engine::{
    context::Context,
    error::{Error, Result},
    formats::mods::instance::{Instance, Launcher, Side, Version, layout},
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
    /// Prepares to play the instance. `args` are passed on to the server or the launcher.
    pub fn launch(&self, context: Context, args: &[OsString]) -> Result<Launch> {
        let data_dir = &context.setup.data_dir;
        let mut launch = Launch::new(&self.name, self.target().at(data_dir), |_| {
            build_command(self, data_dir, args, context.reporter)
        })?;
        match self.side {
            Side::Server => launch.terms = unaccepted_eula(&self.game_dir(data_dir)),
            Side::Client => {
                if let Display::Borrowed(variables) = session::display() {
                    launch.show_on(variables);
                }
            }
        }
        Ok(launch)
    }
}

fn build_command(
    instance: &Instance,
    data_dir: &Path,
    args: &[OsString],
    reporter: Reporter,
) -> Result<Command> {
    let game_dir = instance.game_dir(data_dir);
    let mut command = match instance.side {
        Side::Server => server_command(instance, data_dir, reporter)?,
        Side::Client => client_command(instance, &game_dir)?,
    };
    command.args(args);
    command.current_dir(Tree::open(&game_dir)?.path());
    Ok(command)
}

fn client_command(instance: &Instance, game_dir: &Path) -> Result<Command> {
    match instance.launcher {
        Launcher::Prism => prism_command(game_dir),
        Launcher::Official(_) => {
            let remedy = "start it yourself and pick the profile";
            Ok(Command::new(require_program("minecraft-launcher", remedy)?))
        }
        Launcher::None => {
            let what = format!("the instance {} has no launcher", instance.name);
            Err(Error::failed(what)
                .why("a client needs one for signing in and for the game's assets")
                .remedy("create an instance with `--launcher prism` or `--launcher official`"))
        }
    }
}

fn prism_command(game_dir: &Path) -> Result<Command> {
    let is_flatpak = game_dir.iter().any(|part| part == PRISM_FLATPAK_ID)
        || process::find_program("prismlauncher").is_none();
    let program = if is_flatpak {
        "flatpak"
    } else {
        "prismlauncher"
    };
    let mut command = Command::new(require_program(program, "install Prism Launcher")?);
    if is_flatpak {
        command.args(["run", PRISM_FLATPAK_ID]);
    }
    command.arg("--launch");
    if let Some(instance_folder) = game_dir.parent().and_then(Path::file_name) {
        command.arg(instance_folder);
    }
    Ok(command)
}

fn server_command(instance: &Instance, data_dir: &Path, reporter: Reporter) -> Result<Command> {
    let java = require_program("java", &format!("install Java {}", instance.java))?;
    if let Some(found) = java_major_version(&java, reporter.cancel)
        && found.compare(&instance.java).is_lt()
    {
        reporter.warn(format!(
            "{} needs Java {}, and the one on PATH is {found}",
            instance.name, instance.java
        ));
    }
    let mut command = Command::new(java);
    command
        .arg("-cp")
        .arg(server_classpath(instance, data_dir)?)
        .arg(instance.main_class()?)
        .arg("nogui");
    Ok(command)
}

/// Returns the value of Java's `-cp`, which is the libraries and then the game's jar.
fn server_classpath(instance: &Instance, data_dir: &Path) -> Result<OsString> {
    let libraries_dir = layout::libraries_dir().under(&instance.root(data_dir));
    let mut jars = Vec::new();
    for entry in instance.classpath()? {
        jars.push(entry.name().path(None).under(&libraries_dir));
    }
    jars.push(instance.jar_path(data_dir));
    env::join_paths(jars).map_err(|_| {
        Error::failed("Java cannot use a data folder with a `:` in its path")
            .remedy("rename that folder")
    })
}

/// Returns the terms that a server still waits for. There are none while it has no `eula.txt`,
/// because a real server writes that file at its first start, and then stops.
fn unaccepted_eula(game_dir: &Path) -> Option<Terms> {
    let file = game_dir.join("eula.txt");
    let contents = encoding::decode(&fs::read(&file).ok()?);
    let is_accepted = contents
        .lines()
        .any(|line| line.replace(' ', "").eq_ignore_ascii_case("eula=true"));
    if is_accepted {
        return None;
    }
    Some(Terms {
        statement: EULA_STATEMENT,
        question: "Do you agree to it?",
        file,
        agreement: "eula=true\n",
    })
}

fn require_program(program: &str, remedy: &str) -> Result<PathBuf> {
    process::find_program(program).ok_or_else(|| {
        Error::failed(format!("cannot start {program}"))
            .why("it is not on PATH")
            .remedy(remedy)
    })
}

/// Asks `java` for its version, which it prints in quotes on its standard error.
fn java_major_version(java: &Path, cancel: &Cancel) -> Option<Version> {
    let mut command = process::tool(java);
    command.arg("-version");
    let output = process::output(command, process::TOOL_LIMIT, cancel).ok()?;
    let banner = String::from_utf8_lossy(&output.stderr);
    let version = banner.split('"').nth(1)?;
    Some(Version::new(version).java_major())
}
