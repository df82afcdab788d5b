//! Protocol Buffers: the wire format of one message.

mod read;
mod wire;

use std::collections::{HashMap, HashSet};

use crate::folder::{Finder, SpecFolder};
use crate::report::{Place, Refusal, Warnings, excerpt};
use engine::base::{Source, suggestion};
use read::{Definitions, Field};

/// What a field holds. The numbers are indices into the definitions.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Scalar(&'static wire::Scalar),
    Enum(usize),
    Message(usize),
}

/// The definitions, and for each message its fields with their kinds, extensions included.
struct Schema {
    definitions: Definitions,
    fields: Vec<Vec<(Field, Kind)>>,
}

pub(super) fn read(
    sources: &mut Vec<Source>,
    start: Option<&str>,
    find: Finder<'_>,
    warnings: &mut Warnings,
) -> Result<SpecFolder, Refusal> {
    let (mut definitions, mut is_complete, mut file) = (Definitions::default(), true, 0);
    while file < sources.len() {
        for (path, place) in
            read::read(&sources[file].text, file, &mut definitions).map_err(Refusal::in_file(file))?
        {
            let is_it = |source: &Source| std::path::Path::new(&source.name).ends_with(&path);
            if sources.iter().any(is_it) {
                continue;
            }
            match find(&path, &sources[file]) {
                Some(found) if sources.iter().any(|source| source.text == found.text) => {}
                Some(found) => sources.push(found),
                None => {
                    warnings.add_missing_import(place, &path);
                    is_complete = false;
                }
            }
        }
        file += 1;
    }
    let schema = Schema::resolve(definitions, is_complete, warnings)?;
    let root = schema.root(start)?;
    let (bnf, isla) = wire::write(&schema, &schema.reached(root));
    let name = schema.definitions.messages[root].short_name.trim_start_matches('.').into();
    Ok(SpecFolder { name, bnf, isla })
}

impl Schema {
    /// If a file is missing, so that the schema is not complete, an unknown type is no mistake.
    fn resolve(
        definitions: Definitions,
        is_complete: bool,
        warnings: &mut Warnings,
    ) -> Result<Self, Refusal> {
        let messages =
            definitions.messages.iter().enumerate().map(|(index, it)| (&*it.name, Kind::Message(index)));
        let enums = definitions.enums.iter().enumerate().map(|(index, it)| (&*it.0, Kind::Enum(index)));
        let known: HashMap<&str, Kind> = messages.chain(enums).collect();
        let look_up = |name: &str, scope: &str| {
            let scopes = std::iter::successors(Some(scope), |it| it.rsplit_once('.').map(|it| it.0));
            let mut full_names = scopes.map(|scope| format!("{scope}.{name}")).chain([name.to_owned()]);
            wire::scalar(name)
                .map(Kind::Scalar)
                .or_else(|| full_names.find_map(|it| known.get(&*it).copied()))
        };
        let own = definitions
            .messages
            .iter()
            .enumerate()
            .flat_map(|(index, it)| it.fields.iter().map(move |it| (index, it)));
        let added = definitions.extensions.iter().filter_map(|(extended, field)| {
            match look_up(extended, &field.scope) {
                Some(Kind::Message(index)) => Some((index, field)),
                _ => None,
            }
        });
        let (mut fields, mut numbers) = (vec![Vec::new(); definitions.messages.len()], HashSet::new());
        for (message, field) in own.chain(added) {
            let name = excerpt(&field.kind);
            match look_up(&field.kind, &field.scope) {
                _ if !numbers.insert((message, field.number)) => {
                    return Err(Refusal::new(
                        field.place,
                        format!("another field has the number {}", field.number),
                    ));
                }
                Some(kind) => fields[message].push((field.clone(), kind)),
                None if is_complete => {
                    let hint = suggestion(&name, known.keys().filter_map(|it| it.rsplit('.').next()));
                    return Err(Refusal::new(field.place, format!("there is no type `{name}`{hint}")));
                }
                None => warnings.add(
                    field.place,
                    format!("`{name}` is unknown, so `{}` is read as an unknown field", field.name),
                ),
            }
        }
        Ok(Self { definitions, fields })
    }

    /// The message that is named, or else the one of the first file that leads to most others.
    fn root(&self, start: Option<&str>) -> Result<usize, Refusal> {
        let messages = &self.definitions.messages;
        let Some(name) = start else {
            let own = (0..messages.len()).filter(|&it| messages[it].place.file == 0);
            let likeliest = own.rev().max_by_key(|&it| self.reached(it).len());
            return likeliest.ok_or_else(|| Refusal::new(Place::default(), "this file defines no message"));
        };
        let ending = format!(".{}", name.trim_start_matches('.'));
        let exact = messages.iter().position(|it| it.name == ending || it.short_name == ending);
        exact.or_else(|| messages.iter().position(|it| it.name.ends_with(&ending))).ok_or_else(|| {
            let hint = suggestion(name, messages.iter().map(|it| &it.short_name[1..]));
            Refusal::new(Place::default(), format!("there is no message `{}`{hint}", excerpt(name)))
        })
    }

    /// `root`, and the messages that it can hold.
    fn reached(&self, root: usize) -> Vec<usize> {
        let (mut found, mut seen, mut next) = (vec![root], HashSet::from([root]), 0);
        while let Some(&message) = found.get(next) {
            for (_, kind) in &self.fields[message] {
                if let Kind::Message(inner) = *kind
                    && seen.insert(inner)
                {
                    found.push(inner);
                }
            }
            next += 1;
        }
        found
    }
}
