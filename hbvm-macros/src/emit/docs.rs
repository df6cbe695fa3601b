//! The documentation of a generated struct.

use crate::graph::{Balance, Compiled};
use crate::method::Method;
use crate::model::Model;

/// Its lines.
pub fn describe(model: &Model, code: &Compiled) -> Vec<String> {
    let (traits, method) = (&code.traits, &model.method);
    let degree = model.hamiltonian.degree();
    let kind = match degree {
        Some(degree) => format!("a polynomial of degree {degree} in the state"),
        None => "not a polynomial in the state".to_owned(),
    };
    let separable = if traits.separable {
        "separable"
    } else {
        "not separable"
    };
    let problem = model.hamiltonian.problem();
    let (noun, structure) = match (problem.is_lagrangian, &problem.structure) {
        (true, _) => ("Lagrangian", "the coordinates and then their velocities"),
        (false, Some(_)) => ("Hamiltonian", "with a given structure matrix"),
        (false, None) => ("Hamiltonian", "with the canonical structure matrix"),
    };
    let field = &code.field;
    let mut lines = vec![
        format!("The system with the {noun} `{}`.", model.function),
        String::new(),
        format!(
            "- State: {} components, {structure}.",
            model.hamiltonian.dimension()
        ),
        format!("- {noun}: {kind}; {separable}."),
        format!("- Method: {method}, of order {}.", 2 * method.s()),
        format!(
            "- Energy: {}.",
            conservation(method, degree, model.hamiltonian.balance())
        ),
        format!(
            "- Operations in the vector field: {}.",
            field.force.counts + field.velocity.counts
        ),
    ];
    if traits.piecewise {
        lines.push(String::new());
        lines.push(
            "The Hamiltonian is defined piecewise. A step across a kink has a lower order, and \
             keeps the energy less well."
                .to_owned(),
        );
    }
    lines
}

fn conservation(method: &Method, degree: Option<u32>, balance: Balance) -> String {
    if balance == Balance::Open {
        return "not conserved, as the Hamiltonian depends on time".to_owned();
    }
    let less = if balance == Balance::Worked {
        "less the work, "
    } else {
        ""
    };
    less.to_owned() + &match degree {
        Some(degree) if method.conserves(degree) => "conserved exactly, up to round-off".to_owned(),
        _ if method.is_automatic() => {
            "conserved to quadrature accuracy, which the solver holds at round-off by choosing k"
                .to_owned()
        }
        _ => format!(
            "conserved to quadrature accuracy, with an error of order {} in the step size",
            method.principal().quadrature.exactness + 1
        ),
    }
}
