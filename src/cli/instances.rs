//! The `instance` commands.

use std::path::Path;

use serde_json::{Value, json};

use super::{
    Context, Exit,
    args::{CreateArgs, InstanceCommand},
    console, install,
};
use crate::engine::{
    error::{IoContext, Result},
    instances::{Blueprint, Instance, LauncherChoice, Side},
    plan::Goal,
    text,
};

pub fn run(context: &Context, command: InstanceCommand) -> Result<Exit> {
    let (catalog, data_dir) = (context.catalog()?, &context.engine.setup.data_dir);
    let goal = match command {
        InstanceCommand::Create(args) => Goal::CreateInstance(blueprint(args)?.into()),
        InstanceCommand::Update { name } => {
            Goal::UpdateInstance(catalog.instance(name.as_deref())?.name.clone())
        }
        InstanceCommand::Remove { name, purge } => Goal::RemoveInstance { name, purge },
        InstanceCommand::Launch { name, args } => {
            return context.play(|watch| {
                context.engine.launch_instance(catalog.instance(Some(&name))?, &args, watch)
            });
        }
        InstanceCommand::Show { name } => {
            let instance = catalog.instance(Some(&name))?;
            let facts = console::facts(&instance.facts(data_dir)?);
            context.console.result(&as_json(instance, data_dir)?, |_| format!("{name}\n\n{facts}"));
            return Ok(0);
        }
        InstanceCommand::List => {
            let all = catalog
                .instances
                .iter()
                .map(|instance| as_json(instance, data_dir))
                .collect::<Result<Vec<_>>>()?;
            let row = |it: &Instance| {
                [
                    it.name.clone(),
                    it.describe(),
                    text::count(it.mods.len(), "mod"),
                    text::path(&it.game_dir(data_dir)),
                ]
            };
            context.console.result(&all, |_| console::table(catalog.instances.iter().map(row)));
            return Ok(0);
        }
    };
    install::fulfil(context, catalog, context.options.request(goal))
}

fn blueprint(args: CreateArgs) -> Result<Blueprint> {
    let absolute = |path: &Path| std::path::absolute(path).cannot("use", path);
    let file = Path::new(&args.minecraft);
    let is_file =
        file.is_file() || args.minecraft.contains('/') || args.minecraft.ends_with(".json");
    Ok(Blueprint {
        name: args.name,
        minecraft: if is_file { absolute(file)?.to_string_lossy().into() } else { args.minecraft },
        side: if args.server { Side::Server } else { Side::Client },
        java: args.java,
        game_dir: args.dir.as_deref().map(absolute).transpose()?,
        launcher: [LauncherChoice::Prism, LauncherChoice::Official]
            .into_iter()
            .find(|it| Some(it.name()) == args.launcher.as_deref()),
        loader: args.loader,
    })
}

fn as_json(instance: &Instance, data_dir: &Path) -> Result<Value> {
    let mods = instance.mods.iter().map(
        |it| json!({ "id": it.id, "name": it.name, "version": it.version, "forks": it.forks }),
    );
    Ok(json!({
        "name": instance.name,
        "minecraft": instance.minecraft,
        "side": instance.side,
        "java": instance.java,
        "dir": instance.game_dir(data_dir).to_string_lossy(),
        "mainClass": instance.main_class()?,
        "classpath": instance.classpath()?.into_iter().map(|jar| jar.name()).collect::<Vec<_>>(),
        "jar": instance.jar_path(data_dir).to_string_lossy(),
        "mods": mods.collect::<Vec<_>>(),
    }))
}
