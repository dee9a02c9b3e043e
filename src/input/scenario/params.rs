//! The parameters of a protocol of the caller's own, and how a sweep varies them.

use indexmap::IndexMap;

use super::choices::{AxisLabel, Choice, check_points};
use super::{Key, Scenario, Value};
use crate::error::quoted;
use crate::protocol::AnyProtocol;
use crate::{Error, Result};

impl Scenario {
    pub(super) fn with_params(&self, mut protocol: AnyProtocol) -> Result<AnyProtocol> {
        if self.has(Key::Params) && !protocol.is_foreign() {
            let cause = format!("{} has no parameters of this kind", protocol.name());
            return Err(self.refusal(
                Key::Params,
                cause,
                "they are for a protocol of your own, so give one, or leave them out",
            ));
        }
        for (name, values) in self.params_by_name()? {
            let [value] = values[..] else {
                let cause = format!("{} has several values", quoted(name));
                return Err(self.refusal(Key::Params, cause, "give one, or use ⟦onebit sweep⟧"));
            };
            protocol = protocol.with_param(name, name_and_value(&value.text)?.1);
        }
        Ok(protocol)
    }

    /// Repeats each choice of a protocol of the caller's own for every combination of the parameters.
    pub(super) fn vary_params(&self, choices: Vec<Choice>) -> Result<Vec<Choice>> {
        let is_own = |choice: &Choice| {
            self.protocols.iter().any(|own| choice.scenario.text(Key::Protocol) == Some(own.name()))
        };
        // If none has a use for them, they stay, so that the user is told.
        if !self.has(Key::Params) || !choices.iter().any(is_own) {
            return Ok(choices);
        }
        let mut varied = Vec::new();
        for mut choice in choices {
            choice.scenario.values.remove(&Key::Params);
            let takes_params = is_own(&choice);
            let mut combinations = vec![choice];
            if takes_params {
                for (name, values) in self.params_by_name()? {
                    check_points(varied.len() + combinations.len() * values.len())?;
                    combinations = combinations
                        .iter()
                        .flat_map(|choice| {
                            values.iter().map(|value| with_param(choice, name, value))
                        })
                        .collect();
                }
            }
            varied.extend(combinations);
        }
        Ok(varied)
    }

    fn params_by_name(&self) -> Result<IndexMap<&str, Vec<&Value>>> {
        let mut by_name: IndexMap<&str, Vec<&Value>> = IndexMap::new();
        for value in self.all(Key::Params) {
            let (name, _) =
                name_and_value(&value.text).map_err(|error| value.blame(Key::Params, error))?;
            by_name.entry(name).or_default().push(value);
        }
        Ok(by_name)
    }
}

fn with_param(choice: &Choice, name: &str, value: &Value) -> Choice {
    let mut choice = choice.clone();
    choice.scenario.values.entry(Key::Params).or_default().push(value.clone());
    let text = value.text[name.len() + "=".len()..].to_owned();
    choice.labels.push(AxisLabel { key: Key::Params, param: Some(name.to_owned()), value: text });
    choice
}

fn name_and_value(text: &str) -> Result<(&str, &str)> {
    text.split_once('=').ok_or_else(|| {
        Error::invalid(format!("{} has no `=`", quoted(text)), "write it as NAME=VALUE")
    })
}
