//! Mod loaders as projects. Fabric and Quilt publish a profile, which is translated into steps;
//! Prism installs any of the four itself.

use serde::Deserialize;

use crate::engine::{
    error::{Error, Result},
    formats::mods::{
        instance::{
            Instance, MainClass, Relation, RelationKind, Requirement, Side, Subject, Version,
        },
        launchers::Launcher,
        recipe::{
            parse_library,
            project::{Origin, Project, Release, Step},
        },
    },
    net::{ApiClient, WebUrl},
    recipe::json::{JsonSource, Node},
    text,
};

pub struct Loader {
    pub id: &'static str,
    /// As in `--loader`, and on Modrinth.
    pub short: &'static str,
    name: &'static str,
    pack_key: &'static str,
    prism_uid: &'static str,
    /// Its version service, and the main class that it starts a client with.
    meta: Option<(&'static str, &'static str)>,
}

static LOADERS: [Loader; 4] = [
    Loader {
        id: "framework-fabric-loader",
        short: "fabric",
        name: "Fabric Loader",
        pack_key: "fabric-loader",
        prism_uid: "net.fabricmc.fabric-loader",
        meta: Some((
            "https://meta.fabricmc.net/v2/versions/loader",
            "net.fabricmc.loader.impl.launch.knot.KnotClient",
        )),
    },
    Loader {
        id: "framework-quilt-loader",
        short: "quilt",
        name: "Quilt Loader",
        pack_key: "quilt-loader",
        prism_uid: "org.quiltmc.quilt-loader",
        meta: Some((
            "https://meta.quiltmc.org/v3/versions/loader",
            "org.quiltmc.loader.impl.launch.knot.KnotClient",
        )),
    },
    Loader {
        id: "framework-forge",
        short: "forge",
        name: "Forge",
        pack_key: "forge",
        prism_uid: "net.minecraftforge",
        meta: None,
    },
    Loader {
        id: "framework-neoforge",
        short: "neoforge",
        name: "NeoForge",
        pack_key: "neoforge",
        prism_uid: "net.neoforged",
        meta: None,
    },
];

#[derive(Deserialize)]
struct Listed {
    loader: ListedLoader,
}

#[derive(Deserialize)]
struct ListedLoader {
    version: String,
    stable: Option<bool>,
}

pub fn by_id(id: &str) -> Option<&'static Loader> {
    LOADERS.iter().find(|loader| loader.id == id)
}

pub fn by_pack_key(key: &str) -> Option<&'static Loader> {
    LOADERS.iter().find(|loader| loader.pack_key == key)
}

pub fn by_short_name(name: &str) -> Result<&'static Loader> {
    let is_meant = |loader: &&Loader| {
        [loader.short, loader.pack_key, loader.id]
            .iter()
            .any(|known| known.eq_ignore_ascii_case(name))
    };
    LOADERS.iter().find(is_meant).ok_or_else(|| {
        Error::invalid(format!("there is no loader `{name}`")).remedy(text::suggest(
            name,
            LOADERS.iter().map(|loader| loader.short),
        ))
    })
}

/// The loader that `instance` has.
pub fn of(instance: &Instance) -> Option<&'static Loader> {
    instance.mods.iter().find_map(|known| by_id(&known.id))
}

pub fn is_profile(root: Node) -> bool {
    root.get("inheritsFrom").is_some() && root.get("mainClass").is_some()
}

/// A profile's libraries and main class.
pub fn profile_steps(root: Node, origin: &Origin) -> Result<Vec<Step>> {
    let mut steps = Vec::new();
    for library in root.optional_list("libraries")? {
        let step = parse_library::step(library, origin, &mut |node| {
            Err(node.error("a loader's profile has no files of its own"))
        })?;
        steps.extend(step.map(|step| Step::Library(step.into())));
    }
    steps.push(Step::MainClass(MainClass {
        from: None,
        to: root.required_text("mainClass")?.into(),
    }));
    Ok(steps)
}

impl Loader {
    /// The newest version of it that `wanted` allows, for `instance`.
    pub fn project(
        &self,
        wanted: &Requirement,
        instance: &Instance,
        web: ApiClient,
    ) -> Result<Project> {
        let is_prism = instance.launcher == Launcher::Prism;
        let missing = |why: String| {
            Error::failed(format!("cannot install {} in {}", self.name, instance.name)).why(why)
        };
        let minecraft = || segment(instance.minecraft.as_str());
        let version = match (wanted.exact(), self.meta) {
            (_, None) if !is_prism => {
                return Err(missing(
                    "it needs its own installer run, which only Prism Launcher does for us".into(),
                )
                .remedy("create an instance with `--launcher prism`"));
            }
            (Some(version), _) => version.to_owned(),
            (None, None) => {
                return Err(missing("its version must be named".into())
                    .remedy(format!("write `--loader {}@VERSION`", self.short)));
            }
            (None, Some((meta, _))) => {
                let listed: Vec<Listed> = web
                    .json(&format!("{meta}/{}", minecraft()), None)?
                    .unwrap_or_default();
                let fitting = listed.into_iter().map(|it| it.loader).filter(|it| {
                    wanted.matches(&Version::new(&it.version), &Version::new(&it.version))
                });
                let best = fitting.min_by_key(|it| !it.stable.unwrap_or(!it.version.contains('-')));
                best.ok_or_else(|| {
                    missing(format!(
                        "it has no version {wanted} for Minecraft {}",
                        instance.minecraft
                    ))
                })?
                .version
            }
        };

        let exactly = Requirement::one_of(vec![instance.minecraft.to_string()]);
        let mut release = Release::new(
            &version,
            vec![Step::Relation(Relation::new(
                RelationKind::Depends,
                Subject::Minecraft,
                exactly,
            ))],
        );
        match self.meta {
            Some((meta, _)) if !is_prism => {
                let kind = if instance.side == Side::Client {
                    "profile"
                } else {
                    "server"
                };
                let url = WebUrl::parse(&format!(
                    "{meta}/{}/{}/{kind}/json",
                    minecraft(),
                    segment(&version)
                ))?;
                let absent = || {
                    missing(format!(
                        "it has no version {version} for Minecraft {}",
                        instance.minecraft
                    ))
                };
                let source = JsonSource::from_reader(
                    &*web.bytes(&url, None)?.ok_or_else(absent)?,
                    url.to_string().into(),
                )?;
                let document = source.parse()?;
                release
                    .steps
                    .extend(profile_steps(document.root(), &Origin::Web(url))?);
                release.arguments = document.root().get("arguments").map(Node::to_value);
            }
            meta => {
                release.prism_component = Some(self.prism_uid.into());
                release.steps.extend(meta.map(|(_, class)| {
                    Step::MainClass(MainClass {
                        from: None,
                        to: class.into(),
                    })
                }));
            }
        }
        Ok(Project::new(self.id, self.name, vec![release]))
    }
}

/// `part` as one segment of a URL's path.
pub fn segment(part: &str) -> String {
    part.replace('%', "%25")
        .replace('/', "%2F")
        .replace('?', "%3F")
        .replace('#', "%23")
}
