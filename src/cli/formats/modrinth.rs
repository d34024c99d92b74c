//! `search --modrinth` searches Modrinth's mods instead of the libraries.

use serde::Serialize;

use crate::{
    cli::{context::CommandContext, exit::Exit, layout},
    engine::{catalog::Catalog, error::Result, formats::mods::SearchHit, id::Kind},
};

#[derive(Serialize)]
struct HitJson<'a> {
    id: String,
    kind: Kind,
    name: &'a str,
    status: &'static str,
    description: &'a str,
    downloads: u64,
}

impl<'a> HitJson<'a> {
    fn new(hit: &'a SearchHit, catalog: &Catalog) -> Self {
        let id = hit.item();
        let status = match catalog.get(&id) {
            Ok(item) => item.status().word(),
            Err(_) => "available",
        };
        Self {
            id: id.id,
            kind: id.kind,
            name: &hit.title,
            status,
            description: &hit.description,
            downloads: hit.downloads,
        }
    }

    fn table_row(&self) -> [String; 3] {
        [self.id.clone(), self.name.into(), self.description.into()]
    }
}

pub fn search(context: &CommandContext, query: &str, limit: usize) -> Result<Exit> {
    let engine = &context.engine;
    let catalog = context.scan()?;
    let hits = context
        .with_progress(|reporter| engine.search_modrinth(catalog, query, limit, reporter))?;
    let rows: Vec<_> = hits.iter().map(|hit| HitJson::new(hit, catalog)).collect();
    context
        .console
        .result(&rows, || layout::table(rows.iter().map(HitJson::table_row)));
    if hits.is_empty() {
        context
            .console
            .err(format!("Nothing on Modrinth matches `{query}`."));
    }
    Ok(Exit::SUCCESS)
}
