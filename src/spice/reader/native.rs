//! Recognises hopamp's own subcircuits, so that the fast engines can run them. Any edit makes one an ordinary subcircuit.

use super::cards::Cards;
use super::outline::{Definition, Outline};
use super::words::tokens;
use crate::netlist::{ModelKind, number};
use crate::spice::writer::{body_card, body_cards};

#[derive(Clone)]
pub(super) struct Native {
    pub(super) kind: ModelKind,
    /// In the order of [`ModelKind::parameters`], if all are plain numbers.
    pub(super) defaults: Option<Vec<f64>>,
}

pub(super) fn recognise(definition: &Definition, outline: &Outline, cards: &Cards) -> Option<Native> {
    let default = |name: &str| definition.defaults.iter().find(|default| default.0 == name);
    let has_body = |ours: Vec<String>| {
        definition.body.len() == ours.len()
            && definition.body.iter().zip(&ours).all(|(card, ours)| {
                // A global node would join the insides of all instances.
                tokens(cards.text(card)).eq(tokens(ours))
                    && !tokens(ours).any(|token| token != "0" && outline.globals.contains(token))
            })
    };
    let matches = |kind: &ModelKind| {
        let template = kind.template();
        definition.ports == template.ports
            && definition.parameters.is_empty()
            && definition.defaults.len() == kind.parameters().len()
            && kind.parameters().iter().all(|name| default(name).is_some())
            && (has_body(template.body.iter().flat_map(body_cards).collect())
                || has_body(template.body.iter().map(body_card).collect()))
    };
    // Two templates may share a body, and then the name decides.
    let named = ModelKind::ALL.iter().filter(|kind| kind.template().name == definition.name);
    let kind = named.chain(ModelKind::ALL).copied().find(matches)?;
    let plain = |text: &str| {
        text.parse().ok().filter(|value: &f64| value.is_finite() && number::mantissa_length(text) == text.len())
    };
    Some(Native { kind, defaults: kind.parameters().iter().map(|name| plain(default(name)?.1)).collect() })
}
