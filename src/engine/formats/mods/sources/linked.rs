//! Projects at the end of a URL: a dependency's file, and the later versions of a pack.

use std::path::Path;

use crate::engine::{
    error::{Error, Result},
    formats::mods::{
        instance::{Content, Instance, ProjectCopy, Version},
        recipe::{
            discover,
            parse_pack::{self, Update},
            project::{Origin, Project},
        },
    },
    net::{ApiClient, Download, WebUrl},
    recipe::json::JsonSource,
};

fn ask(url: &WebUrl, web: ApiClient) -> Result<JsonSource> {
    let gone = || {
        Error::failed(format!("cannot ask {url}"))
            .why("the server answered 404")
            .remedy("add a library that has it, or a `--mirror` for that address")
    };
    JsonSource::from_reader(
        &*web.bytes(url, None)?.ok_or_else(gone)?,
        url.to_string().into(),
    )
}

/// The project `id`, with a copy of its file for the instance to keep.
pub fn fetch(id: &str, url: &WebUrl, web: ApiClient) -> Result<Project> {
    let source = ask(url, web)?;
    let copy = ProjectCopy {
        url: url.clone(),
        content: Content::Text(source.text.clone()),
    };
    let project = discover::expect_id(discover::read_remote(source, url)?, id, url)?;
    Ok(Project {
        copy: Some(copy),
        ..project
    })
}

/// The project of a copy that `instance` has kept.
pub fn kept(copy: &ProjectCopy, instance: &Instance, data_dir: &Path) -> Result<Project> {
    let file = instance.open_stored(&copy.content, data_dir)?;
    let source = JsonSource::from_reader(file, copy.url.to_string().into())?;
    Ok(Project {
        copy: Some(copy.clone()),
        ..discover::read_remote(source, &copy.url)?
    })
}

/// The version of `pack` that its update list has and we lack: the one named, else the newest.
pub fn pack_update(
    pack: &Project,
    version: Option<&str>,
    web: ApiClient,
) -> Result<Option<Project>> {
    let Some(list) = pack
        .updates
        .as_ref()
        .filter(|_| version.is_none_or(|it| pack.release(it).is_none()))
    else {
        return Ok(None);
    };
    let source = match list {
        Origin::Library(file) => discover::read_index(file)?,
        Origin::Web(url) | Origin::Download(_, url) => ask(url, web)?,
    };
    let listed = parse_pack::updates(source.parse()?.root())?;
    // A list that has not heard of our version may be the older of the two.
    let is_newer = |update: &&Update| {
        pack.releases
            .first()
            .is_none_or(|ours| match (&update.date, &ours.date) {
                _ if listed.iter().any(|it| it.version == ours.id.as_str()) => true,
                (Some(theirs), Some(ours)) => theirs > ours,
                _ => Version::new(&update.version).compare(&ours.ordered).is_gt(),
            })
    };
    let update = match version {
        Some(wanted) => listed.iter().find(|update| update.version == wanted),
        None => listed.first().filter(is_newer),
    };
    let Some(update) = update.filter(|it| pack.release(&it.version).is_none()) else {
        return Ok(None);
    };
    let (mut files, mut urls) = (Vec::new(), Vec::new());
    for url in &update.downloads {
        match list.follow(url)? {
            Origin::Library(file) => files.push(file),
            Origin::Web(url) | Origin::Download(_, url) => urls.push(url),
        }
    }
    let file = files
        .iter()
        .find(|file| file.exists())
        .or(files.first().filter(|_| urls.is_empty()));
    match (file, urls.split_first()) {
        (Some(file), _) => {
            discover::expect_id(discover::read_local(file)?, &pack.id, file).map(Some)
        }
        (None, Some((url, rest))) => {
            let download = Download {
                url: url.clone(),
                fallbacks: rest.to_vec(),
                checksum: None,
            };
            discover::expect_id(
                discover::read_download(&web.file(download)?, None)?,
                &pack.id,
                url,
            )
            .map(Some)
        }
        (None, None) => Ok(None),
    }
}
