//! From the arguments of a system that is sized at run time to its terms.

use std::rc::Rc;

use quote::ToTokens;
use syn::Signature;
use syn::ext::IdentExt;

use super::{Items, Sequence, Sizes, Slice, Source};
use crate::graph::{Comparison, Graph, Id, Open, Side};
use crate::lowering::eval::argument::Input;
use crate::lowering::eval::options::Call;
use crate::lowering::eval::place::Binding;
use crate::lowering::eval::shape::Shape;
use crate::lowering::eval::value::Value;
use crate::lowering::eval::{Flow, Machine};
use crate::lowering::integer::IntType;
use crate::lowering::tree::{FunctionId, Slot, Type};
use crate::model::{Parameter, StatePart, Sums};
use crate::refusal::{Location, Refusal};
use crate::syntax::expressions::{Expression, Extra};
use crate::syntax::options::Options;
use crate::syntax::signature::{Argument, Formalism, Role};

/// The numbers that an argument has once, and for each site.
fn extent(input: &Input) -> [usize; 2] {
    match input {
        Input::Slice(element, _) => [0, element.size()],
        _ => [input.size(), 0],
    }
}

fn label(argument: &Argument) -> String {
    let letter = if argument.role == Role::Momentum {
        "p"
    } else {
        "q"
    };
    argument
        .name
        .as_ref()
        .map_or(letter.to_owned(), |name| name.unraw().to_string())
}

/// The arguments that make up the state, in its order, with their places in the signature.
fn state<'a>(arguments: &'a [Argument<'a>]) -> impl Iterator<Item = (usize, &'a Argument<'a>)> {
    let with = |role| {
        arguments
            .iter()
            .enumerate()
            .filter(move |it| it.1.role == role)
    };
    [Role::State, Role::Coordinate, Role::Momentum]
        .into_iter()
        .flat_map(with)
}

fn check_options(signature: &Signature, options: &Options) -> Result<(), Refusal> {
    let other = options
        .expressions
        .iter()
        .find(|it| it.option != Extra::Force);
    let at = options
        .structure
        .as_ref()
        .map(|it| it.at)
        .or(other.map(|it| it.entry(&[])));
    if let Some(at) = at {
        let message = "of the options that are expressions, a system sized at run time supports only `force`; remove this one, or use arrays of a fixed length";
        return Err(Refusal::new(at, message));
    } else if options.formalism == Formalism::Lagrangian {
        let message = "a Lagrangian sized at run time is not supported; write its Hamiltonian, or use arrays of a fixed length";
        return Err(Refusal::new(signature.ident.span(), message));
    }
    Ok(())
}

impl Machine<'_> {
    /// The const generics of the annotated function or of one of its options, each as an integer of the run.
    pub(in crate::lowering::eval) fn generics(&mut self, id: FunctionId) -> Vec<(Slot, Binding)> {
        let slots = self.program.functions[id]
            .generics
            .iter()
            .flatten()
            .enumerate();
        let bind = |(index, &slot)| {
            let value = Value::Chosen(
                self.graph.open(Open::Generic(index), &[]),
                IntType::USIZE.into(),
            );
            (slot, Binding::Value(value))
        };
        slots.map(bind).collect()
    }

    /// Lets the types of that function's arguments name them.
    pub(in crate::lowering::eval) fn frame_generics(&mut self, id: FunctionId) {
        for (slot, binding) in self.generics(id) {
            self.set_slot(slot, binding);
        }
    }

    /// The type of a whole argument, which may be a slice.
    pub(in crate::lowering::eval) fn whole_input(
        &mut self,
        ty: &Type,
        at: Location,
    ) -> Flow<Input> {
        let Type::Array(element, length) = ty else {
            return self.input(ty, at);
        };
        let length = match length
            .as_ref()
            .map(|length| self.eval(length))
            .transpose()?
        {
            Some(Value::Chosen(length, _)) => Some(length),
            Some(_) => return self.input(ty, at),
            None => None,
        };
        match self.input(element, at)? {
            element if element.size() == 0 => Err(Refusal::new(
                at,
                "the elements of this slice hold no numbers; remove it",
            )
            .into()),
            element => Ok(Input::Slice(Rc::new(element), length)),
        }
    }

    /// Gives a helper's const generic the length of the slice that stands for its array.
    pub(in crate::lowering::eval) fn infer_open_length(&mut self, ty: &Type, argument: &Value) {
        match (ty, Sequence::within(argument).and_then(|it| it.length)) {
            (Type::Reference(target), _) => self.infer_open_length(target, argument),
            (Type::Array(_, Some(written)), Some(length)) => {
                if let Some(slot) = self.open_generic(written) {
                    self.set_slot(
                        slot,
                        Binding::Value(Value::Chosen(length, IntType::USIZE.into())),
                    );
                }
            }
            _ => {}
        }
    }

    /// The values of the arguments. All slices of the state have one length.
    pub(in crate::lowering::eval) fn open_leaves(
        &mut self,
        signature: &Signature,
        arguments: &[Argument],
        inputs: &[Input],
        options: &Options,
    ) -> Flow<Vec<Value>> {
        check_options(signature, options)?;
        let total = |role| {
            let extents = state(arguments)
                .filter(|it| it.1.role == role)
                .map(|it| extent(&inputs[it.0]));
            extents.fold([0, 0], |sum, extent| {
                [sum[0] + extent[0], sum[1] + extent[1]]
            })
        };
        if let Some((_, last)) = state(arguments)
            .last()
            .filter(|_| total(Role::Coordinate) != total(Role::Momentum))
        {
            let message = "the coordinates and the momenta differ in shape; give each coordinate one momentum, and each slice of them a slice of momenta";
            return Err(Refusal::new(last.at, message).into());
        }
        self.large = Some(Sizes::default());
        let (always, sites) = (self.truth(true), self.graph.open(Open::Sites, &[]));
        let (mut values, mut offset) =
            (vec![Value::Unit; arguments.len()], self.graph.literal(0.0));
        for (index, argument) in state(arguments) {
            let side = match argument.role {
                Role::Coordinate => Side::Coordinate,
                Role::Momentum => Side::Momentum,
                _ => Side::Either,
            };
            values[index] = match &inputs[index] {
                Input::Slice(element, written) => self.slice(
                    argument,
                    (element, *written),
                    sites,
                    Source::State(offset, side),
                ),
                input => input.fill(&mut self.graph, always, &mut sites_from(offset, side)),
            };
            let [once, each] = extent(&inputs[index]).map(|it| self.graph.literal(it as f64));
            let (all, start) = (self.graph.mul(each, sites), self.graph.add(offset, once));
            offset = self.graph.add(start, all);
        }
        let (mut numbers, mut slices) = (0.., 0..);
        for ((argument, input), value) in arguments.iter().zip(inputs).zip(&mut values) {
            match (argument.role, input) {
                (Role::Time, _) => *value = Value::Real(self.graph.time()),
                (Role::Parameter, Input::Slice(element, written)) => {
                    let number = slices.next().unwrap_or(0);
                    let length =
                        written.unwrap_or_else(|| self.graph.open(Open::Length(number), &[]));
                    *value =
                        self.slice(argument, (element, None), length, Source::Parameter(number));
                }
                (Role::Parameter, _) => {
                    *value = input.fill(&mut self.graph, always, &mut |graph| {
                        graph.parameter(numbers.next().unwrap_or(0))
                    });
                }
                _ => {}
            }
        }
        Ok(values)
    }

    fn slice(
        &mut self,
        argument: &Argument,
        (element, written): (&Rc<Input>, Option<Id>),
        length: Id,
        source: Source,
    ) -> Value {
        let name = label(argument);
        if let Some(written) = written {
            let fits = self.graph.compare(Comparison::Equal, length, written);
            self.require(
                fits,
                &format!("the state does not give `{name}` the length that its type has"),
            );
        }
        let slices = &mut self.sizes().slices;
        slices.push(Slice {
            name,
            element: Rc::clone(element),
            length,
            source,
            is_per_site: None,
        });
        Sequence::new(Some(length), Items::Slice(slices.len() - 1)).into()
    }

    /// Takes H and any force apart.
    pub(in crate::lowering::eval) fn sums(
        &mut self,
        energy: Id,
        (options, roots): (&Options, &[FunctionId]),
        call: &Call,
        inputs: &[Input],
    ) -> Flow<Sums> {
        let mut wholes = vec![(energy, false)];
        for (expression, &id) in options.expressions.iter().zip(roots) {
            wholes.push((self.force(expression, id, call, inputs)?, true));
        }
        let mut terms = Vec::new();
        for (whole, is_force) in wholes {
            terms.extend(self.graph.terms(whole, is_force).map_err(|span| {
                let message = "a sum over a slice can be added or multiplied by something else, but not be put through a function or multiplied by another; write H as one sum, such as Σᵢ Σⱼ qᵢ qⱼ for (Σ q)²";
                Refusal::new(span.unwrap_or(call.signature.ident.span()), message)
            })?);
        }
        let sites = self.graph.open(Open::Sites, &[]);
        for slice in self.sizes().slices.clone() {
            if slice.is_per_site == Some(true) {
                let fits = self.graph.compare(Comparison::Equal, slice.length, sites);
                self.require(
                    fits,
                    &format!("`{}` has more entries than the state has sites", slice.name),
                );
            }
        }
        let slices = call
            .arguments
            .iter()
            .zip(inputs)
            .filter_map(|(argument, input)| match (argument.role, input) {
                (Role::Parameter, Input::Slice(element, _)) => Some(Parameter {
                    name: argument.name.clone()?,
                    ty: argument.ty.to_token_stream(),
                    layout: element.layout(),
                }),
                _ => None,
            });
        let parts = state(call.arguments).map(|(index, argument)| {
            let (mut suffixes, input) = (Vec::new(), &inputs[index]);
            let element = if let Input::Slice(element, _) = input {
                element
            } else {
                input
            };
            self.name_parts("", element, &mut suffixes);
            StatePart {
                name: label(argument),
                is_slice: matches!(input, Input::Slice(..)),
                suffixes,
            }
        });
        Ok(Sums {
            terms,
            slices: slices.collect(),
            parts: parts.collect(),
        })
    }

    /// -Σ λ F, with a probe λ for each momentum. Differentiated as H is, it gives the force.
    fn force(
        &mut self,
        expression: &Expression,
        id: FunctionId,
        call: &Call,
        inputs: &[Input],
    ) -> Flow<Id> {
        let (value, at) = (
            self.option(expression, id, &Shape::Any, call)?,
            expression.entry(&[]),
        );
        let momenta: Vec<_> = state(call.arguments)
            .filter(|it| it.1.role == Role::Momentum)
            .collect();
        let forces = match momenta.len() {
            0 => return Err(Refusal::new(
                at,
                "with slices, a force acts on the momenta alone; split `state` into `q` and `p`",
            )
            .into()),
            1 => vec![value],
            count => self.unpack(value, count, true, at)?,
        };
        let (sites, mut offset) = (self.graph.open(Open::Sites, &[]), self.graph.literal(0.0));
        let total = self.allocate(Value::Real(offset));
        for ((index, argument), force) in momenta.into_iter().zip(forces) {
            let [once, each] = extent(&inputs[index]);
            let add = |this: &mut Self, force: Value, first: Id| {
                let (numbers, mut probes) =
                    (this.flattened(force, at)?, sites_from(first, Side::Probe));
                if numbers.len() != once + each {
                    let message = format!(
                        "`force` must have the shape of `{}`; give one item for each of its own",
                        label(argument)
                    );
                    return Err(Refusal::new(at, message).into());
                }
                let sum = this.load(&total, at)?;
                let mut sum = this.real(sum, at)?;
                for number in numbers {
                    let probe = probes(&mut this.graph);
                    let product = this.graph.mul(probe, number);
                    sum = this.graph.sub(sum, product);
                }
                *this.modify(&total, at)? = Value::Real(sum);
                Ok(Value::Unit)
            };
            let width = self.graph.literal(each as f64);
            let size = if each == 0 {
                add(self, force, offset)?;
                self.graph.literal(once as f64)
            } else {
                let forces = self.sequence(force, at)?;
                let fits =
                    self.graph
                        .compare(Comparison::Equal, forces.length.unwrap_or(sites), sites);
                self.require(
                    fits,
                    &format!("`force` is not as long as `{}`", label(argument)),
                );
                self.run_time_loop(sites, at, &|this, counter| {
                    let (force, before) = (
                        this.item(&forces, counter, at)?,
                        this.graph.mul(counter, width),
                    );
                    let first = this.graph.add(offset, before);
                    add(this, force, first)
                })?;
                self.graph.mul(sites, width)
            };
            offset = self.graph.add(offset, size);
        }
        let total = self.load(&total, at)?;
        self.real(total, at)
    }
}

/// Gives the components of the state one after another, from the index `first` on.
pub(super) fn sites_from(first: Id, side: Side) -> impl FnMut(&mut Graph) -> Id {
    let mut field = -1.0;
    move |graph| {
        field += 1.0;
        let field = graph.literal(field);
        let index = graph.add(first, field);
        graph.open(Open::Site(side), &[index])
    }
}
