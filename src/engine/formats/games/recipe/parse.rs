//! Reading `.install.json` and `.forge.json` into a [`Spec`].

use super::{
    parse_step::StepReader,
    platform::Platform,
    spec::{Arg, ArgOption, Build, Dialect, Spec, StepKind, UserPath, Variant},
    template::{Axis, Scope},
};
use crate::engine::{
    error::{Result, gather},
    fs::path::RelPath,
    recipe::json::{JsonSource, Node, Shape},
    text,
};

const SHARED_KEYS: [&str; 5] = [
    "dependencies",
    "args",
    "buildPaths",
    "uninstallSteps",
    "userDataPaths",
];
const FILE_KEYS: [&str; 2] = ["builds", "defaultVersion"];
const BUILD_KEYS: [&str; 4] = ["version", "versions", "targetPlatforms", "steps"];
const OTHER_SYSTEMS: [&str; 5] = [
    "windowsRoaming",
    "windowsLocal",
    "windowsDocuments",
    "windowsSavedGames",
    "macosApplicationSupport",
];

/// The part of a build that its steps' references depend on.
struct Head {
    versions: Vec<Variant>,
    platforms: Vec<Variant>,
    args: Vec<Arg>,
}

struct Reader<'a> {
    dialect: Dialect,
    /// The object form's top level, whose keys are defaults for every build.
    file: Option<Node<'a>>,
    warnings: &'a mut Vec<String>,
}

pub fn parse(source: &JsonSource, dialect: Dialect, warnings: &mut Vec<String>) -> Result<Spec> {
    let document = source.parse()?;
    let root = document.root();
    let (file, list) = match dialect {
        Dialect::Forge if root.is_object() => (Some(root), root.require("builds")?),
        Dialect::Install if root.is_object() => {
            return Err(root
                .expected(Shape::List)
                .remedy("put it in [ ], or use a .forge.json with `builds`"));
        }
        _ => (None, root),
    };
    let nodes = list.list()?;
    if nodes.is_empty() {
        return Err(list
            .error("there are no builds")
            .remedy("add one, with its `steps`"));
    }
    warnings.extend(
        file.iter()
            .flat_map(|file| file.unknown_keys(&[&FILE_KEYS[..], &SHARED_KEYS].concat())),
    );

    let mut reader = Reader {
        dialect,
        file,
        warnings,
    };
    let heads = gather(nodes.iter().map(|node| reader.head(*node)))?;
    let mut seen = std::collections::HashSet::new();
    let names = heads
        .iter()
        .flat_map(|head| &head.versions)
        .map(|version| version.name.clone());
    let versions: Vec<_> = names.filter(|name| seen.insert(name.clone())).collect();
    let builds = nodes
        .iter()
        .zip(&heads)
        .map(|(node, head)| reader.build(*node, head, &heads, &versions));
    let builds = gather(builds)?;

    let default_version = file
        .and_then(|file| file.get("defaultVersion"))
        .map(|node| match node.text()? {
            name if versions.iter().any(|known| known == name) => Ok(name.to_owned()),
            name => Err(node
                .error(format!("no build declares the `defaultVersion` `{name}`"))
                .remedy(text::suggest(name, versions.iter().map(String::as_str)))),
        });
    Ok(Spec {
        dialect,
        default_version: default_version.transpose()?,
        versions,
        builds,
    })
}

fn scope<'a>(dialect: Dialect, heads: &'a [Head]) -> Scope<'a> {
    let variables = |axis, variants: &'a [Variant]| {
        variants
            .iter()
            .flat_map(|variant| &variant.variables)
            .map(move |(key, _)| (axis, key.as_str()))
    };
    Scope {
        dialect,
        args: heads
            .iter()
            .flat_map(|head| &head.args)
            .map(|arg| arg.name.as_str())
            .collect(),
        variables: heads
            .iter()
            .flat_map(|head| {
                variables(Axis::Version, &head.versions)
                    .chain(variables(Axis::Platform, &head.platforms))
            })
            .collect(),
    }
}

impl<'a> Reader<'a> {
    /// A build's own value replaces the file's whole, even when it is empty.
    fn inherited(&self, build: Node<'a>, key: &str) -> Option<Node<'a>> {
        build.get(key).or_else(|| self.file?.get(key))
    }

    fn head(&mut self, node: Node<'a>) -> Result<Head> {
        self.warnings.extend(
            node.object()?
                .unknown_keys(&[&BUILD_KEYS[..], &SHARED_KEYS].concat()),
        );
        let versions = node
            .get("versions")
            .or(node.get("version"))
            .map(variants)
            .transpose()?;
        let platforms = node
            .optional("targetPlatforms", variants)?
            .unwrap_or_default();
        for platform in platforms
            .iter()
            .filter(|platform| !Platform::parse(&platform.name).is_known())
        {
            let hint = text::suggest(&platform.name, ["Linux", "Windows", "Mac"]);
            let what = format!("unknown platform `{}`; {hint}", platform.name);
            self.warnings
                .push(node.near("targetPlatforms").warning(what));
        }
        let args = self
            .inherited(node, "args")
            .map(Node::members)
            .transpose()?
            .unwrap_or_default();
        let args = gather(args.into_iter().map(|(name, arg)| self.arg(name, arg)))?;
        Ok(Head {
            versions: versions.unwrap_or_default(),
            platforms,
            args,
        })
    }

    fn arg(&mut self, name: &str, node: Node) -> Result<Arg> {
        if self.dialect == Dialect::Forge && Axis::named(name).is_some() {
            return Err(node
                .error(format!("an arg cannot be called `{name}`"))
                .remedy("give it another name"));
        }
        self.warnings.extend(node.object()?.unknown_keys(&[
            "type",
            "label",
            "options",
            "default",
            "description",
        ]));
        let kind = node.require("type")?;
        let options = match kind.text()? {
            "string" => None,
            "choice" => Some(node.optional("options", Node::list)?.unwrap_or_default()),
            other => {
                let error = kind.error(format!("unknown type `{other}` for the arg `{name}`"));
                return Err(error.remedy(text::suggest(other, ["choice", "string"])));
            }
        };
        if options.as_ref().is_some_and(Vec::is_empty) {
            return Err(node
                .error(format!("the choice `{name}` has no options"))
                .remedy("add `options`"));
        }
        let options = options.map(|options| {
            options
                .into_iter()
                .map(|option| self.option(option))
                .collect()
        });
        let arg = Arg {
            name: name.to_owned(),
            label: node.loose_text("label").unwrap_or_else(|| name.to_owned()),
            default: node.optional("default", Node::text)?.map(str::to_owned),
            options: options.transpose()?,
        };
        if let Some(default) = arg
            .default
            .as_ref()
            .filter(|it| arg.options.is_some() && arg.option(it).is_none())
        {
            let hint = text::suggest(default, arg.values());
            let what = format!("the default `{default}` is not an option of `{name}`; {hint}");
            self.warnings.push(node.near("default").warning(what));
        }
        Ok(arg)
    }

    fn option(&mut self, node: Node) -> Result<ArgOption> {
        self.warnings
            .extend(node.unknown_keys(&["value", "label", "romTitle", "description"]));
        let value = node.require("value")?.text()?.to_owned();
        let label = node.loose_text("label").unwrap_or_else(|| value.clone());
        let rom_title = node
            .optional("romTitle", Node::text)?
            .filter(|title| !title.is_empty());
        Ok(ArgOption {
            value,
            label,
            rom_title: rom_title.map(str::to_owned),
        })
    }

    fn build(
        &mut self,
        node: Node<'a>,
        head: &Head,
        all: &[Head],
        versions: &[String],
    ) -> Result<Build> {
        let dependencies = self
            .inherited(node, "dependencies")
            .map(Node::texts)
            .transpose()?
            .unwrap_or_default();
        // Nothing reads these: a failed build's whole folder is what can be deleted.
        self.inherited(node, "buildPaths")
            .map(Node::texts)
            .transpose()?;
        let is_forge = self.dialect == Dialect::Forge;
        for key in ["uninstallSteps", "userDataPaths"]
            .into_iter()
            .filter(|_| is_forge)
        {
            let misplaced = node
                .get(key)
                .map(|own| own.warning(format!("`{key}` belongs at the top, beside `builds`")));
            self.warnings.extend(misplaced);
        }
        let [uninstall_steps, user_paths] =
            ["uninstallSteps", "userDataPaths"].map(|key| self.inherited(node, key));

        let own = scope(self.dialect, std::slice::from_ref(head));
        let mut reader = StepReader {
            scope: own,
            args: &head.args,
            versions,
            warnings: self.warnings,
        };
        let steps = reader.steps(node.require("steps")?)?;
        if steps.is_empty() {
            return Err(node
                .require("steps")?
                .error("`steps` is empty")
                .remedy("add the steps that install the game"));
        }
        if !steps
            .iter()
            .any(|step| matches!(step.kind, StepKind::Entry { .. }))
        {
            reader
                .warnings
                .push(node.warning("there is no `defineExecutable` step, so nothing to launch"));
        }
        // What the file shares may use a name that only another build declares, behind an `if`.
        reader.scope = scope(self.dialect, all);
        let user_paths = user_paths.map(Node::list).transpose()?.unwrap_or_default();
        Ok(Build {
            versions: head.versions.clone(),
            platforms: head.platforms.clone(),
            dependencies,
            args: head.args.clone(),
            steps,
            uninstall_steps: uninstall_steps
                .map(|list| reader.steps(list))
                .transpose()?
                .unwrap_or_default(),
            user_paths: user_paths
                .into_iter()
                .filter_map(|entry| user_path(entry, &mut reader).transpose())
                .collect::<Result<_>>()?,
        })
    }
}

/// One name, a list of names, or an object of names to their variables.
fn variants(node: Node) -> Result<Vec<Variant>> {
    let bare = |name: String| Variant {
        name,
        variables: Vec::new(),
    };
    if node.is_object() {
        let variant = |(name, bound): (&str, Node)| {
            let variables = bound
                .members()?
                .into_iter()
                .map(|(key, value)| Ok((key.into(), value.text()?.into())));
            Ok(Variant {
                name: name.into(),
                variables: variables.collect::<Result<_>>()?,
            })
        };
        return node.members()?.into_iter().map(variant).collect();
    }
    let names = node.one_or_more()?;
    Ok(names
        .into_iter()
        .filter(|name| !name.is_empty())
        .map(bare)
        .collect())
}

fn user_path(entry: Node, reader: &mut StepReader) -> Result<Option<UserPath>> {
    let (location, path) = match entry.is_object() {
        true => (
            entry
                .optional("locationType", Node::text)?
                .unwrap_or("runDir"),
            entry.require("path")?,
        ),
        false => ("runDir", entry),
    };
    let base = match location {
        "runDir" => return Ok(Some(UserPath::InRoot(path.place(), reader.template(path)?))),
        "linuxConfig" => "$XDG_CONFIG_HOME",
        "linuxData" => "$XDG_DATA_HOME",
        other => {
            let hint = text::suggest(other, ["runDir", "linuxConfig", "linuxData"]);
            let what = format!("unknown `locationType` `{other}`, so the entry is ignored; {hint}");
            let unknown = entry.near("locationType").warning(what);
            reader
                .warnings
                .extend((!OTHER_SYSTEMS.contains(&other)).then_some(unknown));
            return Ok(None);
        }
    };
    let written = path.text()?;
    let inside = RelPath::new(written).ok().filter(|path| !path.is_root());
    let inside = inside.ok_or_else(|| {
        path.error(format!("the save path `{written}` is not inside {base}"))
            .remedy("name the game's own folder there, as in `kite/saves`")
    })?;
    Ok(Some(UserPath::Elsewhere(format!("{base}/{inside}"))))
}
