//! This module translates a Modrinth project's versions into releases with install steps.
//!
//! It makes further requests to learn which projects the dependencies mean, and downloads a pack,
//! because a pack's steps are inside its file.

use std::{collections::HashMap, slice, sync::Arc};

use super::{
    api::{self, API_URL},
    types::{ApiDependency, ApiFile, ApiProject, ApiVersion, DependencyType, ProjectType},
};
use crate::engine::{
    error::{Error, Result},
    formats::mods::{
        ids,
        instance::{Instance, Mod, ModrinthOrigin, Relation, RelationKind, Requirement, Subject},
        loader::Loader,
        recipe::{InstallStep, Project, RecipeOrigin, Release, load},
    },
    fs::{
        hash::{Algorithm, Checksum},
        path::RelPath,
    },
    net::{ApiClient, Download, WebUrl},
};

pub struct Translator<'a> {
    pub client: ApiClient<'a>,
    pub instance: &'a Instance,
}

/// This is what Modrinth has said of the projects that some dependencies mean.
#[derive(Default)]
struct DependencyTargets {
    /// This has the project's id for each dependency that names only a version.
    project_by_version: HashMap<String, String>,
    /// These are the projects that the instance does not have.
    projects: Vec<ApiProject>,
}

/// A `PrimaryFile` is the one file of a version that is installed.
struct PrimaryFile<'a> {
    file: &'a ApiFile,
    checksum: Checksum,
    origin: ModrinthOrigin,
}

impl Translator<'_> {
    /// Returns the id that `project` has here. An installed one keeps its id if its slug changes.
    pub fn local_id(&self, project: &ApiProject) -> String {
        match self.installed_mod(&project.id) {
            Some(installed) => installed.id.clone(),
            None => ids::modrinth_id(&project.slug),
        }
    }

    /// Translates `versions`, which has the best version first and must not be empty. A pack gets
    /// only one release: the one whose number or id is `pack_version`, or else the best.
    pub fn translate(
        &self,
        project: &ApiProject,
        versions: &[ApiVersion],
        pack_version: Option<&str>,
    ) -> Result<Project> {
        if project.project_type == ProjectType::Modpack {
            let named = pack_version.and_then(|name| find_version(versions, name));
            return self.download_pack(project, named.unwrap_or(&versions[0]));
        }
        let targets = self.look_up_dependencies(versions)?;
        let mut releases: Vec<Release> = Vec::new();
        for version in versions.iter().filter(|version| !version.files.is_empty()) {
            let mut release = self.release(project, version)?;
            for dependency in &version.dependencies {
                if let Some(relation) = self.relation(dependency, &targets) {
                    release.steps.push(InstallStep::Relation(relation));
                }
            }
            if !releases.iter().any(|better| better.id == release.id) {
                releases.push(release);
            }
        }
        let mut translated = Project::new(&self.local_id(project), &project.title, releases);
        translated.metadata.summary = project.description.clone();
        Ok(translated)
    }

    /// Returns the installed mod that came from the Modrinth project `project_id`.
    fn installed_mod(&self, project_id: &str) -> Option<&Mod> {
        self.instance.mods.iter().find(|installed| {
            let origin = installed.modrinth.as_ref();
            origin.is_some_and(|origin| origin.project_id == project_id)
        })
    }

    fn look_up_dependencies(&self, versions: &[ApiVersion]) -> Result<DependencyTargets> {
        let dependencies: Vec<_> = versions
            .iter()
            .flat_map(|version| &version.dependencies)
            .filter(|dependency| dependency.dependency_type != DependencyType::Embedded)
            .collect();
        let mut targets = DependencyTargets::default();

        let version_ids = dependencies
            .iter()
            .filter(|dependency| dependency.project_id.is_none())
            .filter_map(|dependency| dependency.version_id.clone());
        for version in api::versions_by_id(self.client, version_ids.collect())? {
            targets
                .project_by_version
                .insert(version.id, version.project_id);
        }

        let mut project_ids = Vec::new();
        for dependency in dependencies {
            if let Some(project_id) = targets.project_id(dependency)
                && self.installed_mod(project_id).is_none()
            {
                project_ids.push(project_id.clone());
            }
        }
        targets.projects = api::projects_by_id(self.client, project_ids)?;
        Ok(targets)
    }

    fn relation(
        &self,
        dependency: &ApiDependency,
        targets: &DependencyTargets,
    ) -> Option<Relation> {
        let kind = match dependency.dependency_type {
            DependencyType::Required => RelationKind::Depends,
            DependencyType::Incompatible => RelationKind::Conflicts,
            DependencyType::Optional => RelationKind::Recommends,
            DependencyType::Embedded | DependencyType::Other => return None,
        };
        let project_id = targets.project_id(dependency)?;
        let id = match self.installed_mod(project_id) {
            Some(installed) => installed.id.clone(),
            None => ids::modrinth_id(targets.slug(project_id)),
        };
        let mut relation = Relation::new(kind, Subject::Project(id), Requirement::default());
        relation.prefers = dependency.version_id.clone();
        Some(relation)
    }

    /// Returns a release that places the version's file. Its dependencies are not among its steps.
    fn release(&self, project: &ApiProject, version: &ApiVersion) -> Result<Release> {
        let primary = PrimaryFile::new(project, version)?;
        let Some(folder) = install_folder(&project.project_type) else {
            let name = project.project_type.name();
            let reason = format!("is a {name}, which has no place in an instance");
            return Ok(Release::ruled_out(&version.version_number, reason));
        };
        let name = safe_file_name(primary.file, project)?;
        let file = RecipeOrigin::Web(WebUrl::parse(API_URL)?).file(
            &primary.file.filename,
            Ok(Some(primary.checksum)),
            slice::from_ref(&primary.file.url),
        )?;
        let mut steps = vec![InstallStep::Place {
            path: RelPath::root().child(folder).join(&name),
            file: Arc::new(file),
        }];
        if project.project_type == ProjectType::Mod
            && let Some(loader) = Loader::installed_in(self.instance)
        {
            let subject = Subject::Project(loader.id.into());
            steps.push(InstallStep::depends_on(subject, Requirement::default()));
        }
        Ok(Release {
            modrinth: Some(primary.origin),
            date: Some(version.date_published.clone()),
            ..Release::new(&version.version_number, steps)
        })
    }

    fn download_pack(&self, project: &ApiProject, version: &ApiVersion) -> Result<Project> {
        let primary = PrimaryFile::new(project, version)?;
        let download = Download::new(WebUrl::parse(&primary.file.url)?, Some(primary.checksum));
        let zip = self.client.file(download)?;
        let mut pack = load::downloaded_mrpack(&zip, &self.local_id(project))?;
        // The pack goes by Modrinth's number for the version, not by the one in its index.
        for release in &mut pack.releases {
            *release = Arc::new(Release {
                modrinth: Some(primary.origin.clone()),
                is_mrpack: true,
                ..Release::new(&version.version_number, release.steps.clone())
            });
        }
        Ok(pack)
    }
}

impl DependencyTargets {
    fn project_id<'a>(&'a self, dependency: &'a ApiDependency) -> Option<&'a String> {
        match &dependency.project_id {
            Some(project_id) => Some(project_id),
            None => self.project_by_version.get(dependency.version_id.as_ref()?),
        }
    }

    /// Returns the project's slug, or `project_id` itself if Modrinth has not described it.
    fn slug<'a>(&'a self, project_id: &'a str) -> &'a str {
        let mut projects = self.projects.iter();
        match projects.find(|project| project.id == project_id) {
            Some(project) => &project.slug,
            None => project_id,
        }
    }
}

impl<'a> PrimaryFile<'a> {
    /// Takes the file that is marked as primary, or else the first. It must have a SHA-512.
    fn new(project: &ApiProject, version: &'a ApiVersion) -> Result<Self> {
        let marked = version.files.iter().find(|file| file.primary);
        if let Some(file) = marked.or(version.files.first())
            && let Some(hash) = file.hashes.get("sha512")
            && let Some(checksum) = Checksum::parse(Algorithm::Sha512, hash)
        {
            let origin = ModrinthOrigin {
                project_id: project.id.clone(),
                project_type: project.project_type.name().into(),
                version_id: version.id.clone(),
                sha512: checksum.to_string(),
                published: version.date_published.clone(),
            };
            return Ok(Self {
                file,
                checksum,
                origin,
            });
        }
        Err(Error::failed(format!(
            "Modrinth gives no file with a SHA-512 for {} {}",
            project.title, version.version_number
        )))
    }
}

fn find_version<'a>(versions: &'a [ApiVersion], name: &str) -> Option<&'a ApiVersion> {
    versions
        .iter()
        .find(|version| version.version_number == name || version.id == name)
}

/// Returns the folder of the game that files of this type go in.
fn install_folder(project_type: &ProjectType) -> Option<&'static str> {
    match project_type {
        ProjectType::Mod => Some("mods"),
        ProjectType::ResourcePack => Some("resourcepacks"),
        ProjectType::Shader => Some("shaderpacks"),
        ProjectType::Modpack | ProjectType::Other(_) => None,
    }
}

/// Returns the file's name, and refuses one that is not a single part of a path.
fn safe_file_name(file: &ApiFile, project: &ApiProject) -> Result<RelPath> {
    match RelPath::new(&file.filename) {
        Ok(name) if !name.is_root() && !file.filename.contains(['/', '\\']) => Ok(name),
        _ => Err(Error::invalid(format!(
            "refused the file name `{}` of {}",
            file.filename, project.title
        ))),
    }
}
