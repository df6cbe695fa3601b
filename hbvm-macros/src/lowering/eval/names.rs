//! Names the components of the state as the function would write them: `theta`, `q[0]`, `body.spin[2]`.

use syn::ext::IdentExt;

use super::Machine;
use super::argument::Input;
use crate::syntax::signature::{Argument, Formalism, Role};

impl Machine<'_> {
    /// The names, in the order of the state.
    pub(super) fn component_names(
        &self,
        arguments: &[Argument],
        inputs: &[Input],
        formalism: Formalism,
    ) -> Vec<String> {
        let mut names = Vec::new();
        for (role, letter) in [
            (Role::State, "state"),
            (Role::Coordinate, "q"),
            (Role::Momentum, formalism.second_half()),
        ] {
            let first = names.len();
            for (argument, input) in arguments.iter().zip(inputs) {
                match &argument.name {
                    _ if argument.role != role => {}
                    Some(name) => self.name_parts(&name.unraw().to_string(), input, &mut names),
                    // A pattern has no name of its own, so its numbers go by their place.
                    None => {
                        let places = (names.len() - first..).take(input.size());
                        names.extend(places.map(|place| format!("{letter}{place}")));
                    }
                }
            }
        }
        names
    }

    pub(super) fn name_parts(&self, path: &str, input: &Input, names: &mut Vec<String>) {
        let mut part = |suffix: String, part: &Input| {
            self.name_parts(&format!("{path}{suffix}"), part, names);
        };
        match input {
            Input::Array(element, length) => {
                (0..*length).for_each(|i| part(format!("[{i}]"), element));
            }
            Input::Vector(length) => {
                (0..*length).for_each(|i| part(format!("[{i}]"), &Input::Real));
            }
            Input::Matrix(rows, columns) => {
                (0..*rows).for_each(|i| part(format!("[{i}]"), &Input::Vector(*columns)));
            }
            Input::Complex => {
                for suffix in [".re", ".im"] {
                    part(suffix.to_owned(), &Input::Real);
                }
            }
            Input::Tuple(items) => {
                for (i, item) in items.iter().enumerate() {
                    part(format!(".{i}"), item);
                }
            }
            Input::Struct(record, items) => {
                let fields = &self.program.records[*record].variants[0].fields;
                for (field, item) in fields.iter().zip(items) {
                    part(format!(".{}", field.trim_start_matches("r#")), item);
                }
            }
            _ => names.push(path.to_owned()),
        }
    }
}
