//! Compares two SPICE decks card by card, without hopamp's own reader.

use std::collections::BTreeMap;

#[derive(Default)]
struct Deck {
    /// The words after each card's name.
    cards: BTreeMap<String, Vec<String>>,
    directives: Vec<String>,
    includes: Vec<String>,
}

fn read(text: &str) -> Deck {
    let (mut deck, mut is_inside) = (Deck::default(), false);
    for line in text.to_lowercase().replace("\n+", " ").lines().skip(1).filter(|line| !line.starts_with('*')) {
        let mut words = line.split([' ', '(', ')']).filter(|word| !word.is_empty()).map(str::to_owned);
        let Some(name) = words.next() else { continue };
        match name.as_str() {
            ".subckt" | ".ends" => is_inside = name == ".subckt",
            ".model" => {}
            ".include" => deck.includes.push(line.into()),
            _ if is_inside => {}
            _ if name.starts_with('.') => deck.directives.push(line.trim().into()),
            _ => assert!(deck.cards.insert(name, words.collect()).is_none(), "{line} is there twice"),
        }
    }
    deck
}

fn number(word: &str) -> Option<f64> {
    let scales = [("meg", 1e6), ("k", 1e3), ("m", 1e-3), ("u", 1e-6), ("n", 1e-9), ("p", 1e-12), ("", 1.0)];
    scales.into_iter().find_map(|(suffix, scale)| Some(word.strip_suffix(suffix)?.parse::<f64>().ok()? * scale))
}

/// The export's name for each of the deck's nets, if the two are one circuit with the same analysis.
pub(super) fn renaming(deck: &str, export: &str) -> Result<BTreeMap<String, String>, String> {
    let (ours, theirs) = (read(deck), read(export));
    let require = |holds: bool, fault: String| if holds { Ok(()) } else { Err(fault) };
    require(ours.directives == theirs.directives, format!("the directives are {:?}", theirs.directives))?;
    let has_models = matches!(&theirs.includes[..], [only] if only.ends_with("models.lib\""));
    require(has_models, format!("it includes {:?}", theirs.includes))?;
    require(ours.cards.keys().eq(theirs.cards.keys()), format!("the cards are {:?}", theirs.cards.keys()))?;
    let (mut forth, mut back) = (BTreeMap::new(), BTreeMap::new());
    for ((name, words), others) in ours.cards.iter().zip(theirs.cards.values()) {
        let nodes = if name.starts_with('v') { 2 } else { words.len() - 1 };
        let mut is_same = words.len() == others.len();
        for (place, (word, other)) in words.iter().zip(others).enumerate() {
            is_same &= match (place < nodes, number(word), number(other)) {
                (true, _, _) => {
                    forth.entry(word.clone()).or_insert(other.clone()) == other
                        && *back.entry(other).or_insert(word) == word
                }
                (false, Some(a), Some(b)) => (a - b).abs() <= 1e-9 * a.abs(),
                (false, _, _) => word == other,
            };
        }
        require(is_same, format!("{name} is {others:?}, and in the deck {words:?}"))?;
    }
    require(["0", "gnd"].contains(&forth["0"].as_str()), format!("ground is {}", forth["0"]))?;
    let saved = ours.directives.iter().flat_map(|line| line.split(" v(").skip(1)).map(|net| net.trim_end_matches(')'));
    for net in saved {
        require(forth[net] == net, format!("{net} is saved, and has become {}", forth[net]))?;
    }
    Ok(forth)
}
