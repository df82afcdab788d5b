//! From the files of a grammar to one list of rules: lexer and parser, imports, and the user's replacements.

use super::read;
use super::syntax::{File, Kind, Rule};
use crate::report::{Place, Refusal, Warnings};
use engine::base::{Map, Set, Source};

const MAX_FILES: usize = 256;

/// The rules in ANTLR's order of priority. Adds the files that `find` supplies to `sources`.
pub(super) fn rules(
    sources: &mut Vec<Source>,
    find: &mut dyn FnMut(&str) -> Option<Source>,
    warnings: &mut Warnings,
) -> Result<Vec<Rule>, Refusal> {
    let files = files(sources, find, warnings)?;
    let imported: Set<&str> = files.iter().flat_map(|file| &file.imports).map(|(name, _)| &**name).collect();
    let mut roots: Vec<usize> = (0..files.len()).filter(|&it| files[it].kind != Kind::Replacements).collect();
    // Imported files come last, so they are roots only in a circle of imports.
    roots.sort_by_key(|&it| (imported.contains(&*files[it].name), files[it].kind == Kind::Lexer));
    let (mut rules, mut numbers, mut merged) = (Vec::new(), Map::default(), vec![false; files.len()]);
    for root in roots {
        let mut open = vec![(root, None)];
        while let Some((number, inherited)) = open.pop() {
            if std::mem::replace(&mut merged[number], true) {
                continue;
            }
            let ignores_case = files[number].ignores_case.or(inherited);
            for rule in &files[number].rules {
                let known = *numbers.entry(&rule.name).or_insert(rules.len());
                if known == rules.len() {
                    rules.push(Rule { ignores_case: rule.ignores_case.or(ignores_case), ..rule.clone() });
                } else if rules[known].place.file == number {
                    return Err(Refusal::new(rule.place, format!("`{}` has a rule already", rule.name)));
                }
            }
            let imports = files[number].imports.iter().rev();
            open.extend(imports.filter_map(|(name, _)| named(&files, name)).map(|it| (it, ignores_case)));
        }
    }
    for rule in files.iter().filter(|file| file.kind == Kind::Replacements).flat_map(|file| &file.rules) {
        let number = *numbers.entry(&rule.name).or_insert(rules.len());
        match rules.get_mut(number) {
            Some(old) => {
                let ignores_case = rule.ignores_case.or(old.ignores_case);
                *old = Rule { mode: old.mode.clone(), ignores_case, ..rule.clone() };
            }
            None => rules.push(rule.clone()),
        }
    }
    Ok(rules)
}

fn named(files: &[File], name: &str) -> Option<usize> {
    files.iter().position(|file| file.name == name)
}

fn files(
    sources: &mut Vec<Source>,
    find: &mut dyn FnMut(&str) -> Option<Source>,
    warnings: &mut Warnings,
) -> Result<Vec<File>, Refusal> {
    let mut files = Vec::new();
    let mut read = |source: &Source, file| match file {
        MAX_FILES.. => {
            Err(Refusal::new(Place::default(), format!("the grammar has more than {MAX_FILES} files")))
        }
        _ => read::file(&source.text, file, warnings).map_err(Refusal::in_file(file)),
    };
    for (file, source) in sources.iter().enumerate() {
        files.push(read(source, file)?);
    }
    let mut done = 0;
    while let Some(file) = files.get(done) {
        // A lexer that was given serves under any name, and one that has a vocabulary takes only numbers from it.
        let has_lexer = files.iter().any(|file| file.kind == Kind::Lexer);
        for (name, place) in
            file.vocabulary.clone().filter(|_| !has_lexer).into_iter().chain(file.imports.clone())
        {
            if named(&files, &name).is_none() {
                let missing =
                    || Refusal::new(place, format!("`{name}.g4` was not found; give it as a further file"));
                sources.push(find(&name).ok_or_else(missing)?);
                files.push(File { name, ..read(&sources[files.len()], files.len())? });
            }
        }
        done += 1;
    }
    Ok(files)
}
