//! These functions add what a plan should say of the files that it brings. A look-up on Modrinth is
//! only advice, so one that fails stops nothing.

use std::{collections::BTreeSet, path::Path};

use crate::engine::{
    error::Result,
    formats::mods::{
        instance::{Instance, Mod, Side},
        recipe::{InstallStep, ModFile},
        resolve::{Selection, Solution},
        sources::{
            ProjectIndex,
            modrinth::{self, ProjectType},
        },
    },
    fs::{hash::Algorithm, path::RelPath, tree::Tree},
    net::ApiClient,
    plan::{Consent, Plan},
    progress::Reporter,
    text,
};

/// Modrinth lets a pack download from these hosts only.
const MRPACK_HOSTS: [&str; 4] = [
    "cdn.modrinth.com",
    "github.com",
    "raw.githubusercontent.com",
    "gitlab.com",
];

struct HashedJar {
    path: RelPath,
    sha512: String,
}

/// A `.mrpack` may name hosts that Modrinth would refuse, and mods that a server cannot run.
pub fn check_packs(plan: &mut Plan, index: &ProjectIndex, solution: &Solution) {
    let side = index.instance.side;
    let files = arriving_mrpack_files(solution, side);
    ask_about_unusual_hosts(plan, &files);
    if side == Side::Server {
        warn_of_client_only_mods(plan, &files, index.client);
    }
}

fn arriving_mrpack_files(solution: &Solution, side: Side) -> Vec<&ModFile> {
    let mut files = Vec::new();
    for selection in solution {
        if !selection.release.is_mrpack || selection.is_kept {
            continue;
        }
        for step in selection.steps(side) {
            match step {
                InstallStep::Place { file, .. } => files.push(file.as_ref()),
                InstallStep::Optional { id, file, .. } if selection.takes_optional_file(id) => {
                    files.push(file.as_ref());
                }
                _ => {}
            }
        }
    }
    files
}

fn ask_about_unusual_hosts(plan: &mut Plan, files: &[&ModFile]) {
    let hosts: BTreeSet<_> = files
        .iter()
        .flat_map(|file| &file.urls)
        .map(|url| url.host())
        .filter(|host| !MRPACK_HOSTS.contains(host))
        .collect();
    if !hosts.is_empty() && !plan.grants.extras {
        let statement = format!(
            "The pack downloads from {}, which Modrinth does not allow in packs.",
            text::join(hosts, ", ")
        );
        let consent = Consent::unusual(statement, "Download from there?");
        plan.consents.push(consent);
    }
}

fn warn_of_client_only_mods(plan: &mut Plan, files: &[&ModFile], client: ApiClient) {
    let mut hashes = Vec::new();
    for file in files {
        if let Ok(Some(checksum)) = &file.checksum {
            hashes.push(checksum.to_string());
        }
    }
    for name in modrinth::client_only_names(client, &hashes).unwrap_or_default() {
        plan.warnings.push(format!(
            "the pack installs {name}, which Modrinth says does not work on a server"
        ));
    }
}

/// Warns of each jar, the user's or a pack's, that is another copy of a mod which is arriving from
/// Modrinth.
pub fn warn_of_duplicate_jars(
    plan: &mut Plan,
    index: &ProjectIndex,
    solution: &Solution,
    data_dir: &Path,
) {
    let arriving: Vec<_> = solution
        .iter()
        .filter(|selection| !selection.is_kept && selection.release.modrinth.is_some())
        .collect();
    if arriving.is_empty() {
        return;
    }
    let instance = index.instance;
    let jars = hash_untracked_jars(instance, solution, data_dir, index.client.reporter)
        .unwrap_or_default();
    let hashes: Vec<_> = jars.iter().map(|jar| jar.sha512.clone()).collect();
    let versions = modrinth::versions_by_hash(index.client, &hashes).unwrap_or_default();
    for HashedJar { path, sha512 } in &jars {
        let Some(version) = versions.get(sha512) else {
            continue;
        };
        let duplicate = arriving.iter().find(|selection| {
            is_modrinth_project(selection, &version.project_id) && !places_file(selection, path)
        });
        let Some(duplicate) = duplicate else {
            continue;
        };
        let whose = match owner_of(path, instance) {
            Some(owner) => format!("{}'s", owner.name),
            None => "your".into(),
        };
        plan.warnings.push(format!(
            "{whose} {path} is {} {}; the game may not start with two copies, so rename one to \
             NAME.disabled",
            duplicate.name, version.version_number
        ));
    }
}

/// Hashes the jars in `mods/` that the resolver knows nothing of, and skips any that is unreadable.
fn hash_untracked_jars(
    instance: &Instance,
    solution: &Solution,
    data_dir: &Path,
    reporter: Reporter,
) -> Result<Vec<HashedJar>> {
    let game_dir = Tree::open(&instance.game_dir(data_dir))?;
    let meter = Reporter::silent(reporter.cancel).meter(None);
    let mut jars = Vec::new();
    for entry in game_dir.list(&RelPath::root().child("mods"))? {
        let path = entry.path;
        if path.extension() == Some("jar")
            && is_untracked(&path, instance, solution)
            && let Ok(file) = game_dir.open_file(&path)
            && let Ok(checksum) = Algorithm::Sha512.checksum(file, path.as_path(), &meter)
        {
            let sha512 = checksum.to_string();
            jars.push(HashedJar { path, sha512 });
        }
    }
    Ok(jars)
}

/// Returns whether the jar at `path` will stay without the resolver knowing what it is. It knows
/// Modrinth's own mods, and a mod that is changing takes its jars along.
fn is_untracked(path: &RelPath, instance: &Instance, solution: &Solution) -> bool {
    let Some(owner) = owner_of(path, instance) else {
        return true;
    };
    let is_modrinth_mod = owner
        .modrinth
        .as_ref()
        .is_some_and(|origin| ProjectType::from_name(&origin.project_type) == ProjectType::Mod);
    let is_kept = solution
        .iter()
        .any(|selection| selection.id == owner.id && selection.is_kept);
    !is_modrinth_mod && is_kept
}

fn owner_of<'a>(path: &RelPath, instance: &'a Instance) -> Option<&'a Mod> {
    let record = instance.in_game_dir.files.get(path)?;
    instance.find_mod(record.owner.as_ref()?)
}

fn is_modrinth_project(selection: &Selection, project_id: &str) -> bool {
    let origin = selection.release.modrinth.as_ref();
    origin.is_some_and(|origin| origin.project_id == project_id)
}

fn places_file(selection: &Selection, path: &RelPath) -> bool {
    let mut steps = selection.release.steps.iter();
    steps.any(|step| matches!(step, InstallStep::Place { path: placed, .. } if placed == path))
}
