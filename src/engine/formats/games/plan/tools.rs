//! The programs that a build lists, checked before anything is fetched.
//!
//! Real lists are padded with tools that no step uses, so lacking one of those is a question and
//! not a refusal.

use crate::engine::formats::{
    games::step::{Executable, GameStep, Program},
    plan_data,
};
use crate::engine::{
    error::Error,
    plan::{Action, Consent, Plan, Step, SuggestedFix},
    process::{
        self,
        toolchain::{self, Toolchain},
    },
    progress::Cancel,
};

/// We unpack natively.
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
const C_COMPILERS: [&str; 4] = ["gcc", "cc", "clang", "g++"];

/// The listed names that are looked for on `PATH`. One with a `/` is made by the steps.
pub fn on_path(listed: &[String]) -> impl Iterator<Item = &str> {
    listed
        .iter()
        .map(String::as_str)
        .filter(|name| !name.is_empty() && !name.contains('/') && *name != "msys2")
}

/// `skipped` are the commands of `run` steps that will not run.
pub fn check(
    plan: &mut Plan,
    listed: &[String],
    skipped: &[String],
    chosen: Option<Toolchain>,
    cancel: &Cancel,
) {
    let commands =
        plan.actions()
            .filter_map(program_of)
            .filter_map(|program| match &program.command {
                Executable::OnPath(name) => Some(name.clone()),
                Executable::InRoot(_) => None,
            });
    let commands: Vec<_> = commands.collect();
    let is_run = |name: &str| commands.iter().any(|command| command == name);
    let builds = plan.builds();

    let mut missing: Vec<String> = Vec::new();
    for name in on_path(listed).chain(commands.iter().map(String::as_str)) {
        let is_idle = !is_run(name) && skipped.iter().any(|command| command == name);
        if !is_idle
            && !missing.iter().any(|known| known == name)
            && process::find_program(name).is_none()
        {
            missing.push(name.to_owned());
        }
    }
    let is_padding = |name: &str| {
        !is_run(name) && (UNPACKERS.contains(&name) || (!builds && BUILD_TOOLS.contains(&name)))
    };
    let compiles = ["make", "cmake", "ninja"]
        .iter()
        .chain(&C_COMPILERS)
        .any(|name| is_run(name));
    let compiler = on_path(listed)
        .chain(commands.iter().map(String::as_str))
        .find(|name| C_COMPILERS.contains(name))
        .and_then(process::find_program);
    let mut broken = compiler
        .filter(|_| compiles && !plan.request.force && chosen != Some(Toolchain::Container))
        .and_then(|it| toolchain::try_compiler(&it, cancel).err());
    let is_provided = |name: &String| toolchain::PROGRAMS.contains(&name.as_str());
    let would_help = broken.is_some()
        || missing
            .iter()
            .any(|name| is_provided(name) && !is_padding(name));
    let wants_container = match chosen {
        Some(chosen) => chosen == Toolchain::Container,
        None => would_help && !plan.request.force && toolchain::has_podman(),
    };
    if builds && wants_container {
        match (toolchain::image_exists(), chosen) {
            (Ok(exists), _) => {
                missing.retain(|name| !is_provided(name));
                broken = None;
                use_toolchain(plan, exists);
                let why = if chosen.is_some() {
                    "as you chose,"
                } else {
                    "this machine cannot build it, so"
                };
                plan.notes
                    .push(format!("{why} it is built in a podman toolchain"));
            }
            (Err(error), None) => plan
                .warnings
                .push(format!("no toolchain can be offered: {error}")),
            (Err(error), Some(_)) => {
                let remedy =
                    "`forge-tui doctor` shows what podman lacks; or use `--toolchain host`";
                let error = Error::failed("cannot build in a container")
                    .why(error)
                    .remedy(remedy);
                plan.block(error, SuggestedFix::None);
            }
        }
    }
    let names = missing.join(", ");
    match (
        missing.iter().all(|name| is_padding(name)),
        plan.request.force,
    ) {
        _ if missing.is_empty() => {}
        (true, false) if !plan.grants.missing_tools => {
            plan.consents.push(Consent::GoOnWithout(missing))
        }
        (false, false) => {
            let error = Error::failed(format!("missing tools: {names}"))
                .why("the recipe needs each of these on PATH")
                .remedy("install them (`forge-tui doctor` may help), or try anyway (`--force`)");
            plan.block(error, SuggestedFix::Force);
        }
        _ => plan
            .warnings
            .push(format!("going on without {names}, which the recipe lists")),
    }

    broken
        .into_iter()
        .for_each(|error| plan.block(error, SuggestedFix::Force));
}

/// Has the plan's programs run in the image, and what they make checked against the host.
fn use_toolchain(plan: &mut Plan, exists: bool) {
    plan.uses_toolchain = true;
    let entries = plan.actions().filter_map(|action| {
        if let Action::MakeExecutable(path) = action {
            Some(path.clone())
        } else {
            None
        }
    });
    let check = GameStep::CheckLibraries(entries.collect());
    plan.push(check);
    if !exists {
        plan.steps.insert(0, Step::new(GameStep::MakeToolchain));
        plan.consents
            .extend((!plan.grants.extras).then_some(toolchain_consent()));
        plan.notes.extend(plan.grants.extras.then(|| {
            format!(
                "making the toolchain downloads {}",
                toolchain::DOWNLOAD_SUMMARY
            )
        }));
    }
}

fn toolchain_consent() -> Consent {
    let statement = format!(
        "This machine cannot compile. A toolchain for podman can be made, once. That downloads {}.",
        toolchain::DOWNLOAD_SUMMARY
    );
    Consent::unusual(statement, "Make it?")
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
