//! What a plan should say of the files that it brings. A look-up on Modrinth is only advice, and
//! one that fails stops nothing.

use std::{collections::BTreeSet, path::Path};

use crate::engine::{
    error::Result,
    formats::mods::{
        instance::Side, recipe::project::Step, resolve::Solution, sources::universe::Universe,
    },
    fs::{hash::Algorithm, path::RelPath, tree::Tree},
    plan::{Consent, Plan},
    progress::Reporter,
};

/// The only hosts that Modrinth lets a pack download from.
const MRPACK_HOSTS: [&str; 4] = [
    "cdn.modrinth.com",
    "github.com",
    "raw.githubusercontent.com",
    "gitlab.com",
];

/// A `.mrpack` may name hosts that Modrinth would refuse, and mods that a server cannot run.
pub fn packs(plan: &mut Plan, universe: &Universe, solution: &Solution) {
    let side = universe.instance.side;
    let packs = solution
        .iter()
        .filter(|pick| pick.release.is_mrpack && !pick.is_kept);
    let files = packs.flat_map(|pick| {
        pick.steps(side).into_iter().filter_map(|step| match step {
            Step::Place { file, .. } => Some(file),
            Step::Optional { id, file, .. }
                if pick.branches.get(id).is_some_and(|branch| branch == "yes") =>
            {
                Some(file)
            }
            _ => None,
        })
    });
    let files: Vec<_> = files.collect();
    let hosts = files
        .iter()
        .flat_map(|file| &file.urls)
        .map(|url| url.host())
        .filter(|host| !MRPACK_HOSTS.contains(host));
    let hosts: Vec<_> = hosts
        .collect::<BTreeSet<_>>()
        .into_iter()
        .map(str::to_owned)
        .collect();
    if !hosts.is_empty() && !plan.grants.extras {
        let statement = format!(
            "The pack downloads from {}, which Modrinth does not allow in packs.",
            hosts.join(", ")
        );
        plan.consents
            .push(Consent::unusual(statement, "Download from there?"));
    }

    let hashes: Vec<_> = files
        .iter()
        .filter_map(|file| Some(file.checksum.as_ref().ok()?.as_ref()?.to_string()))
        .collect();
    if side == Side::Server {
        let client_only = universe.modrinth().client_only(&hashes).unwrap_or_default();
        plan.warnings.extend(client_only.iter().map(|name| {
            format!("the pack installs {name}, which Modrinth says does not work on a server")
        }));
    }
}

/// Warns of each jar, the user's or a pack's, that is a mod arriving from Modrinth under another name.
pub fn warn_of_duplicate_jars(
    plan: &mut Plan,
    universe: &Universe,
    solution: &Solution,
    data_dir: &Path,
) {
    let arriving = solution.iter().filter(|pick| !pick.is_kept);
    let arriving: Vec<_> = arriving
        .filter_map(|it| Some((it, it.release.modrinth.as_ref()?)))
        .collect();
    if arriving.is_empty() {
        return;
    }
    let (instance, reporter) = (universe.instance, universe.web.reporter);
    let owner =
        |path: &RelPath| instance.get(instance.in_game_dir.files.get(path)?.owner.as_ref()?);
    // The resolver knows Modrinth's own mods already, and a mod that is changing takes its jars along.
    let is_stranger = |path: &RelPath| {
        owner(path).is_none_or(|owner| {
            owner
                .modrinth
                .as_ref()
                .is_none_or(|origin| origin.project_type != "mod")
                && solution
                    .iter()
                    .any(|pick| pick.id == owner.id && pick.is_kept)
        })
    };
    let jars = hash_jars(&instance.game_dir(data_dir), is_stranger, reporter).unwrap_or_default();
    let hashes: Vec<_> = jars.iter().map(|jar| jar.1.clone()).collect();
    let identified = universe.modrinth().identify(&hashes).unwrap_or_default();
    for (path, hash) in &jars {
        let Some(theirs) = identified.get(hash) else {
            continue;
        };
        let is_covered =
            |step: &Step| matches!(step, Step::Place { path: ours, .. } if ours == path);
        let twin = arriving.iter().find(|(pick, origin)| {
            origin.project_id == theirs.project_id && !pick.release.steps.iter().any(is_covered)
        });
        let whose = owner(path).map_or("your".into(), |owner| format!("{}'s", owner.name));
        plan.warnings.extend(twin.map(|(pick, _)| {
            format!(
                "{whose} {path} is {} {}; the game may not start with two copies, so rename one to NAME.disabled",
                pick.name, theirs.version_number
            )
        }));
    }
}

/// The jars in `mods/` that are `wanted`, each with its SHA-512.
fn hash_jars(
    game_dir: &Path,
    wanted: impl Fn(&RelPath) -> bool,
    reporter: Reporter,
) -> Result<Vec<(RelPath, String)>> {
    let (game, meter) = (
        Tree::open(game_dir)?,
        Reporter::silent(reporter.cancel).meter(None),
    );
    let listed = game
        .list(&RelPath::root().child("mods"))?
        .into_iter()
        .map(|found| found.path);
    let jars = listed.filter(|path| path.extension() == Some("jar") && wanted(path));
    let hashed = jars.filter_map(|path| {
        let hash = Algorithm::Sha512.checksum(game.open_file(&path).ok()?, path.as_path(), &meter);
        Some((path, hash.ok()?.to_string()))
    });
    Ok(hashed.collect())
}
