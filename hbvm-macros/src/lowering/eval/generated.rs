//! `array::from_fn`, whose length may show only where its result is used.
//!
//! Until then a placeholder stands for the array. Once the length is known, the whole function is
//! run again, so that the closure is called at the right moment.

use super::shape::Shape;
use super::value::Value;
use super::{Flow, Machine, Stop};
use crate::refusal::{Location, Refusal};

pub(super) fn unknown_length(at: Location) -> Refusal {
    Refusal::new(
        at,
        "the macro cannot infer this length; give the result a type whose length it can see, as in `let x: [f64; 3] = ..`",
    )
}

impl Machine<'_> {
    /// The call of `from_fn` at `site`, with the shapes that its path and its context name.
    pub(super) fn generate(
        &mut self,
        site: usize,
        generator: &Value,
        [named, hint]: [&Shape; 2],
        at: Location,
    ) -> Flow {
        let Some(length) = named
            .length()
            .or(hint.length())
            .or(self.learned_lengths[site])
        else {
            // In generic code the length may differ from call to call.
            let functions = &self.program.functions;
            if self
                .calls
                .iter()
                .any(|call| !functions[*call].generics.is_empty())
            {
                return Err(unknown_length(at).into());
            }
            self.placeholder.get_or_insert(at);
            return Ok(Value::Placeholder(site, at));
        };
        let element = named.item(0).or(hint.item(0));
        self.spend(length, at)?;
        let items =
            (0..length).map(|index| self.apply(generator, vec![Value::usize(index)], element, at));
        Ok(Value::array(items.collect::<Flow<Vec<_>>>()?))
    }

    pub(super) fn learn_length(&mut self, site: usize, length: usize) -> Stop {
        self.learned_lengths[site] = Some(length);
        Stop::Restart
    }

    /// Runs `body` until it meets no placeholder.
    pub(super) fn with_restarts(&mut self, mut body: impl FnMut(&mut Self) -> Flow) -> Flow {
        loop {
            match (body(self), self.placeholder.take()) {
                (Err(Stop::Restart), _) => {}
                (_, Some(at)) => return Err(unknown_length(at).into()),
                (result, None) => return result,
            }
        }
    }
}
