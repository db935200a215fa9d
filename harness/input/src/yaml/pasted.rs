//! What pasting from a web page or a chat does to YAML, undone. Every line keeps its number.

use std::borrow::Cow;

fn is_odd_space(character: char) -> bool {
    matches!(
        character,
        '\u{A0}' | '\u{2000}'..='\u{200B}' | '\u{202F}' | '\u{3000}'
    )
}

/// Whether one stands where only a plain space has a meaning. Else they are the text's own.
fn has_odd_spacing(line: &str) -> bool {
    line.match_indices(is_odd_space).any(|(at, space)| {
        let before = line[..at].trim_end_matches(' ');
        before.is_empty()
            || before.ends_with([':', '-', ',', '[', '{', '|', '>'])
            || line[at + space.len()..].starts_with(['#', ']', '}'])
            || (before.ends_with(['"', '\'', ']', '}'])
                && line[at..].trim_matches(is_odd_space).trim().is_empty())
    })
}

fn is_fence(line: &str) -> bool {
    let language = ["```", "~~~"]
        .iter()
        .find_map(|fence| line.trim().strip_prefix(fence));
    language.is_some_and(|language| {
        language
            .trim_start_matches(['`', '~', ' '])
            .chars()
            .all(char::is_alphanumeric)
    })
}

/// Whatever stands outside a fence is left for the parser, so that no step is lost unseen.
pub(super) fn undone(text: &str) -> Cow<'_, str> {
    let mut text = Cow::from(text);
    if !text.is_ascii() && text.lines().any(has_odd_spacing) {
        text = text
            .replace('\u{200B}', "")
            .replace(is_odd_space, " ")
            .into();
    }
    if text
        .lines()
        .find(|line| !line.trim().is_empty() && !line.trim_start().starts_with('#'))
        .is_some_and(is_fence)
    {
        text = text
            .split_inclusive('\n')
            .map(|line| if is_fence(line) { "\n" } else { line })
            .collect::<String>()
            .into();
    }
    text
}
