//! Packing a bundle for the game takes two screens. A menu has the options, and then a page has the
//! text to copy and says what to do with it.

use std::sync::Arc;

use crate::{
    engine::{
        catalog::Catalog,
        error::Result,
        formats::bundles::{Bundle, PackOptions},
        item::Item,
        progress::Reporter,
        text::detail_rows::Mark,
    },
    theme::Role,
    tui::{
        effect::{Effect, TaskContext},
        screens::common::{Menu, MenuEntry, Page},
    },
};

const WITHOUT_TESTS: &str = "For when a test no longer runs in the game.";

const METHODS: [PackMethod; 4] = [
    PackMethod {
        label: "Plain",
        description: "The quickest to import.",
        options: PackOptions {
            compress: false,
            with_tests: true,
        },
    },
    PackMethod {
        label: "Compressed",
        description: "Shorter, so that a large bundle needs fewer files in the game.",
        options: PackOptions {
            compress: true,
            with_tests: true,
        },
    },
    PackMethod {
        label: "Plain, without its tests",
        description: WITHOUT_TESTS,
        options: PackOptions {
            compress: false,
            with_tests: false,
        },
    },
    PackMethod {
        label: "Compressed, without its tests",
        description: WITHOUT_TESTS,
        options: PackOptions {
            compress: true,
            with_tests: false,
        },
    },
];

struct PackMethod {
    label: &'static str,
    description: &'static str,
    options: PackOptions,
}

/// Returns the entry for the item's own menu, or `None` if the item has no bundle to pack.
pub fn pack_entry(item: &Item, catalog: &Catalog) -> Option<MenuEntry> {
    let bundle = catalog.bundle(item)?.clone();
    let menu = Menu::new(format!("Pack {}", item.name), "How", move |_| {
        method_entries(&bundle)
    });
    Some(MenuEntry::new(
        "Pack for the game",
        "Make the text to paste into Grey Hack, and copy it.",
        Effect::push(menu),
    ))
}

fn method_entries(bundle: &Arc<Bundle>) -> Vec<MenuEntry> {
    let mut entries = Vec::new();
    for method in METHODS {
        if method.options.with_tests || bundle.has_tests() {
            let effect = pack(bundle.clone(), method.options);
            entries.push(MenuEntry::new(method.label, method.description, effect));
        }
    }
    entries
}

fn pack(bundle: Arc<Bundle>, options: PackOptions) -> Effect {
    let label = format!("Packing {}", bundle.id);
    Effect::task(label, move |context, reporter| {
        packed_page(&bundle, options, context, reporter).map(Effect::push)
    })
}

fn packed_page(
    bundle: &Bundle,
    options: PackOptions,
    context: &TaskContext,
    reporter: Reporter,
) -> Result<Page> {
    let out = context.engine.default_pack_file(bundle);
    let pack = context.engine.pack(&bundle.file, options, &out, reporter)?;
    let mut rows = pack.detail_rows();
    let warnings = pack.warnings.iter();
    rows.marked(
        "Warning",
        warnings.map(|text| (Mark::Warning, text.clone())),
    );

    let title = format!("✓ {} is packed", bundle.id);
    let mut page = Page::new(title, "Pack", rows).with_title_role(Role::Success);
    let parts = pack.parts();
    for (number, part) in parts.iter().enumerate() {
        let label = if parts.len() == 1 {
            "Copy to clipboard".into()
        } else {
            format!("Copy pack{number}")
        };
        let text = part.to_string();
        page = page.button(label, move |_| Effect::copy_to_clipboard(&text));
    }
    Ok(page.close_button())
}
