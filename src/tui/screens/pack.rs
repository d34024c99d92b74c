//! Packing a bundle for the game: the options, then the text to copy and what to do with it.

use std::sync::Arc;

use super::{
    menu::{Entry, Menu},
    page::Page,
};
use crate::{
    engine::{
        catalog::Catalog,
        formats::bundles::{Bundle, PackOptions},
        item::Item,
        text::detail_rows::Mark,
    },
    theme::Role,
    tui::effect::Effect,
};

pub fn entry(item: &Item, catalog: &Catalog) -> Option<Entry> {
    let bundle = catalog.bundle(item)?.clone();
    let options = Menu::new(format!("Pack {}", item.name), "How", move |_| {
        let mut rows = vec![
            Entry::new(
                "Plain",
                "The quickest to import.",
                pack(&bundle, false, true),
            ),
            Entry::new(
                "Compressed",
                "Shorter, so that a large bundle needs fewer files in the game.",
                pack(&bundle, true, true),
            ),
        ];
        for (label, compress) in [
            ("Plain, without its tests", false),
            ("Compressed, without its tests", true),
        ] {
            rows.extend(bundle.has_tests().then(|| {
                Entry::new(
                    label,
                    "For when a test no longer runs in the game.",
                    pack(&bundle, compress, false),
                )
            }));
        }
        rows
    });
    Some(Entry::new(
        "Pack for the game",
        "Make the text to paste into Grey Hack, and copy it.",
        Effect::push(options),
    ))
}

fn pack(bundle: &Arc<Bundle>, compress: bool, with_tests: bool) -> Effect {
    let bundle = bundle.clone();
    Effect::task(format!("Packing {}", bundle.id), move |tools, reporter| {
        let out = tools.engine.default_pack_file(&bundle);
        let pack = tools.engine.pack(
            &bundle.file,
            PackOptions {
                compress,
                with_tests,
            },
            &out,
            reporter,
        )?;
        let (mut detail_rows, parts) = (pack.detail_rows(), pack.parts());
        detail_rows.marked(
            "Warning",
            pack.warnings
                .iter()
                .map(|warning| (Mark::Warning, warning.clone())),
        );
        let mut page = Page::new(format!("✓ {} is packed", bundle.id), "Pack", detail_rows)
            .marked(Role::Success);
        for (number, part) in parts.iter().map(|part| part.to_string()).enumerate() {
            let label = if parts.len() == 1 {
                "Copy to clipboard".into()
            } else {
                format!("Copy pack{number}")
            };
            page = page.button(label, move |_| Effect::copy(&part));
        }
        Ok(Effect::push(page.closable()))
    })
}
