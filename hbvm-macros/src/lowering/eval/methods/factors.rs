//! Determinants, inverses, decompositions and solves.

use std::rc::Rc;

use super::Invocation;
use super::matrix::mismatch;
use crate::graph::{Condition, Unary};
use crate::lowering::eval::linear::{Matrix, Solution, Triangle};
use crate::lowering::eval::value::{Factors, Value};
use crate::lowering::eval::{Flow, Machine};

impl Machine<'_> {
    /// `Some(value)` if the matrix that it comes from `is_regular`.
    fn if_regular(&mut self, is_regular: Condition, value: Value) -> Value {
        self.regularities.insert(is_regular);
        self.maybe(is_regular, value)
    }

    fn solution(&mut self, solution: Solution) -> Value {
        self.if_regular(solution.is_regular, solution.matrix.into())
    }

    /// The right-hand side of a solve with `a`: the call's argument, or the identity for an inverse.
    fn right_side(&mut self, a: &Matrix, call: &Invocation) -> Flow<Matrix> {
        let at = call.argument_at(0);
        let right = match call.arguments.first() {
            Some(right) => self.as_matrix(right, at)?,
            None => Matrix::identity(&mut self.graph, a.rows, a.rows),
        };
        if right.rows != a.rows {
            return Err(mismatch(at).into());
        }
        self.spend(a.entries.len().saturating_mul(a.rows + right.columns), at)?;
        Ok(right)
    }

    /// The methods of square matrices.
    pub(super) fn factor(&mut self, a: Matrix, call: &Invocation) -> Flow<Option<Value>> {
        if a.rows != a.columns {
            return Ok(None);
        }
        Ok(Some(match (call.name, call.arguments.len()) {
            ("determinant", 0) => {
                self.right_side(&a, call)?;
                Value::Real(a.determinant(&mut self.graph))
            }
            ("try_inverse", 0) => {
                let right = self.right_side(&a, call)?;
                let solution = a.solve(&mut self.graph, &right);
                self.solution(solution)
            }
            ("solve_lower_triangular" | "solve_upper_triangular", 1) => {
                let triangle = match call.name {
                    "solve_lower_triangular" => Triangle::Lower,
                    _ => Triangle::Upper,
                };
                let right = self.right_side(&a, call)?;
                let solution = a.substitute(&mut self.graph, right, triangle);
                self.solution(solution)
            }
            ("cholesky", 0) => {
                self.right_side(&a, call)?;
                let (lower, is_definite) = a.cholesky(&mut self.graph);
                self.if_regular(
                    is_definite,
                    Value::Factors(Rc::new(Factors::Cholesky(lower))),
                )
            }
            ("lu" | "full_piv_lu" | "qr", 0) => {
                Value::Factors(Rc::new(Factors::General(a, call.name.to_owned())))
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn factors_method(
        &mut self,
        factors: &Factors,
        call: &Invocation,
    ) -> Flow<Option<Value>> {
        Ok(Some(match (factors, call.name, call.arguments.len()) {
            (Factors::Cholesky(lower), "l" | "unpack", 0) => lower.clone().into(),
            (Factors::Cholesky(lower), "determinant" | "ln_determinant", 0) => {
                let graph = &mut self.graph;
                let squares: Vec<_> = (lower.diagonal().iter().map(|&x| graph.mul(x, x))).collect();
                let is_logarithm = call.name == "ln_determinant";
                let start = graph.literal((!is_logarithm).into());
                Value::Real(squares.into_iter().fold(start, |total, square| {
                    if is_logarithm {
                        let logarithm = graph.unary(Unary::Ln, square);
                        graph.add(total, logarithm)
                    } else {
                        graph.mul(total, square)
                    }
                }))
            }
            (Factors::Cholesky(lower), "solve", 1) | (Factors::Cholesky(lower), "inverse", 0) => {
                let right = self.right_side(lower, call)?;
                let half = lower.substitute(&mut self.graph, right, Triangle::Lower);
                let upper = lower.transpose();
                let whole = upper.substitute(&mut self.graph, half.matrix, Triangle::Upper);
                whole.matrix.into()
            }
            (Factors::General(a, _), "solve", 1) => {
                let right = self.right_side(a, call)?;
                let solution = a.solve(&mut self.graph, &right);
                self.solution(solution)
            }
            (Factors::General(a, _), "try_inverse" | "determinant", 0) => {
                return self.factor(a.clone(), call);
            }
            _ => return self.opaque_factors(factors, call),
        }))
    }

    /// Leaves any other method to rustc, if the state is not involved.
    fn opaque_factors(&mut self, factors: &Factors, call: &Invocation) -> Flow<Option<Value>> {
        let Factors::General(a, name) = factors else {
            return Ok(None);
        };
        let whole = a.clone().into();
        if self.involves_state(&whole, call.at)? {
            return Ok(None);
        }
        let decomposition = Invocation::by_path(name, Vec::new(), call.hint, call.at);
        let outside = self.opaque_method(whole, &decomposition)?;
        self.opaque_method(outside, call).map(Some)
    }
}
