//! Kaitai Struct.
//!
//! The import runs the format's parser in the abstract. Each attribute adds items to the rule of its type, and its value
//! is a term over their nodes. Where what follows depends on a field, as in a switch, the type is run again for each set
//! of values that makes a difference, and the runs become alternatives. So a tag and its body change together, and need
//! no repair.
//!
//! Invariant: what is not carried over is opaque bytes, and has a warning.

mod attribute;
mod bits;
mod evaluate;
mod expression;
mod frame;
mod leaves;
mod placed;
mod print;
mod repeat;
mod rules;
mod schema;
mod spell;
mod split;
mod term;
mod types;
mod values;
mod yaml;

use crate::folder::{Finder, SpecFolder};
use crate::report::{Place, Refusal, Warnings, excerpt};
use engine::base::{Source, suggestion};
use frame::{Stop, Translator};
use leaves::Primitive;
use rules::{RuleId, Rules};
use schema::{Schema, TypeId};

pub(super) fn read(
    sources: &mut Vec<Source>,
    start: Option<&str>,
    find: Finder<'_>,
    warnings: &mut Warnings,
) -> Result<SpecFolder, Refusal> {
    let schema = load(sources, find, warnings)?;
    let root = root(&schema, start)?;
    let (mut rules, mut start, may_place) = translate(&schema, root, false)?;
    // Whether parts can follow the root is known only once it has been translated.
    if may_place {
        let (placing, its_start, _) = translate(&schema, root, true)?;
        if print::reached(&placing, its_start).iter().any(|&rule| placing.0[rule].reference.is_some()) {
            (rules, start) = (placing, its_start);
        }
    }
    let (bnf, isla) = print::print(rules, start, warnings);
    Ok(SpecFolder { name: schema.types[root].name.clone(), bnf, isla })
}

/// Adds the files that are imported to `sources`.
fn load(sources: &mut Vec<Source>, find: Finder<'_>, warnings: &mut Warnings) -> Result<Schema, Refusal> {
    let (mut schema, mut missing, mut file) = (Schema::default(), Vec::new(), 0);
    let stem = |path: &str| path.rsplit('/').next().unwrap_or(path).trim_end_matches(".ksy").to_owned();
    while file < sources.len() {
        let document = yaml::document(&sources[file].text).map_err(Refusal::in_file(file))?;
        schema.add_file(&document, file).map_err(Refusal::in_file(file))?;
        let imports = document.get("meta").map_or(Ok(&[][..]), |meta| meta.items_of("imports"));
        for import in imports.map_err(Refusal::in_file(file))? {
            let path = format!("{}.ksy", import.text().map_err(Refusal::in_file(file))?);
            if sources.iter().any(|source| stem(&source.name) == stem(&path)) {
                continue;
            }
            match find(&path, &sources[file]) {
                Some(source) => sources.push(source),
                None => {
                    warnings.add_missing_import(Place { file, at: import.at }, &path);
                    missing.push(stem(&path));
                }
            }
        }
        file += 1;
    }
    check_types(&schema, &missing).map(|()| schema)
}

/// Every type that is used must be known, unless its file is `missing`.
fn check_types(schema: &Schema, missing: &[String]) -> Result<(), Refusal> {
    for (id, user) in schema.types.iter().enumerate() {
        for attribute in user.seq.iter().chain(&user.instances) {
            for path in attribute.type_uses().into_iter().map(|used| &used.path) {
                if Primitive::of(path).is_none()
                    && schema.find_type(id, path).is_none()
                    && !missing.contains(&path[0])
                {
                    let name = excerpt(&path.join("::"));
                    let hint = suggestion(&name, schema.types.iter().map(|it| &*it.name));
                    return Err(Refusal::new(attribute.place, format!("there is no type `{name}`{hint}")));
                }
            }
        }
    }
    Ok(())
}

fn root(schema: &Schema, start: Option<&str>) -> Result<TypeId, Refusal> {
    let root = match start {
        None => schema.files[0],
        Some(name) => schema.types.iter().position(|it| it.name == name).ok_or_else(|| {
            let hint = suggestion(name, schema.types.iter().map(|it| &*it.name));
            Refusal::new(Place::default(), format!("there is no type `{}`{hint}", excerpt(name)))
        })?,
    };
    let found = &schema.types[root];
    if !found.parameters.is_empty() {
        let cause =
            format!("`{}` has parameters, so it is no whole file; import a file that uses it", found.name);
        return Err(Refusal::new(found.place, cause));
    }
    Ok(root)
}

/// The rules, that of `<start>`, and whether the root leaves room for parts at offsets.
fn translate(schema: &Schema, root: TypeId, is_placing: bool) -> Result<(Rules, RuleId, bool), Refusal> {
    let mut translator = Translator::new(schema, is_placing);
    let has_instances = schema.types.iter().flat_map(|it| &it.instances).any(|it| it.position.is_some());
    match translator.whole_file(root) {
        Ok((start, is_open_ended)) => Ok((translator.rules, start, has_instances && is_open_ended)),
        Err(stop) => {
            let cause = match stop {
                Stop::Unsupported(cause) => cause,
                Stop::TooLarge => "its types unfold into too many rules".into(),
                Stop::Impossible | Stop::Split(_) => "no input can meet its conditions".into(),
            };
            let root = &schema.types[root];
            Err(Refusal::new(root.place, format!("`{}` cannot be imported: {cause}", root.name)))
        }
    }
}
