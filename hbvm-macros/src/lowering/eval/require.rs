//! Code that can panic for some parameters. The solver checks for those when it is made.

use super::value::Value;
use super::{Flow, Machine, Stop};
use crate::graph::{Comparison, Condition};
use crate::lowering::tree::{Expr, Mention};
use crate::model::Requirement;
use crate::refusal::{Location, Refusal};

impl Machine<'_> {
    /// Notes that the function panics here unless `holds`, which must not change during a run.
    ///
    /// Code that some state may reach counts as reached.
    pub(super) fn require(&mut self, holds: Condition, message: &str) {
        let (reached, fails) = (self.reached(), self.graph.not(holds));
        let reached = self.graph.for_some_state(reached);
        let violation = self.graph.and(reached, fails);
        if self.graph.as_truth(violation) != Some(false) && self.violations.insert(violation) {
            let remedy = if self.large.is_some() {
                " or the state's length"
            } else {
                ""
            };
            let message = format!("{message}; change the parameters{remedy}");
            let scopes = self
                .large
                .as_ref()
                .map(|sizes| sizes.loops.clone())
                .unwrap_or_default();
            self.requirements.push(Requirement {
                violation,
                message,
                scopes,
            });
        }
    }

    /// Has the solver confirm that no unmarked item stands where a marked one was taken.
    pub(super) fn require_identities(&mut self) -> Flow<()> {
        for Mention { name, id, found } in &self.program.mentions {
            let Some(&key) = self.program.identities.get(id) else {
                continue;
            };
            let expected = self.exported(key, &name.as_str().into(), &[], found.at)?;
            let actual = self.eval(found)?;
            let (expected, actual) = (self.real(expected, found.at)?, self.real(actual, found.at)?);
            let violation = self.graph.compare(Comparison::NotEqual, expected, actual);
            if self.violations.insert(violation) {
                let message = format!(
                    "`{name}` hides a marked item of the same name; mark it `#[hbvm::symbolic]` too, or rename it"
                );
                self.requirements.insert(
                    0,
                    Requirement {
                        violation,
                        message,
                        scopes: Vec::new(),
                    },
                );
            }
        }
        Ok(())
    }

    /// Whether some parameters keep every state from the code that is running.
    fn parameters_can_avoid(&mut self) -> bool {
        let reached = self.reached();
        let reached = self.graph.for_some_state(reached);
        self.graph.as_truth(reached) != Some(true)
    }

    pub(super) fn assertion(&mut self, condition: &Expr, call: &str) -> Flow {
        let holds = self.eval_condition(condition)?;
        let message = match self.graph.as_truth(holds) {
            Some(false) if !self.parameters_can_avoid() => "this assertion fails",
            None if !self.graph.is_fixed(holds) => {
                "a system cannot panic, and this depends on the state or the time; use `debug_assert!`, which the macro skips"
            }
            _ => {
                self.require(holds, &format!("`{call}` fails"));
                return Ok(Value::Unit);
            }
        };
        Err(Refusal::new(condition.at, message).into())
    }

    pub(super) fn panic(&mut self, call: &str, at: Location) -> Stop {
        if !self.parameters_can_avoid() {
            let message = "the function can panic here, which its system cannot; return a value on every path";
            return Refusal::new(at, message).into();
        }
        self.require(self.truth(false), &format!("`{call}` is reached"));
        // This path needs no value, so it leaves the whole function without one.
        Stop::Jump(0, Value::Unset)
    }
}
