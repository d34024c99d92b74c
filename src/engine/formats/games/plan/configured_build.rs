//! A configured build has an answer for each of its args, so its templates can be expanded.
//!
//! Every path that comes out of it has been checked to stay inside the game's folder.

use std::collections::BTreeMap;

use crate::engine::{
    error::{Error, Result},
    formats::games::{
        dumps::GameDumps,
        recipe::{
            location::RecipeLocation,
            platform::Platform,
            selection::SelectedBuild,
            spec::{ArgOption, Spec, SpecArg, SpecBuild, UserPath},
            template::{Axis, Template, TemplatePart},
        },
    },
    fs::path::RelPath,
    store::receipt::Receipt,
};

#[derive(Clone)]
pub struct ConfiguredBuild<'a> {
    pub selected: SelectedBuild<'a>,
    /// The answers are keyed by the names of their args.
    pub answers: BTreeMap<String, String>,
    pub dumps: GameDumps<'a>,
    /// This is `None` when the build is made from a receipt alone, without its library.
    pub location: Option<&'a RecipeLocation>,
}

impl<'a> ConfiguredBuild<'a> {
    /// Returns the build that `receipt` records, given the spec that it has stored.
    pub fn from_receipt(
        receipt: &'a Receipt,
        spec: &'a Spec,
        location: Option<&'a RecipeLocation>,
    ) -> Result<Self> {
        // The recorded names are tried first, because a build for plain `Linux` may have been
        // selected for another architecture than this machine's.
        let version = receipt.version.as_deref();
        let recorded = spec.all_selections().find(|selected| {
            selected.platform.name == receipt.platform && selected.version_name() == version
        });
        let selected = match recorded {
            Some(selected) => selected,
            None => spec.select(&Platform::from_request(&receipt.platform), version)?,
        };
        Ok(Self {
            selected,
            answers: receipt.answers.clone(),
            dumps: GameDumps {
                needs: &receipt.recipe.needs,
                others: &receipt.recipe.other_dumps,
            },
            location,
        })
    }

    /// Returns the build as the spec defines it.
    pub fn definition(&self) -> &'a SpecBuild {
        self.selected.build
    }

    /// Returns the option that answers `arg`, if it is a choice.
    pub fn chosen_option(&self, arg: &'a SpecArg) -> Option<&'a ArgOption> {
        arg.option(self.answers.get(&arg.name)?)
    }

    /// Returns the declared save paths that lie inside the game's folder.
    pub fn user_paths(&self) -> Result<Vec<RelPath>> {
        let mut paths = Vec::new();
        for user_path in &self.definition().user_paths {
            if let UserPath::InRoot { place, path } = user_path {
                let expanded = self.expand_non_root_path(&RelPath::root(), path);
                paths.push(expanded.map_err(|error| error.at(place))?);
            }
        }
        Ok(paths)
    }

    pub fn expand(&self, template: &Template) -> Result<String> {
        let parts = template.parts().iter();
        parts.map(|part| self.expand_part(part)).collect()
    }

    pub fn expand_optional(&self, template: Option<&Template>) -> Result<Option<String>> {
        template.map(|template| self.expand(template)).transpose()
    }

    /// Expands a path that is relative to `working_dir`.
    pub fn expand_path(&self, working_dir: &RelPath, template: &Template) -> Result<RelPath> {
        resolve_path(working_dir, &self.expand(template)?)
    }

    /// Does what [`Self::expand_path`] does, but also refuses the game's folder itself.
    pub fn expand_non_root_path(
        &self,
        working_dir: &RelPath,
        template: &Template,
    ) -> Result<RelPath> {
        let written = self.expand(template)?;
        let path = resolve_path(working_dir, &written)?;
        if path.is_root() {
            return Err(refused_path_error(&written).why("it is the game's whole folder"));
        }
        Ok(path)
    }

    /// Returns the text of one part. A path that is known only when a program runs has none.
    pub fn expand_part(&self, part: &TemplatePart) -> Result<String> {
        match part {
            TemplatePart::Text(text) => Ok(text.clone()),
            TemplatePart::Arg(name) => self.answers.get(name).cloned().ok_or_else(|| {
                Error::invalid(format!("this build does not declare `${{args.{name}}}`"))
            }),
            TemplatePart::Selected { axis, variable } => {
                self.expand_selected(*axis, variable.as_deref())
            }
            TemplatePart::RomPath(_) | TemplatePart::ProfilePath => {
                let error = Error::invalid("`${romPath}` is an absolute path, for programs only");
                Err(error.remedy(
                    "to copy a ROM into the game, use a `copy` step with `\"from\": \"rom\"`",
                ))
            }
        }
    }

    fn expand_selected(&self, axis: Axis, variable: Option<&str>) -> Result<String> {
        let variant = match axis {
            Axis::Platform => Some(&self.selected.platform),
            Axis::Version => self.selected.version,
        };
        let name = variant.map_or("", |variant| &variant.name);
        let Some(variable) = variable else {
            return Ok(name.to_owned());
        };
        let Some(value) = variant.and_then(|variant| variant.variable(variable)) else {
            let axis = axis.name();
            let what = format!("{axis} `{name}` does not bind `${{{axis}.{variable}}}`");
            return Err(Error::invalid(what).remedy("bind it there too, or give the step an `if`"));
        };
        Ok(value.to_owned())
    }
}

/// Resolves `written` against `working_dir`, and refuses a path that leaves the game's folder.
pub fn resolve_path(working_dir: &RelPath, written: &str) -> Result<RelPath> {
    if written.trim().is_empty() {
        return Err(refused_path_error(written).why("it is empty"));
    }
    working_dir
        .resolve(written)
        .map_err(|escape| refused_path_error(written).why(escape))
}

fn refused_path_error(path: &str) -> Error {
    Error::invalid(format!("refused the path `{path}`")).remedy(
        "a path must name something inside the game's folder; correct the recipe or the answer",
    )
}
