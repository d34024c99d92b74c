//! The programs that a build needs are checked before anything is fetched. If this machine cannot
//! compile, the build may be moved into a podman toolchain.
//!
//! Real lists are padded with tools that no step uses, so lacking one of those is a question and
//! not a refusal.

use crate::engine::{
    error::{Error, Result},
    formats::{
        games::step::{Executable, GameStep, Program},
        plan_data,
    },
    plan::{Action, Consent, Plan, Step, SuggestedFix},
    process::{
        self,
        toolchain::{self, Toolchain},
    },
    progress::Cancel,
};

/// An `extract` step needs none of these, because forge-tui unpacks archives itself.
const UNPACKERS: [&str; 5] = ["unzip", "7z", "7za", "7zz", "tar"];
const BUILD_TOOLS: [&str; 9] = [
    "make",
    "gcc",
    "g++",
    "cc",
    "clang",
    "cmake",
    "ninja",
    "pkg-config",
    "sdl2-config",
];
const BUILD_SYSTEMS: [&str; 3] = ["make", "cmake", "ninja"];
const C_COMPILERS: [&str; 4] = ["gcc", "cc", "clang", "g++"];

/// These are the tools that a build lists, and those that its plan really runs.
struct BuildTools<'a> {
    dependencies: &'a [String],
    /// These are the commands on `PATH` that the plan's steps run.
    commands: Vec<String>,
    /// These are the commands of the `run` steps whose `if` was false.
    skipped_commands: &'a [String],
    /// This says whether the plan runs any program, on `PATH` or not.
    runs_programs: bool,
}

/// Returns the dependencies that are looked for on `PATH`. One with a `/` is made by the steps.
pub fn expected_on_path(dependencies: &[String]) -> impl Iterator<Item = &str> {
    dependencies
        .iter()
        .map(String::as_str)
        .filter(|name| !name.is_empty() && !name.contains('/') && *name != "msys2")
}

/// Returns the program that `action` runs, if it is a game's `run` step.
pub fn program_of(action: &Action) -> Option<&Program> {
    if let Action::Format(plan_data::Step::Game(step)) = action
        && let GameStep::Run(program) = &**step
    {
        return Some(program);
    }
    None
}

/// Adds to `plan` whatever a missing tool or a broken compiler calls for: the podman toolchain, a
/// consent, a warning or a blocker. `chosen` is the toolchain that the user asked for, if any.
pub fn check(
    plan: &mut Plan,
    dependencies: &[String],
    skipped_commands: &[String],
    chosen: Option<Toolchain>,
    cancel: &Cancel,
) {
    let tools = BuildTools {
        dependencies,
        commands: commands_on_path(plan),
        skipped_commands,
        runs_programs: plan.builds(),
    };
    let mut missing = tools.find_missing();
    let mut compiler_error = None;
    if !plan.request.force && chosen != Some(Toolchain::Container) {
        compiler_error = tools.try_compiler(cancel).err();
    }

    let container_would_help = compiler_error.is_some()
        || missing
            .iter()
            .any(|name| is_in_container(name) && !tools.is_padding(name));
    let wants_container = match chosen {
        Some(toolchain) => toolchain == Toolchain::Container,
        None => container_would_help && !plan.request.force && toolchain::has_podman(),
    };
    if tools.runs_programs && wants_container {
        match toolchain::image_exists() {
            Ok(image_exists) => {
                missing.retain(|name| !is_in_container(name));
                compiler_error = None;
                if !image_exists {
                    make_toolchain_first(plan);
                }
                build_in_container(plan, chosen);
            }
            Err(error) => report_broken_podman(plan, chosen, error),
        }
    }

    if !missing.is_empty() {
        report_missing(plan, &tools, missing);
    }
    if let Some(error) = compiler_error {
        plan.block(error, SuggestedFix::Force);
    }
}

impl BuildTools<'_> {
    /// Returns the names that are listed and then those that are run, with any repeats.
    fn names(&self) -> impl Iterator<Item = &str> {
        expected_on_path(self.dependencies).chain(self.commands.iter().map(String::as_str))
    }

    fn is_run(&self, name: &str) -> bool {
        self.commands.iter().any(|command| command == name)
    }

    /// Returns whether the only steps that run `name` are skipped ones.
    fn is_skipped(&self, name: &str) -> bool {
        !self.is_run(name) && self.skipped_commands.iter().any(|command| command == name)
    }

    /// Returns whether `name` is a tool that lists are padded with, and that this plan cannot need.
    fn is_padding(&self, name: &str) -> bool {
        if self.is_run(name) {
            return false;
        }
        UNPACKERS.contains(&name) || (!self.runs_programs && BUILD_TOOLS.contains(&name))
    }

    fn find_missing(&self) -> Vec<String> {
        let mut missing: Vec<String> = Vec::new();
        for name in self.names() {
            if self.is_skipped(name) || missing.iter().any(|known| known == name) {
                continue;
            }
            if process::find_program(name).is_none() {
                missing.push(name.to_owned());
            }
        }
        missing
    }

    /// Fails if the plan compiles, and the first compiler that it names is here but does not work.
    fn try_compiler(&self, cancel: &Cancel) -> Result<()> {
        let compiles = BUILD_SYSTEMS
            .iter()
            .chain(&C_COMPILERS)
            .any(|name| self.is_run(name));
        if compiles
            && let Some(name) = self.names().find(|name| C_COMPILERS.contains(name))
            && let Some(compiler) = process::find_program(name)
        {
            toolchain::try_compiler(&compiler, cancel)?;
        }
        Ok(())
    }
}

fn commands_on_path(plan: &Plan) -> Vec<String> {
    let mut commands = Vec::new();
    for program in plan.actions().filter_map(program_of) {
        if let Executable::OnPath(name) = &program.command {
            commands.push(name.clone());
        }
    }
    commands
}

fn is_in_container(name: &str) -> bool {
    toolchain::PROGRAMS.contains(&name)
}

/// Makes the toolchain's image in the plan's first step, and tells the user of the download.
fn make_toolchain_first(plan: &mut Plan) {
    plan.steps.insert(0, Step::new(GameStep::MakeToolchain));
    let download = toolchain::DOWNLOAD_SUMMARY;
    if plan.grants.extras {
        plan.notes
            .push(format!("making the toolchain downloads {download}"));
    } else {
        let statement = format!(
            "This machine cannot compile. A toolchain for podman can be made, once. \
             That downloads {download}."
        );
        plan.consents.push(Consent::unusual(statement, "Make it?"));
    }
}

/// Has the plan's programs run in the toolchain, and what they make checked against this machine.
fn build_in_container(plan: &mut Plan, chosen: Option<Toolchain>) {
    plan.uses_toolchain = true;
    let mut executables = Vec::new();
    for action in plan.actions() {
        if let Action::MakeExecutable(path) = action {
            executables.push(path.clone());
        }
    }
    plan.push(GameStep::CheckLibraries(executables));

    let reason = if chosen.is_some() {
        "as you chose,"
    } else {
        "this machine cannot build it, so"
    };
    plan.notes
        .push(format!("{reason} it is built in a podman toolchain"));
}

/// Blocks the plan if the user asked for the container, and only warns otherwise.
fn report_broken_podman(plan: &mut Plan, chosen: Option<Toolchain>, cause: Error) {
    if chosen.is_some() {
        let error = Error::failed("cannot build in a container")
            .why(cause)
            .remedy("`forge-tui doctor` shows what podman lacks; or use `--toolchain host`");
        plan.block(error, SuggestedFix::None);
    } else {
        plan.warnings
            .push(format!("no toolchain can be offered: {cause}"));
    }
}

fn report_missing(plan: &mut Plan, tools: &BuildTools, missing: Vec<String>) {
    let names = missing.join(", ");
    let is_all_padding = missing.iter().all(|name| tools.is_padding(name));
    if plan.request.force || (is_all_padding && plan.grants.missing_tools) {
        plan.warnings
            .push(format!("going on without {names}, which the recipe lists"));
    } else if is_all_padding {
        plan.consents.push(Consent::GoOnWithout(missing));
    } else {
        let error = Error::failed(format!("missing tools: {names}"))
            .why("the recipe needs each of these on PATH")
            .remedy("install them (`forge-tui doctor` may help), or try anyway (`--force`)");
        plan.block(error, SuggestedFix::Force);
    }
}
