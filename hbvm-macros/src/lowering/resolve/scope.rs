//! Which variable or item a name refers to.

use std::collections::HashMap;

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::ext::IdentExt;

use super::Resolver;
use crate::lowering::tree::{FunctionId, RecordId, Slot};
use crate::refusal::Refusal;

/// The names declared by one block, pattern or signature. Scope 0 is the module.
#[derive(Default)]
pub struct Scope {
    variables: HashMap<String, Vec<Variable>>,
    pub values: HashMap<String, Definition>,
    pub types: HashMap<String, Definition>,
    /// The paths of the `use path::*` here.
    pub globs: Vec<syn::Path>,
}

/// A function or closure being resolved.
#[derive(Default)]
pub struct Body {
    pub is_closure: bool,
    pub slots: usize,
    pub captures: Vec<(Slot, Slot)>,
    /// The targets of jumps after the function's own, outermost first.
    pub targets: Vec<Target>,
    pub refusal: Option<Refusal>,
}

pub struct Target {
    pub kind: TargetKind,
    pub label: Option<Ident>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TargetKind {
    Loop,
    Iteration,
    Block,
}

#[derive(Clone)]
struct Variable {
    name: Ident,
    context: Option<u32>,
    body: usize,
    slot: Slot,
    /// Its type, if that is written beside its name.
    ty: Option<syn::Type>,
}

#[derive(Clone)]
pub enum Definition {
    Variable(Slot),
    Constant(FunctionId),
    Function(FunctionId),
    Alias(FunctionId),
    Record(RecordId),
    Generic,
    Import(syn::Path),
    /// An item inside a function that the macro neither reads nor can name from outside.
    Unreadable,
}

/// The hygiene context of `name`, which stable Rust shows only in a span's debug output.
///
/// It only steers a guess: wherever contexts differ or are unknown, rustc checks the choice.
fn context(name: &Ident) -> Option<u32> {
    let text = format!("{:?}", name.span());
    text.strip_prefix('#')?.split(' ').next()?.parse().ok()
}

pub fn text(name: &Ident) -> String {
    name.unraw().to_string()
}

impl Resolver {
    pub fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.push(Scope::default());
        let result = inside(self);
        self.scopes.pop();
        result
    }

    pub fn scope(&mut self) -> &mut Scope {
        let innermost = self.scopes.len() - 1;
        &mut self.scopes[innermost]
    }

    pub fn body(&mut self) -> &mut Body {
        let innermost = self.bodies.len() - 1;
        &mut self.bodies[innermost]
    }

    pub fn declare(&mut self, name: &Ident) -> Slot {
        let slot = self.body().slots;
        self.body().slots += 1;
        let variable = Variable {
            name: name.clone(),
            context: context(name),
            body: self.bodies.len() - 1,
            slot,
            ty: None,
        };
        let namesakes = self.scope().variables.entry(text(name)).or_default();
        namesakes.retain(|old| old.context.is_none() || old.context != variable.context);
        namesakes.push(variable);
        slot
    }

    /// Notes the type of the variable that `pattern` has just declared, if it is a plain name.
    pub fn note_type(&mut self, pattern: &syn::Pat, ty: &syn::Type) {
        if let syn::Pat::Ident(binding) = pattern
            && let Some(namesakes) = self.scope().variables.get_mut(&text(&binding.ident))
            && let Some(variable) = namesakes.last_mut()
        {
            variable.ty = Some(ty.clone());
        }
    }

    /// The type that the variable `name` was declared with.
    pub fn declared_type(&self, name: &Ident) -> Option<syn::Type> {
        let mut scopes = self.scopes.iter().rev();
        let namesakes = scopes.find_map(|scope| scope.variables.get(&text(name)))?;
        namesakes.last()?.ty.clone()
    }

    /// What `name` means as a value, and the scope that says so.
    pub fn value_named(&mut self, name: &Ident) -> Option<(Definition, usize)> {
        let key = text(name);
        let own_body = self.bodies.iter().rposition(|body| !body.is_closure);
        let mut candidates: Vec<(Variable, usize)> = Vec::new();
        let mut item = None;
        for (level, scope) in self.scopes.iter().enumerate().rev() {
            let namesakes = scope.variables.get(&key).into_iter().flatten().rev();
            let visible = namesakes.filter(|variable| Some(variable.body) >= own_body);
            candidates.extend(visible.map(|variable| (variable.clone(), level)));
            if let Some(definition) = scope.values.get(&key) {
                item = Some((definition.clone(), level));
                break;
            }
        }
        let found = match self.choose(name, &candidates) {
            Some((variable, level)) => (Definition::Variable(self.capture(variable)), *level),
            None => item?,
        };
        if self.scopes[found.1 + 1..]
            .iter()
            .any(|scope| !scope.globs.is_empty())
        {
            let scopes = &self.scopes;
            self.checks
                .is_not_imported(name, |probe| under_globs(scopes, probe));
        }
        Some(found)
    }

    /// Picks among variables of one name, innermost first, by the hygiene of `macro_rules`.
    fn choose<'a>(
        &mut self,
        name: &Ident,
        candidates: &'a [(Variable, usize)],
    ) -> Option<&'a (Variable, usize)> {
        let (innermost, _) = candidates.first()?;
        let wanted = context(name);
        let matching = candidates.iter().position(|each| each.0.context == wanted);
        let chosen = matching.unwrap_or(0);
        if innermost.context != wanted || (wanted.is_none() && candidates.len() > 1) {
            let bindings: Vec<_> = candidates
                .iter()
                .rev()
                .map(|each| each.0.name.clone())
                .collect();
            self.checks
                .refers_to(name, &bindings, bindings.len() - 1 - chosen);
        }
        candidates.get(chosen)
    }

    /// The slot of `variable` in the innermost body, captured by each closure on the way.
    fn capture(&mut self, variable: &Variable) -> Slot {
        let mut slot = variable.slot;
        for closure in &mut self.bodies[variable.body + 1..] {
            slot = match closure.captures.iter().find(|capture| capture.0 == slot) {
                Some(&(_, inside)) => inside,
                None => {
                    closure.captures.push((slot, closure.slots));
                    closure.slots += 1;
                    closure.slots - 1
                }
            };
        }
        slot
    }

    /// What `name` means as a type or module.
    pub fn type_named(&self, name: &Ident) -> Option<Definition> {
        let key = text(name);
        let mut scopes = self.scopes.iter().rev();
        scopes.find_map(|scope| scope.types.get(&key).cloned())
    }

    /// The variables in scope that `name` may be a misspelling of.
    pub fn variables_like(&self, name: &Ident) -> Vec<Ident> {
        let written = text(name);
        let is_near = |other: &str| {
            other.eq_ignore_ascii_case(&written)
                || strsim::osa_distance(other, &written) <= written.len().max(3) / 3
        };
        let all = self.scopes.iter().flat_map(|scope| &scope.variables);
        let near = all.filter(|(other, _)| **other != written && is_near(other));
        let mut names: Vec<_> = near
            .flat_map(|(_, namesakes)| namesakes)
            .map(|variable| variable.name.clone())
            .collect();
        names.sort();
        names
    }

    /// Whether the function has a glob import in scope, which code beside it would lack.
    pub fn has_globs(&self) -> bool {
        self.scopes.iter().any(|scope| !scope.globs.is_empty())
    }
}

/// `tokens` in blocks that repeat the glob imports of `scopes`.
pub fn under_globs(scopes: &[Scope], tokens: TokenStream) -> TokenStream {
    let importing = scopes.iter().rev().filter(|scope| !scope.globs.is_empty());
    importing.fold(
        tokens,
        |inner, Scope { globs, .. }| quote!({ #(#[allow(unused_imports)] use #globs::*;)* #inner }),
    )
}
