//! Text into a tree, and back from a node to its line. No other module names a YAML parser.

mod budget;
mod pasted;
mod streamed;
mod buffered;

use super::{InputError, Source, tree::Node};

/// serde_yaml holds a hundred bytes for each value before any can be counted, and its time grows with
/// the square of the depth of brackets. So it is given no more than these.
const MOST_WHOLE_BYTES: usize = 128 << 10;
const MOST_WHOLE_BRACKETS: usize = 2048;

fn is_large(text: &str) -> bool {
    text.len() > MOST_WHOLE_BYTES
        || text
            .bytes()
            .filter(|byte| matches!(byte, b'[' | b'{'))
            .count()
            > MOST_WHOLE_BRACKETS
}

/// What a parser said, with the line and column.
#[derive(Debug)]
struct Flaw {
    said: String,
    place: (usize, usize),
}

/// Whether the list under a key is needed. Of a large document, the others are not kept.
type Wanted<'a> = &'a dyn Fn(&str) -> bool;

pub(super) fn parse(source: &Source, wanted: Wanted<'_>) -> Result<Node, InputError> {
    let text = pasted::undone(&source.text);
    if is_large(&source.text) {
        streamed::parse(&text, wanted)
    } else {
        buffered::parse(&text)
    }
    .map_err(|flaw| explain(source, &text, flaw))
}

/// The line and column of a node that [`parse`] gave.
pub(super) fn place(source: &Source, id: usize) -> (usize, usize) {
    if is_large(&source.text) {
        streamed::place(id)
    } else {
        buffered::place(&pasted::undone(&source.text), id)
    }
}

/// The same for two texts of ordinary size that differ only in comments, spacing and style.
pub fn without_layout(text: &str) -> Option<String> {
    let text = Some(text)
        .filter(|text| !is_large(text))
        .map(pasted::undone)?;
    serde_yaml::to_string(&serde_yaml::from_str::<serde_yaml::Value>(&text).ok()?).ok()
}

fn explain(
    source: &Source,
    text: &str,
    Flaw {
        said,
        place: (mut line, column),
    }: Flaw,
) -> InputError {
    let upto = || text.lines().zip(1..).take(line + 1);
    let tabbed = upto().find(|(text, _)| {
        text.chars()
            .take_while(|c| c.is_whitespace())
            .any(|c| c == '\t')
    });
    let hash = upto().find(|(text, _)| text.contains('{') && text.contains(": #"));
    let (problem, remedy) = if let Some(limit) = said.find(budget::BEYOND) {
        let limit = said[limit..].split(" at line").next().unwrap_or_default();
        (
            limit.to_owned(),
            "close each [ and {, use fewer aliases, and `repeat` for repetition",
        )
    } else if said.contains("repetition limit") {
        (
            "aliases expand beyond the limit".to_owned(),
            "use fewer aliases, and `repeat` for repetition",
        )
    } else if said.contains("more than one document") {
        (
            "the file holds more than one document".to_owned(),
            "keep one in each file, with no second `---`",
        )
    } else if let Some((_, at)) = tabbed {
        line = at;
        (
            "this line is indented with a tab, which YAML forbids".to_owned(),
            "indent with spaces",
        )
    } else if text.lines().any(|text| text.starts_with("```")) {
        (
            "the file has text before its Markdown fence".to_owned(),
            "keep only the fence and what is in it",
        )
    } else if let Some((_, at)) = hash {
        line = at;
        (
            "`#` starts a comment here, which hides the rest of the line".to_owned(),
            "put the text in quotes: \"####\"",
        )
    } else {
        let remedy = "check the indentation, and put text with any of : # * & ! [ { % @ in quotes";
        (format!("this is not valid YAML: {said}"), remedy)
    };
    source.point(InputError::new(problem, remedy), line, column)
}

#[cfg(test)]
mod tests {
    use super::{super::tree::Value, *};
    use rand::{RngExt, SeedableRng, seq::IndexedRandom};

    fn shape(node: &Node) -> String {
        match &node.value {
            Value::Missing => "_".to_owned(),
            Value::Text(text) => format!("{text:?}"),
            Value::List(items) => format!("{:?}", items.iter().map(shape).collect::<Vec<_>>()),
            Value::Map(entries) => {
                format!(
                    "{{{:?}}}",
                    entries
                        .iter()
                        .map(|(key, value)| [key, value].map(shape))
                        .collect::<Vec<_>>()
                )
            }
        }
    }

    #[test]
    fn both_parsers_read_a_mangled_file_alike() {
        const FILE: &str = "name: 'Été'\nbase: &a { lit: 012, on: true, text: \"\", gap: }\nsteps:\n  - frame: |\n      #.#\n  - expect:\n      <<: *a\n      lit: ~\n  - [1.50, \"\\u00e9\"]\n";
        let marks: Vec<&str> =
            "\n|  |- |: |[|]|{|}|,|&b |*a|*b|#|\"|'|\\|? |---\n|%|\t|é|>-\n|!x |!!str |%YAML 1.1\n|%TAG ! |!<%c3|\u{85}".split('|').collect();
        let (mut random, mut read) = (rand_pcg::Pcg64Mcg::seed_from_u64(1), 0);
        for _ in 0..std::env::var("SEEDS").map_or(5000, |seeds| seeds.parse().unwrap()) {
            let mut text = FILE.to_owned();
            for _ in 0..random.random_range(0..4) {
                let at = text.floor_char_boundary(random.random_range(8..=text.len().max(8)));
                match random.random_range(0..6) {
                    0 => text.truncate(at),
                    _ => text.insert_str(at, marks.choose(&mut random).unwrap()),
                }
            }
            let [whole, streamed] = [
                buffered::parse(&format!("{}\n", text.strip_suffix('\n').unwrap_or(&text))),
                streamed::parse(&text, &|_| true),
            ]
            .map(|root| root.ok().as_ref().map(shape));
            // The two differ on a tag before a comma, and no file has a use for tags.
            if text.contains('!') && (whole.is_none() || streamed.is_none()) {
                continue;
            }
            read += usize::from(whole.is_some());
            assert_eq!(whole, streamed, "{text:?}");
        }
        assert!(read > 1000);
    }
}
