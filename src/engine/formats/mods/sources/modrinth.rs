//! Modrinth's API, version 2, translated into projects and steps.

use std::{collections::HashMap, sync::Arc};

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::json;

use super::loaders;
use crate::engine::{
    error::{Error, Result},
    formats::mods::{
        ids,
        instance::{Instance, ModrinthOrigin, Relation, RelationKind, Requirement, Side, Subject},
        recipe::{
            discover,
            project::{Origin, Project, Release, Step},
        },
    },
    fs::{
        hash::{Algorithm, Checksum},
        path::RelPath,
    },
    id::ItemId,
    net::{ApiClient, Download, WebUrl},
};

pub const PREFIX: &str = "modrinth:";
const API: &str = "https://api.modrinth.com/v2";
const PAGE: usize = 100;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SearchHit {
    pub slug: String,
    pub title: String,
    #[serde(default)]
    pub description: String,
    #[serde(default)]
    pub downloads: u64,
}

#[derive(Deserialize)]
struct Page {
    hits: Vec<SearchHit>,
    total_hits: usize,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
struct Info {
    id: String,
    slug: String,
    title: String,
    description: Option<String>,
    project_type: String,
    server_side: String,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Version {
    id: String,
    pub project_id: String,
    pub version_number: String,
    version_type: String,
    date_published: String,
    game_versions: Vec<String>,
    loaders: Vec<String>,
    files: Vec<File>,
    dependencies: Vec<Dependency>,
}

#[derive(Clone, Deserialize)]
struct File {
    url: String,
    filename: String,
    #[serde(default)]
    primary: bool,
    hashes: HashMap<String, String>,
}

#[derive(Clone, Deserialize)]
struct Dependency {
    project_id: Option<String>,
    version_id: Option<String>,
    dependency_type: String,
}

impl SearchHit {
    pub fn item(&self) -> ItemId {
        ids::item_id(&format!("{PREFIX}{}", self.slug))
    }
}

pub struct Modrinth<'a> {
    pub web: ApiClient<'a>,
    pub instance: &'a Instance,
}

fn get<T: DeserializeOwned>(
    web: ApiClient,
    path: &str,
    query: &[(&str, String)],
) -> Result<Option<T>> {
    let query = url::form_urlencoded::Serializer::new(String::new())
        .extend_pairs(query)
        .finish();
    web.json(format!("{API}/{path}?{query}").trim_end_matches('?'), None)
}

/// Up to `most` mods, narrowed to what fits `instance`.
pub fn search(
    web: ApiClient,
    words: &str,
    instance: Option<&Instance>,
    most: usize,
) -> Result<Vec<SearchHit>> {
    let mut facets = vec![vec!["project_type:mod".to_owned()]];
    if let Some(instance) = instance {
        let loaders: Vec<_> = loader_names(instance)
            .iter()
            .map(|name| format!("categories:{name}"))
            .collect();
        facets.extend((!loaders.is_empty()).then_some(loaders));
        facets.push(vec![format!("versions:{}", instance.minecraft)]);
    }
    let mut hits = Vec::new();
    while hits.len() < most {
        let limit = PAGE.min(most - hits.len());
        let query = [
            ("query", words.into()),
            ("facets", json!(facets).to_string()),
            ("offset", hits.len().to_string()),
            ("limit", limit.to_string()),
        ];
        let page: Page = get(web, "search", &query)?
            .ok_or_else(|| Error::failed("Modrinth's search answered 404"))?;
        let is_last = page.hits.is_empty() || hits.len() + page.hits.len() >= page.total_hits;
        hits.extend(page.hits.into_iter().take(limit));
        if is_last {
            break;
        }
    }
    Ok(hits)
}

fn date(text: &str) -> Option<jiff::Timestamp> {
    text.parse().ok()
}

/// Quilt runs Fabric's mods too.
fn loader_names(instance: &Instance) -> Vec<&'static str> {
    loaders::of(instance).map_or(Vec::new(), |loader| {
        [loader.short]
            .into_iter()
            .chain((loader.short == "quilt").then_some("fabric"))
            .collect()
    })
}

impl Modrinth<'_> {
    /// The id that `info`'s project has here. An installed one keeps its id when its slug changes.
    fn id_of(&self, info: &Info) -> String {
        let installed = self.instance.mods.iter().find(|known| {
            known
                .modrinth
                .as_ref()
                .is_some_and(|it| it.project_id == info.id)
        });
        installed.map_or_else(
            || format!("{PREFIX}{}", info.slug),
            |known| known.id.clone(),
        )
    }

    fn installed(&self) -> impl Iterator<Item = Info> {
        self.instance.mods.iter().filter_map(|known| {
            let origin = known.modrinth.as_ref()?;
            Some(Info {
                id: origin.project_id.clone(),
                title: known.name.clone(),
                project_type: origin.project_type.clone(),
                ..Info::default()
            })
        })
    }

    /// The project `id`, with its versions that fit. Of a pack, only the one `wanted` is fetched.
    pub fn project(&self, id: &str, wanted: Option<&str>) -> Result<Project> {
        let recorded = self
            .instance
            .get(id)
            .and_then(|known| known.modrinth.as_ref());
        let key = recorded.map_or(id.trim_start_matches(PREFIX), |origin| &origin.project_id);
        let info: Info = get(self.web, &format!("project/{}", loaders::segment(key)), &[])?
            .ok_or_else(|| {
                Error::failed(format!("Modrinth has no project `{key}`"))
                    .remedy("find its slug with `forge-tui search TEXT --modrinth`")
            })?;
        let loaders = if info.project_type == "mod" {
            loader_names(self.instance)
        } else {
            Vec::new()
        };
        if info.project_type == "mod" && loaders.is_empty() {
            return Err(Error::failed(format!(
                "{} needs a mod loader, and {} has none",
                info.title, self.instance.name
            ))
            .remedy("add one first, as with `forge-tui install framework-fabric-loader`"));
        }
        if self.instance.side == Side::Server && info.server_side == "unsupported" {
            self.web.reporter.warn(format!(
                "Modrinth says that {} does not work on a server",
                info.title
            ));
        }
        let minecraft = self.instance.minecraft.to_string();
        let mut query =
            Vec::from_iter((!loaders.is_empty()).then(|| ("loaders", json!(loaders).to_string())));
        query.push(("game_versions", json!([minecraft]).to_string()));
        let mut versions: Vec<Version> = get(
            self.web,
            &format!("project/{}/version", loaders::segment(&info.id)),
            &query,
        )?
        .unwrap_or_default();
        versions.retain(|it| {
            it.game_versions.contains(&minecraft)
                && (loaders.is_empty()
                    || it
                        .loaders
                        .iter()
                        .any(|name| loaders.contains(&name.as_str())))
        });
        versions.sort_by_cached_key(|it| {
            (
                it.version_type != "release",
                std::cmp::Reverse(date(&it.date_published)),
            )
        });
        if versions.is_empty() {
            let loader = loaders
                .first()
                .map(|name| format!(" with {name}"))
                .unwrap_or_default();
            let none = Release::new(
                "",
                vec![Step::RuledOut(format!(
                    "has no version on Modrinth for Minecraft {minecraft}{loader}"
                ))],
            );
            return Ok(Project::new(&self.id_of(&info), &info.title, vec![none]));
        }
        self.translate(&info, &versions, wanted)
    }

    /// A project for each installed mod that has a later version, found in one call.
    pub fn updates(&self) -> Result<Vec<Project>> {
        let origins: Vec<_> = self
            .instance
            .mods
            .iter()
            .filter_map(|known| known.modrinth.as_ref())
            .collect();
        if origins.is_empty() {
            return Ok(Vec::new());
        }
        let mut loaders = loader_names(self.instance);
        for (kind, more) in [
            ("resourcepack", &["minecraft"][..]),
            ("shader", &["iris", "optifine", "canvas", "vanilla"]),
        ] {
            loaders.extend(
                more.iter()
                    .filter(|_| origins.iter().any(|origin| origin.project_type == kind)),
            );
        }
        let hashes: Vec<_> = origins.iter().map(|origin| &origin.sha512).collect();
        let question = json!({
            "hashes": hashes,
            "algorithm": "sha512",
            "loaders": loaders,
            "game_versions": [self.instance.minecraft],
        });
        let latest: HashMap<String, Version> = self
            .web
            .json(&format!("{API}/version_files/update"), Some(&question))?
            .unwrap_or_default();
        let newer = self.installed().zip(origins).filter_map(|(info, origin)| {
            let version = latest.get(&origin.sha512).filter(|it| {
                it.id != origin.version_id && date(&it.date_published) >= date(&origin.published)
            })?;
            self.successor(&info, origin, version).transpose()
        });
        newer.collect()
    }

    /// `latest` may be a beta, which only someone who is already past the newest release gets.
    fn successor(
        &self,
        info: &Info,
        now: &ModrinthOrigin,
        latest: &Version,
    ) -> Result<Option<Project>> {
        if latest.version_type != "release" {
            let mut project = self.project(&self.id_of(info), None)?;
            project.releases.truncate(1);
            match project
                .releases
                .first()
                .and_then(|best| best.modrinth.as_ref())
            {
                Some(best) if best.version_id == now.version_id => return Ok(None),
                Some(best) if date(&best.published) >= date(&now.published) => {
                    return Ok(Some(project));
                }
                _ => {}
            }
        }
        self.translate(info, std::slice::from_ref(latest), None)
            .map(Some)
    }

    /// The version behind each of these SHA-512s that Modrinth knows.
    pub fn identify(&self, hashes: &[String]) -> Result<HashMap<String, Version>> {
        if hashes.is_empty() {
            return Ok(HashMap::new());
        }
        let question = json!({ "hashes": hashes, "algorithm": "sha512" });
        Ok(self
            .web
            .json(&format!("{API}/version_files"), Some(&question))?
            .unwrap_or_default())
    }

    /// The names of the projects behind these SHA-512s that cannot run on a server.
    pub fn client_only(&self, hashes: &[String]) -> Result<Vec<String>> {
        let versions = self.identify(hashes)?;
        let infos: Vec<Info> = self.by_ids(
            "projects",
            versions
                .into_values()
                .map(|version| version.project_id)
                .collect(),
        )?;
        Ok(infos
            .into_iter()
            .filter(|info| info.server_side == "unsupported")
            .map(|info| info.title)
            .collect())
    }

    fn by_ids<T: DeserializeOwned>(&self, what: &str, mut ids: Vec<String>) -> Result<Vec<T>> {
        ids.sort();
        ids.dedup();
        let pages = ids.chunks(PAGE).map(|ids| {
            Ok(
                get::<Vec<T>>(self.web, what, &[("ids", json!(ids).to_string())])?
                    .unwrap_or_default(),
            )
        });
        Ok(pages
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect())
    }

    fn translate(
        &self,
        info: &Info,
        versions: &[Version],
        wanted: Option<&str>,
    ) -> Result<Project> {
        let id = self.id_of(info);
        if info.project_type == "modpack" {
            let named = versions
                .iter()
                .find(|it| [Some(it.version_number.as_str()), Some(&it.id)].contains(&wanted));
            return self.pack(&id, info, named.unwrap_or(&versions[0]));
        }
        let dependencies = || {
            versions
                .iter()
                .flat_map(|it| &it.dependencies)
                .filter(|it| it.dependency_type != "embedded")
        };
        let loose = dependencies()
            .filter(|it| it.project_id.is_none())
            .filter_map(|it| it.version_id.clone());
        let owners: HashMap<_, _> = self
            .by_ids::<Version>("versions", loose.collect())?
            .into_iter()
            .map(|it| (it.id, it.project_id))
            .collect();
        let project_of = |it: &Dependency| {
            it.project_id
                .clone()
                .or_else(|| owners.get(it.version_id.as_ref()?).cloned())
        };
        let mut infos: Vec<_> = self.installed().collect();
        let unknown = dependencies()
            .filter_map(project_of)
            .filter(|id| !infos.iter().any(|known| known.id == *id))
            .collect();
        infos.extend(self.by_ids("projects", unknown)?);

        let relation = |dependency: &Dependency| {
            let bond = match dependency.dependency_type.as_str() {
                "required" => RelationKind::Depends,
                "incompatible" => RelationKind::Conflicts,
                "optional" => RelationKind::Recommends,
                _ => return None,
            };
            let other = project_of(dependency)?;
            let id = infos
                .iter()
                .find(|info| info.id == other)
                .map_or(format!("{PREFIX}{other}"), |info| self.id_of(info));
            let relation = Relation::new(bond, Subject::Project(id), Requirement::default());
            Some(Step::Relation(Relation {
                prefers: dependency.version_id.clone(),
                ..relation
            }))
        };
        let mut releases: Vec<Release> = Vec::new();
        for version in versions.iter().filter(|version| !version.files.is_empty()) {
            let mut release = self.release(info, version)?;
            release
                .steps
                .extend(version.dependencies.iter().filter_map(relation));
            releases
                .extend((!releases.iter().any(|known| known.id == release.id)).then_some(release));
        }
        let mut project = Project::new(&id, &info.title, releases);
        project.about.summary = info.description.clone();
        Ok(project)
    }

    fn release(&self, info: &Info, version: &Version) -> Result<Release> {
        let (file, checksum, origin) = primary(info, version)?;
        let folder = match info.project_type.as_str() {
            "mod" => "mods",
            "resourcepack" => "resourcepacks",
            "shader" => "shaderpacks",
            other => {
                return Ok(Release::new(
                    &version.version_number,
                    vec![Step::RuledOut(format!(
                        "is a {other}, which has no place in an instance"
                    ))],
                ));
            }
        };
        let name = RelPath::new(&file.filename)
            .ok()
            .filter(|name| !name.is_root() && !file.filename.contains(['/', '\\']));
        let name = name.ok_or_else(|| {
            Error::invalid(format!(
                "refused the file name `{}` of {}",
                file.filename, info.title
            ))
        })?;
        let file = Origin::Web(WebUrl::parse(API)?).file(
            &file.filename,
            Ok(Some(checksum)),
            std::slice::from_ref(&file.url),
        )?;
        let mut steps = vec![Step::Place {
            path: RelPath::root().child(folder).join(&name),
            file: file.into(),
        }];
        let loader = loaders::of(self.instance).filter(|_| info.project_type == "mod");
        steps.extend(loader.map(|it| {
            Step::Relation(Relation::new(
                RelationKind::Depends,
                Subject::Project(it.id.into()),
                Requirement::default(),
            ))
        }));
        Ok(Release {
            modrinth: Some(origin),
            date: Some(version.date_published.clone()),
            ..Release::new(&version.version_number, steps)
        })
    }

    fn pack(&self, id: &str, info: &Info, version: &Version) -> Result<Project> {
        let (file, checksum, origin) = primary(info, version)?;
        let fetched = self
            .web
            .file(Download::new(WebUrl::parse(&file.url)?, Some(checksum)))?;
        let mut project = discover::read_download(&fetched, Some(id))?;
        for release in project.releases.iter_mut().map(Arc::make_mut) {
            *release = Release {
                modrinth: Some(origin.clone()),
                is_mrpack: true,
                ..Release::new(&version.version_number, release.steps.clone())
            };
        }
        Ok(project)
    }
}

fn primary<'a>(info: &Info, version: &'a Version) -> Result<(&'a File, Checksum, ModrinthOrigin)> {
    let file = version
        .files
        .iter()
        .find(|file| file.primary)
        .or(version.files.first());
    let hashed = file.and_then(|file| {
        Some((
            file,
            Checksum::parse(Algorithm::Sha512, file.hashes.get("sha512")?)?,
        ))
    });
    let (file, checksum) = hashed.ok_or_else(|| {
        Error::failed(format!(
            "Modrinth gives no file with a SHA-512 for {} {}",
            info.title, version.version_number
        ))
    })?;
    let origin = ModrinthOrigin {
        project_id: info.id.clone(),
        project_type: info.project_type.clone(),
        version_id: version.id.clone(),
        sha512: checksum.to_string(),
        published: version.date_published.clone(),
    };
    Ok((file, checksum, origin))
}
