//! GraphML, read as a stream. Nested graphs are flattened.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8};
use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};
use rustc_hash::FxHashMap;

use super::names::Declared;
use super::number::weight;
use super::reader::{Reader, cut_short, misfit};
use crate::base::{Error, Limit, Result, line_at, quoted};
use crate::graph::Graph;

/// The text of an XML file that is not UTF-8 and declares its code page.
pub(super) fn decode_as_declared(bytes: &[u8]) -> Option<Cow<'_, str>> {
    let end = bytes.strip_prefix(b"<?xml")?.iter().take(200).position(|&byte| byte == b'>')?;
    let (_, rest) = std::str::from_utf8(&bytes[..end + 5]).ok()?.split_once("encoding")?;
    let encoding = match rest.split(['"', '\'']).nth(1)?.to_lowercase().as_str() {
        "cp932" => encoding_rs::SHIFT_JIS,
        "cp949" => encoding_rs::EUC_KR,
        label => Encoding::for_label(label.as_bytes())?.output_encoding(),
    };
    (encoding != UTF_8 && std::str::from_utf8(bytes).is_err()).then(|| encoding.decode_without_bom_handling(bytes).0)
}

/// What a key's data means here. The names `weight` and `label` outrank `value` and `name`.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Role {
    Name,
    Label,
    Value,
    Weight,
}

impl Role {
    fn of(name: &str) -> Option<Self> {
        let roles = [("name", Self::Name), ("label", Self::Label), ("value", Self::Value), ("weight", Self::Weight)];
        roles.into_iter().find(|role| role.0.eq_ignore_ascii_case(name.trim())).map(|role| role.1)
    }
}

/// An open element.
enum Element {
    Root,
    Key(Option<Role>),
    Graph,
    Node {
        place: usize,
        labelled: Option<Role>,
    },
    Edge {
        ends: [String; 2],
        weight: Option<(Role, f64)>,
    },
    /// One whose text is wanted.
    Data(Role),
    Other,
}

struct Document<'r, 'o> {
    reader: &'r mut Reader<'o>,
    graph: Declared,
    open: Vec<Element>,
    keys: FxHashMap<String, Option<Role>>,
    default_weight: Option<f64>,
    content: String,
    /// Where the latest event starts.
    offset: usize,
}

pub(super) fn read(text: &str, reader: &mut Reader<'_>) -> Result<Graph> {
    reader.instances = 0;
    let graph = Declared::new(reader);
    let (open, keys, content) = Default::default();
    let mut document = Document { reader, graph, open, keys, default_weight: None, content, offset: 0 };
    document.read(text).map_err(|error| error.at_line(line_at(text, document.offset)))?;
    document.graph.finish(text, reader)
}

fn malformed(error: impl ToString) -> Error {
    misfit(format!("the XML is damaged: {}", quoted(&error.to_string())), "correct it, or export the file again")
}

fn attribute<'t>(tag: &'t BytesStart<'_>, name: &str) -> Result<Option<Cow<'t, str>>> {
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(malformed)?;
        if attribute.key.as_ref().eq_ignore_ascii_case(name) {
            return attribute.normalized_value(XmlVersion::Implicit1_0).map(Some).map_err(malformed);
        }
    }
    Ok(None)
}

fn required<'t>(tag: &'t BytesStart<'_>, name: &str) -> Result<Cow<'t, str>> {
    attribute(tag, name)?
        .ok_or_else(|| Error::input(format!("this {} has no `{name}`", quoted(tag.name().as_ref()))).remedy("add one"))
}

impl Document<'_, '_> {
    fn read(&mut self, text: &str) -> Result<()> {
        let mut events = quick_xml::Reader::from_str(text);
        loop {
            self.offset = events.buffer_position() as usize;
            match events.read_event().map_err(malformed)? {
                Event::Start(tag) => self.start(&tag)?,
                Event::Empty(tag) => self.start(&tag).and_then(|()| self.end())?,
                Event::End(_) => self.end()?,
                Event::Text(text) => self.text(&text),
                Event::CData(text) => self.text(&text),
                Event::GeneralRef(name) => {
                    self.text(&quick_xml::escape::unescape(&format!("&{};", &*name)).map_err(malformed)?);
                }
                Event::DocType(definition) if definition.contains("<!ENTITY") => {
                    return Err(Error::input("the file defines entities, which can expand without bound")
                        .remedy("write their text in place, and remove the DOCTYPE"));
                }
                Event::DocType(_) | Event::Comment(_) | Event::Decl(_) | Event::PI(_) => {}
                Event::Eof if self.open.is_empty() => return Ok(()),
                Event::Eof => return Err(cut_short("an element is never closed")),
            }
        }
    }

    fn text(&mut self, text: &str) {
        if let Some(Element::Data(_)) = self.open.last() {
            self.content.push_str(text);
        }
    }

    fn start(&mut self, tag: &BytesStart<'_>) -> Result<()> {
        self.reader.limits().check(Limit::Nesting, self.open.len() as u64 + 1, "the elements nest at least")?;
        let name = tag.local_name();
        let is = |expected: &str| name.as_ref().eq_ignore_ascii_case(expected);
        let element = match self.open.last() {
            None if is("graphml") => Element::Root,
            None => {
                let message = format!("the XML's root is {}, not `graphml`", quoted(name.as_ref()));
                return Err(misfit(message, "export the graph as GraphML"));
            }
            Some(Element::Root) if is("key") => {
                let id = required(tag, "id")?;
                let role = Role::of(attribute(tag, "attr.name")?.as_ref().unwrap_or(&id));
                self.keys.insert(id.into_owned(), role);
                let for_edges =
                    attribute(tag, "for")?.is_none_or(|domain| ["edge", "all"].contains(&&*domain.to_lowercase()));
                Element::Key(role.filter(|&role| for_edges && role >= Role::Value))
            }
            Some(&Element::Key(Some(role))) if is("default") => Element::Data(role),
            Some(Element::Root) if is("graph") => {
                self.reader.instances += 1;
                if self.reader.instances == self.reader.wanted() { Element::Graph } else { Element::Other }
            }
            Some(Element::Node { .. } | Element::Edge { .. }) if is("graph") => Element::Graph,
            Some(Element::Graph) if is("node") => {
                Element::Node { place: self.graph.vertex(&required(tag, "id")?, self.offset)?, labelled: None }
            }
            Some(Element::Graph) if is("edge") => Element::Edge {
                ends: [required(tag, "source")?.into_owned(), required(tag, "target")?.into_owned()],
                weight: attribute(tag, "weight")?
                    .map(|text| weight(text.trim()))
                    .transpose()?
                    .map(|value| (Role::Value, value)),
            },
            Some(Element::Graph) if is("hyperedge") => {
                return Err(Error::input("the graph has a hyperedge").remedy("replace it by edges between two nodes"));
            }
            Some(Element::Node { .. } | Element::Edge { .. }) if is("data") => {
                let key = required(tag, "key")?;
                self.keys.get(&*key).copied().unwrap_or_else(|| Role::of(&key)).map_or(Element::Other, Element::Data)
            }
            // yEd keeps the label among the node's graphics.
            Some(_) if is("NodeLabel") => Element::Data(Role::Name),
            Some(_) => Element::Other,
        };
        if let Element::Data(_) = element {
            self.content.clear();
        }
        self.open.push(element);
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        match self.open.pop() {
            Some(Element::Edge { ends: [source, target], weight }) => {
                self.graph.edge(&source, &target, weight.map(|given| given.1).or(self.default_weight), self.offset)
            }
            Some(Element::Data(role)) if !self.content.trim().is_empty() => self.assign(role),
            _ => Ok(()),
        }
    }

    /// Gives the text just read to the element that it describes.
    fn assign(&mut self, role: Role) -> Result<()> {
        let content = self.content.trim();
        match self.open.iter_mut().rfind(|element| !matches!(element, Element::Other)) {
            Some(Element::Key(_)) if role == Role::Weight || self.default_weight.is_none() => {
                self.default_weight = Some(weight(content)?);
            }
            Some(Element::Node { place, labelled }) if role <= Role::Label && Some(role) > *labelled => {
                *labelled = Some(role);
                self.graph.label(*place, content);
            }
            Some(Element::Edge { weight: given, .. })
                if role >= Role::Value && given.is_none_or(|given| role > given.0) =>
            {
                *given = Some((role, weight(content)?));
            }
            _ => {}
        }
        Ok(())
    }
}
