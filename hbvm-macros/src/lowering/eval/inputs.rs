//! Calls the annotated function with a leaf of the graph for each number among its arguments.

use quote::ToTokens;
use syn::Signature;

use super::argument::Input;
use super::options::Call;
use super::shape::{Shape, unseen};
use super::value::Value;
use super::{Flow, Machine, Stop};
use crate::graph::Problem;
use crate::limits::{PARAMETERS, STATE};
use crate::lowering::tree::{Function, FunctionId, Kind, Type};
use crate::lowering::{Attempt, Lowered};
use crate::model::Parameter;
use crate::refusal::{Location, Refusal};
use crate::syntax::options::Options;
use crate::syntax::signature::{Argument, Formalism, Role};
use crate::syntax::structure::Structure;

impl Machine<'_> {
    pub fn hamiltonian(
        mut self,
        roots: &[FunctionId],
        signature: &Signature,
        arguments: &[Argument],
        options: &Options,
    ) -> Result<Attempt<Lowered>, Refusal> {
        let id = roots[0];
        let mut evaluate = || {
            self.frame_generics(id);
            let inputs = self.argument_types(
                &self.program.functions[id],
                signature,
                arguments,
                options.formalism,
            )?;
            let is_large = signature.generics.const_params().next().is_some()
                || inputs.iter().any(|it| matches!(it, Input::Slice(..)));
            let (dimension, values) = if is_large {
                (0, self.open_leaves(signature, arguments, &inputs, options)?)
            } else {
                let dimension = dimension(arguments, &inputs, options)?;
                (dimension, self.leaves(arguments, &inputs, dimension))
            };
            let (at, generics) = (self.program.functions[id].body.at, self.generics(id));
            let energy = self
                .with_restarts(|this| this.run(id, &generics, values.clone(), &Shape::Real, at))?;
            let root = self.real(energy, tail(&self.program.functions[id]))?;
            let call = Call {
                signature,
                arguments,
                values: &values,
                dimension,
            };
            let (problem, sums) = if is_large {
                (
                    Problem::plain(root),
                    Some(self.sums(root, (options, &roots[1..]), &call, &inputs)?),
                )
            } else {
                (self.problem(root, (options, &roots[1..]), &call)?, None)
            };
            self.integers.finish()?;
            self.require_identities()?;
            Ok((problem, sums, dimension, inputs))
        };
        let evaluated = evaluate();
        if self.is_waiting {
            return Ok(Attempt::Ask(self.questions));
        }
        let (problem, sums, dimension, inputs) = evaluated.map_err(|stop| match stop {
            Stop::Refused(refusal) => *refusal,
            _ => Refusal::mistake(signature.ident.span(), "a jump leads out of this function"),
        })?;
        self.check_lengths();
        let state = [Role::State, Role::Coordinate, Role::Momentum].map(|role| {
            let parts = arguments
                .iter()
                .zip(&inputs)
                .filter(move |it| it.0.role == role);
            parts.map(|(argument, input)| (argument.owned_type().to_token_stream(), input.layout()))
        });
        let state = state.into_iter().flatten().collect();
        let names = self.component_names(arguments, &inputs, options.formalism);
        let parameters = arguments
            .iter()
            .zip(inputs)
            .filter_map(|(argument, input)| {
                let name = argument.name.as_ref().filter(|_| {
                    argument.role == Role::Parameter && !matches!(input, Input::Slice(..))
                })?;
                Some(Parameter {
                    name: name.clone(),
                    ty: argument.owned_type().to_token_stream(),
                    layout: input.layout(),
                })
            });
        Ok(Attempt::Done(Lowered {
            problem,
            sums,
            dimension,
            parameters: parameters.collect(),
            state,
            names,
            graph: self.graph,
            opaques: self.outsides.opaques,
            requirements: self.requirements,
            is_in_doubt: self.is_in_doubt && !self.outsides.terms.is_empty(),
            checks: self.checks.into_items(),
        }))
    }

    fn argument_types(
        &mut self,
        function: &Function,
        signature: &Signature,
        arguments: &[Argument],
        formalism: Formalism,
    ) -> Flow<Vec<Input>> {
        if let Kind::Refused(refusal) = &function.body.kind {
            return Err(refusal.clone().into());
        }
        match (self.shape(&function.output), &signature.output) {
            (Shape::Unseen(at), _) => return Err(unseen(at).into()),
            (Shape::Real, _) | (_, syn::ReturnType::Default) => {}
            (_, syn::ReturnType::Type(_, ty)) => {
                return Err(Refusal::new(
                    Location::of(ty),
                    formalism.reword("a Hamiltonian returns its energy as one `f64`"),
                )
                .into());
            }
        }
        let mut inputs = Vec::new();
        let mut parameters = 0_usize;
        for ((_, ty), argument) in function.inputs.iter().zip(arguments) {
            let at = Location::of(argument.ty);
            let is_mutable = matches!(argument.ty, syn::Type::Reference(reference) if reference.mutability.is_some());
            let input = match ty {
                Type::Reference(target) if !is_mutable => self.whole_input(target, at)?,
                _ => self.whole_input(ty, at)?,
            };
            if argument.role == Role::Parameter {
                parameters = parameters.saturating_add(input.size());
            }
            let message = if argument.role == Role::Time && !matches!(input, Input::Real) {
                "`t` is the time, which is an `f64`; if this is a parameter, mark it `#[param]`"
                    .to_owned()
            } else if argument.role != Role::Parameter && !input.is_continuous() {
                "the state is made of `f64`s only; mark this argument `#[param]`, or change its type".to_owned()
            } else if parameters > PARAMETERS {
                format!(
                    "the parameters hold more than the limit of {PARAMETERS} numbers; make the large ones `const`"
                )
            } else {
                inputs.push(input);
                continue;
            };
            return Err(Refusal::new(argument.at, message).into());
        }
        Ok(inputs)
    }

    fn leaves(&mut self, arguments: &[Argument], inputs: &[Input], dimension: usize) -> Vec<Value> {
        let (mut coordinates, mut momenta, mut parameters) = (0.., dimension / 2.., 0..);
        let always = self.truth(true);
        let values = arguments.iter().zip(inputs).map(|(argument, input)| {
            input.fill(&mut self.graph, always, &mut |graph| match argument.role {
                Role::Coordinate | Role::State => graph.state(coordinates.next().unwrap_or(0)),
                Role::Momentum => graph.state(momenta.next().unwrap_or(0)),
                Role::Parameter => graph.parameter(parameters.next().unwrap_or(0)),
                Role::Time => graph.time(),
            })
        });
        values.collect()
    }
}

/// The size of the state, which must suit the structure matrix.
fn dimension(
    arguments: &[Argument],
    inputs: &[Input],
    options: &Options,
) -> Result<usize, Refusal> {
    let with = |role| {
        arguments
            .iter()
            .zip(inputs)
            .filter(move |(argument, _)| argument.role == role)
    };
    let [q, p, whole] = [Role::Coordinate, Role::Momentum, Role::State]
        .map(|role| with(role).fold(0_usize, |sum, (_, input)| sum.saturating_add(input.size())));
    let size = q.saturating_add(p).saturating_add(whole);
    let Some((last, _)) = with(Role::Momentum).chain(with(Role::State)).next_back() else {
        return Ok(size);
    };
    let message = match &options.structure {
        _ if q != p => format!(
            "the coordinates number {q} but the momenta {p}; give each coordinate one momentum"
        ),
        _ if size == 0 => {
            "the state is empty; give it at least one coordinate and one momentum".to_owned()
        }
        _ if size > STATE => format!(
            "the state has {size} components, more than the limit of {STATE}; take slices, as in `q: &[f64]`, which have no limit"
        ),
        None if size % 2 == 1 && options.formalism == Formalism::Lagrangian => {
            format!(
                "a state of {size} components cannot be halved into q and v; give each coordinate one velocity"
            )
        }
        None if size % 2 == 1 && !options.has_structure() => {
            format!(
                "a state of {size} components cannot be halved into q and p; give its matrix J with `structure = [[..], ..]`"
            )
        }
        Some(Structure { rows, at }) if rows.len() != size => {
            let message = format!(
                "`structure` is {0} by {0}, but the state has {size} components; make them agree",
                rows.len()
            );
            return Err(Refusal::new(*at, message));
        }
        _ => return Ok(size),
    };
    Err(Refusal::new(last.at, options.formalism.reword(&message)))
}

/// Where the function's value is written.
fn tail(function: &Function) -> Location {
    match &function.body.kind {
        Kind::Block(_, Some(tail)) => tail.at,
        _ => function.body.at,
    }
}
