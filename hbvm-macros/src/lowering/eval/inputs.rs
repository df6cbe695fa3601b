//! Calls the annotated function with a leaf of the graph for each number among its arguments.

use std::rc::Rc;

use quote::ToTokens;
use syn::Signature;

use super::shape::{Shape, unseen};
use super::value::Value;
use super::{Flow, Machine, Stop};
use crate::graph::Id;
use crate::limits::{PARAMETERS, STATE};
use crate::lowering::Lowered;
use crate::lowering::tree::{Expr, Function, FunctionId, Kind, Type};
use crate::model::{Layout, Parameter};
use crate::refusal::{Location, Refusal};
use crate::syntax::signature::{Argument, Role};
use crate::syntax::structure::Structure;

impl Machine<'_> {
    pub fn hamiltonian(
        mut self,
        id: FunctionId,
        signature: &Signature,
        arguments: &[Argument],
        structure: Option<&Structure>,
    ) -> Result<Lowered, Refusal> {
        let mut evaluate = || {
            let layouts = self.layouts(&self.program.functions[id], signature, arguments)?;
            let dimension = dimension(arguments, &layouts, structure)?;
            let values = self.leaves(id, arguments, &layouts, dimension);
            let at = self.program.functions[id].body.at;
            let energy = self
                .with_restarts(|this| this.run(id, &[], values.clone(), &Shape::Real, true, at))?;
            let root = self.real(energy, tail(&self.program.functions[id]))?;
            self.integers.finish()?;
            Ok((root, dimension, layouts))
        };
        let (root, dimension, layouts) = evaluate().map_err(|stop| match stop {
            Stop::Refused(refusal) => *refusal,
            Stop::Jump(..) | Stop::Restart => {
                Refusal::mistake(signature.ident.span(), "a jump leads out of this function")
            }
        })?;
        self.check_lengths();
        let parameters = arguments
            .iter()
            .zip(layouts)
            .filter_map(|(argument, layout)| {
                let name = argument.name.filter(|_| argument.role == Role::Parameter)?;
                Some(Parameter {
                    name: name.clone(),
                    ty: owned(argument.ty).to_token_stream(),
                    layout,
                })
            });
        Ok(Lowered {
            root,
            dimension,
            parameters: parameters.collect(),
            graph: self.graph,
            opaques: self.outsides.opaques,
            checks: self.checks.into_items(),
        })
    }

    fn layouts(
        &mut self,
        function: &Function,
        signature: &Signature,
        arguments: &[Argument],
    ) -> Flow<Vec<Layout>> {
        if let Kind::Refused(refusal) = &function.body.kind {
            return Err(refusal.clone().into());
        }
        match (self.shape(&function.output), &signature.output) {
            (Shape::Unseen(at), _) => return Err(unseen(at).into()),
            (Shape::Real, _) | (_, syn::ReturnType::Default) => {}
            (_, syn::ReturnType::Type(_, ty)) => {
                return Err(Refusal::new(
                    Location::of(ty),
                    "a Hamiltonian returns its energy as one `f64`",
                )
                .into());
            }
        }
        let mut layouts = Vec::new();
        let mut parameters = 0_usize;
        for ((_, ty), argument) in function.inputs.iter().zip(arguments) {
            let at = Location::of(argument.ty);
            let is_mutable = matches!(argument.ty, syn::Type::Reference(reference) if reference.mutability.is_some());
            let layout = match ty {
                Type::Reference(target) if !is_mutable => self.layout(target, at)?,
                _ => self.layout(ty, at)?,
            };
            if argument.role == Role::Parameter {
                parameters = parameters.saturating_add(layout.size());
            }
            let message = if argument.role == Role::Time && !matches!(layout, Layout::Real) {
                "`t` is the time, which is an `f64`; if this is a parameter, mark it `#[param]`"
                    .to_owned()
            } else if parameters > PARAMETERS {
                format!(
                    "the parameters hold more than the limit of {PARAMETERS} numbers; make the large ones `const`"
                )
            } else {
                layouts.push(layout);
                continue;
            };
            return Err(Refusal::new(argument.at, message).into());
        }
        Ok(layouts)
    }

    fn layout(&mut self, ty: &Type, at: Location) -> Flow<Layout> {
        self.spend(1, at)?;
        let message = match ty {
            Type::Real => return Ok(Layout::Real),
            Type::Array(element, Some(length)) => {
                let (element, count) = (self.layout(element, at)?, self.argument_length(length)?);
                if element.size() > 0 {
                    return Ok(Layout::Array(Box::new(element), count));
                }
                "the elements of this array hold no numbers; remove it"
            }
            Type::Vector(Some(length)) => {
                return Ok(Layout::Array(
                    Box::new(Layout::Real),
                    self.argument_length(length)?,
                ));
            }
            Type::Tuple(items) => {
                let items = items.iter().map(|item| self.layout(item, at));
                return items.collect::<Flow<_>>().map(Layout::Tuple);
            }
            Type::Alias(id) => return self.in_alias(*id, |this, ty| this.layout(ty, at)),
            Type::Unseen(written) => return Err(unseen(*written).into()),
            Type::Array(_, None) => {
                "the length of an argument must be fixed; use an array such as `[f64; 3]`"
            }
            Type::Int(_) => {
                "an argument cannot be an integer; make it an `f64`, or a `const` inside the function"
            }
            _ => "an argument must be an `f64`, or an array, tuple or vector of them",
        };
        Err(Refusal::new(at, message).into())
    }

    fn argument_length(&mut self, length: &Expr) -> Flow<usize> {
        match self.eval(length)? {
            Value::Outside(outside) => {
                let message = format!(
                    "the macro cannot see the value of `{}`; write the number, or put the constant and the function in a `#[hamiltonian] mod`",
                    self.name_in(outside)
                );
                Err(Refusal::new(length.at, message).into())
            }
            value => self.count(value, "a length", length.at),
        }
    }

    fn leaves(
        &mut self,
        id: FunctionId,
        arguments: &[Argument],
        layouts: &[Layout],
        dimension: usize,
    ) -> Vec<Value> {
        let (mut coordinates, mut momenta, mut parameters) = (0.., dimension / 2.., 0..);
        let inputs = &self.program.functions[id].inputs;
        let mut values = Vec::new();
        for ((argument, layout), (_, ty)) in arguments.iter().zip(layouts).zip(inputs) {
            let shape = self.shape(ty);
            let graph = &mut self.graph;
            values.push(fill(layout, &shape, &mut || match argument.role {
                Role::Coordinate | Role::State => graph.state(coordinates.next().unwrap_or(0)),
                Role::Momentum => graph.state(momenta.next().unwrap_or(0)),
                Role::Parameter => graph.parameter(parameters.next().unwrap_or(0)),
                Role::Time => graph.time(),
            }));
        }
        values
    }
}

fn fill(layout: &Layout, shape: &Shape, leaf: &mut dyn FnMut() -> Id) -> Value {
    match (layout, shape) {
        (Layout::Real, _) => Value::Real(leaf()),
        (Layout::Array(_, length), Shape::Vector(_)) => Value::vector((0..*length).map(|_| leaf())),
        (Layout::Array(element, length), _) => Value::Array(Rc::new(
            (0..*length)
                .map(|_| fill(element, shape.item(0), leaf))
                .collect(),
        )),
        (Layout::Tuple(items), _) => {
            let items = items.iter().enumerate();
            Value::Tuple(Rc::new(
                items
                    .map(|(index, item)| fill(item, shape.item(index), leaf))
                    .collect(),
            ))
        }
    }
}

/// The size of the state, which must suit the structure matrix.
fn dimension(
    arguments: &[Argument],
    layouts: &[Layout],
    structure: Option<&Structure>,
) -> Result<usize, Refusal> {
    let with = |role| {
        arguments
            .iter()
            .zip(layouts)
            .filter(move |(argument, _)| argument.role == role)
    };
    let [q, p, whole] = [Role::Coordinate, Role::Momentum, Role::State].map(|role| {
        with(role).fold(0_usize, |sum, (_, layout)| {
            sum.saturating_add(layout.size())
        })
    });
    let size = q.saturating_add(p).saturating_add(whole);
    let Some((last, _)) = with(Role::Momentum).chain(with(Role::State)).next_back() else {
        return Ok(size);
    };
    let message = match structure {
        _ if q != p => format!(
            "the coordinates number {q} but the momenta {p}; give each coordinate one momentum"
        ),
        _ if size == 0 => {
            "the state is empty; give it at least one coordinate and one momentum".to_owned()
        }
        _ if size > STATE => format!(
            "the state has {size} components, more than the limit of {STATE}; use a smaller system"
        ),
        None if size % 2 == 1 => {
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
    Err(Refusal::new(last.at, message))
}

/// Where the function's value is written.
fn tail(function: &Function) -> Location {
    match &function.body.kind {
        Kind::Block(_, Some(tail)) => tail.at,
        _ => function.body.at,
    }
}

/// The type of the field for an argument that may be borrowed.
fn owned(ty: &syn::Type) -> &syn::Type {
    match ty {
        syn::Type::Group(group) => owned(&group.elem),
        syn::Type::Reference(reference) => &reference.elem,
        _ => ty,
    }
}
