//! What the readers of GraphML and of Cooja's simulations share.

use std::fmt::Display;

use quick_xml::XmlVersion;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use crate::{Error, Result};

pub(super) fn malformed(error: impl Display) -> Error {
    Error::invalid(
        format!("the XML is malformed: {error}"),
        "correct it, or export the graph again",
    )
}

/// The error for a file that is cut short, which the XML parser does not notice by itself.
pub(super) fn ends_early() -> Error {
    malformed("it ends before its elements do")
}

/// The characters that an event stands for: text, CDATA or an entity such as `&amp;`.
pub(super) fn characters_of(event: &Event) -> Result<String> {
    Ok(match event {
        Event::Text(content) => content.to_string(),
        Event::CData(content) => content.to_string(),
        Event::GeneralRef(name) => {
            // The parser hands over only the entity's name.
            let entity = format!("&{};", &**name);
            unescape(&entity).map_err(malformed)?.into_owned()
        }
        _ => String::new(),
    })
}

/// The value of an element's attribute, with its entities replaced and its ends trimmed.
pub(super) fn attribute(tag: &BytesStart, name: &str) -> Result<Option<String>> {
    let Some(found) = tag.try_get_attribute(name).map_err(malformed)? else { return Ok(None) };
    let value = found.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)?;
    Ok(Some(value.trim().to_owned()))
}
