//! The placeholders that one sample decides: `?constant` and `?checksum`.

use super::tester::{Tester, excess, sides};
use crate::learn::samples::Sample;
use engine::base::Fault;
use engine::isla::Term;
use engine::predicate::Checksum;

/// A length is seldom off by more; a larger difference is chance.
const MAX_ADDEND: i128 = 600;
const MAX_SAMPLES: usize = 100;
/// A checksum of zero says nothing of the algorithm, so several cases choose it.
const CASES: usize = 3;

/// The texts that `template` can stand for, given the first samples that it applies to.
pub(super) fn settle(template: &str, samples: &[Sample], tester: &mut Tester) -> Result<Vec<String>, Fault> {
    if template.contains("?constant") {
        let (compiled, mut found) = (tester.compile(&template.replace("?constant", "0"))?, None);
        let (is_addend, mut first_left) = (template.contains("+ ?constant"), None);
        // Where neither side varies, any two numbers differ by a constant.
        let is_settled = samples.iter().take(MAX_SAMPLES).any(|sample| {
            tester.any_case(sample, &compiled, |evaluator, conclusion| {
                found = found.or_else(|| excess(evaluator, conclusion));
                let left =
                    sides(conclusion).filter(|_| found.is_some()).map(|it| evaluator.terms().int(&it[0]));
                !is_addend || found == Some(0) || *first_left.get_or_insert_with(|| left.clone()) != left
            })
        });
        let spell = |value: i128| match value {
            0 => template.replace(" + ?constant", ""),
            ..0 => template.replace(" + ?constant", &format!(" - {}", -value)),
            _ => template.into(),
        };
        let found = found.filter(|value| is_settled && (value.abs() <= MAX_ADDEND || !is_addend));
        Ok(found.map(|value| spell(value).replace("?constant", &value.to_string())).into_iter().collect())
    } else if template.contains("?checksum(") {
        let calls = checksums(&template.replace("?checksum(", "crc32("), samples, tester)?;
        Ok(calls.iter().map(|call| template.replace("?checksum(", call)).collect())
    } else {
        Ok(vec![template.into()])
    }
}

/// The start of a call of each algorithm that gives the value of the field.
fn checksums(stand_in: &str, samples: &[Sample], tester: &mut Tester) -> Result<Vec<String>, Fault> {
    let compiled = tester.compile(stand_in)?;
    let (mut left, mut cases) = (None::<Vec<(&str, Checksum)>>, 0);
    samples.iter().any(|sample| {
        tester.any_case(sample, &compiled, |evaluator, conclusion| {
            let Some([field, Term::Apply(_, covered)]) = sides(conclusion) else { return true };
            let width = field.slot().map_or(0, |slot| evaluator.tree.len(evaluator.state.nodes[slot]));
            let terms = evaluator.terms();
            let (value, text) = (terms.int(field).to_i128(), terms.text(&covered[0]));
            let left = left.get_or_insert_with(|| algorithms(width));
            left.retain(|(_, algorithm)| Some(algorithm.of(text).into()) == value);
            cases += 1;
            cases == CASES || left.is_empty()
        })
    });
    let call = |(name, algorithm): (&str, Checksum)| match algorithm {
        Checksum::Crc(_) => {
            format!("crc(\"{}\", ", name.replacen('_', "-", 1).replacen('_', "/", 1).replace('_', "-"))
        }
        _ => format!("{name}("),
    };
    let mut left = left.unwrap_or_default();
    left.retain(|it| it.0 != "CRC_32_ISO_HDLC");
    Ok(left.into_iter().map(call).collect())
}

/// Those that fill a field of `width` bytes, be they raw or digits.
fn algorithms(width: usize) -> Vec<(&'static str, Checksum)> {
    let plain = [
        ("crc32", Checksum::Crc32),
        ("adler32", Checksum::Adler32),
        ("internet_checksum", Checksum::Internet),
        ("byte_sum", Checksum::ByteSum),
    ];
    let widths = [8, 16, 24, 32, 40, 64].into_iter().filter(|&bits| usize::from(bits) <= 8 * width);
    plain.into_iter().filter(|_| width > 1).chain(widths.flat_map(Checksum::crcs)).collect()
}
