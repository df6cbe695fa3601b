//! nalgebra's fixed-size matrices. A matrix of one column is a vector.

use super::Invocation;
use crate::graph::Operator;
use crate::lowering::eval::generated::unknown_length;
use crate::lowering::eval::iterator::Iter;
use crate::lowering::eval::linear::{Matrix, sum};
use crate::lowering::eval::operators::MUL;
use crate::lowering::eval::place::Place;
use crate::lowering::eval::shape::Shape;
use crate::lowering::eval::value::Value;
use crate::lowering::eval::{Flow, Machine};
use crate::lowering::tree::Op;
use crate::refusal::{Location, Refusal};

/// What may follow `Matrix3::`.
pub const FUNCTIONS: &str = "new zeros identity repeat from from_element from_diagonal_element from_diagonal from_fn \
    from_rows from_columns from_row_slice from_column_slice from_iterator from_row_iterator \
    determinant trace transpose try_inverse";

/// The methods that take `&mut self`, beside those of arrays.
pub const MUTATING: [&str; 4] = ["set_row", "set_column", "set_diagonal", "fill_diagonal"];

impl From<Matrix> for Value {
    fn from(matrix: Matrix) -> Self {
        let entries = matrix.entries.into_iter().map(Self::Real);
        Self::matrix(matrix.rows, entries.collect())
    }
}

pub(super) fn mismatch(at: Location) -> Refusal {
    Refusal::mistake(at, "the sizes of these matrices do not fit; check them")
}

impl Machine<'_> {
    /// A matrix or a vector.
    pub(super) fn as_matrix(&mut self, value: &Value, at: Location) -> Flow<Matrix> {
        let value = self.dereferenced(value.clone(), at)?;
        let (rows, items) = match &value {
            Value::Matrix(rows, items) => (*rows, items),
            Value::Vector(items) => (items.len(), items),
            Value::Outside(outside) => {
                return Err(self
                    .unseen_value(*outside, "the size of a matrix", at)
                    .into());
            }
            _ => return Err(value.is_not("a matrix", at).into()),
        };
        let entries = items.iter().map(|item| self.real(item.clone(), at));
        Ok(Matrix {
            rows,
            columns: items.len().checked_div(rows).unwrap_or(1),
            entries: entries.collect::<Flow<_>>()?,
        })
    }

    /// The matrix whose entries `entry` gives.
    pub(in crate::lowering::eval) fn matrix_from(
        &mut self,
        [rows, columns]: [usize; 2],
        at: Location,
        mut entry: impl FnMut(&mut Self, usize, usize) -> Flow,
    ) -> Flow {
        self.spend(rows.saturating_mul(columns), at)?;
        let entries = (0..rows * columns).map(|index| {
            let value = entry(self, index % rows, index / rows)?;
            self.real(value, at).map(Value::Real)
        });
        Ok(Value::matrix(rows, entries.collect::<Flow<_>>()?))
    }

    /// `Matrix3::name(arguments)`, if that makes a matrix.
    pub(in crate::lowering::eval) fn construct_matrix(
        &mut self,
        name: &str,
        [owner, hint]: [&Shape; 2],
        arguments: &[Value],
        at: Location,
    ) -> Flow<Option<Value>> {
        if matches!(name, "determinant" | "trace" | "transpose" | "try_inverse") {
            return Ok(None);
        }
        let ([rows, columns], [hinted_rows, hinted_columns]) = (owner.sizes(), hint.sizes());
        let shown = match (name, arguments.first().and_then(Value::items)) {
            ("from_diagonal", Some(items)) => [Some(items.len()); 2],
            ("from" | "from_columns" | "from_rows", Some(items)) => {
                let inner = items.first().and_then(Value::items).map(|it| it.len());
                let outer = Some(items.len());
                if name == "from_rows" {
                    [outer, inner]
                } else {
                    [inner, outer]
                }
            }
            _ => [None; 2],
        };
        let sizes = rows
            .or(hinted_rows)
            .or(shown[0])
            .zip(columns.or(hinted_columns).or(shown[1]));
        let (rows, columns) = sizes.ok_or_else(|| unknown_length(at))?;
        let count = rows.saturating_mul(columns);
        self.spend(count, at)?;
        let (zero, one) = (self.literal(0.0), self.literal(1.0));
        let diagonal = |entries: Vec<Value>| -> Vec<Value> {
            let entry = |it: usize| (it % rows == it / rows).then(|| entries[it % rows].clone());
            (0..count)
                .map(|it| entry(it).unwrap_or(zero.clone()))
                .collect()
        };
        let entries: Vec<Value> = match (name, arguments) {
            ("new", _) => arguments.to_vec(),
            ("zeros", []) => vec![zero; count],
            ("repeat" | "from_element", [value]) => vec![value.clone(); count],
            ("identity", []) => diagonal(vec![one; rows]),
            ("from_diagonal_element", [value]) => diagonal(vec![value.clone(); rows]),
            ("from_diagonal", [vector]) => {
                diagonal(self.unpack(vector.clone(), rows, false, at)?)
            }
            ("from_fn", [generator]) => {
                let entry = |this: &mut Self, i, j| {
                    this.apply(
                        generator,
                        vec![Value::usize(i), Value::usize(j)],
                        &Shape::Real,
                        at,
                    )
                };
                return self.matrix_from([rows, columns], at, entry).map(Some);
            }
            ("from_row_slice" | "from_column_slice", [slice]) => {
                self.unpack(slice.clone(), count, false, at)?
            }
            ("from_iterator" | "from_row_iterator", [source]) => {
                let first = Iter::Take(Box::new(self.iterate(source.clone(), at)?), count);
                self.collect(first.into(), at)?
            }
            ("from", [whole @ Value::Matrix(..)]) => return Ok(Some(whole.clone())),
            ("from", [Value::Array(row)]) if matches!(row.first(), Some(Value::Real(_))) => {
                row.to_vec()
            }
            ("from" | "from_columns" | "from_rows", [lines]) => {
                let (outer, inner) = if name == "from_rows" {
                    (rows, columns)
                } else {
                    (columns, rows)
                };
                let mut entries = Vec::new();
                for line in self.unpack(lines.clone(), outer, false, at)? {
                    entries.extend(self.unpack(line, inner, false, at)?);
                }
                entries
            }
            _ => return Ok(None),
        };
        if entries.len() != count {
            let message = format!("expected {count} entries, found {}", entries.len());
            return Err(Refusal::mistake(at, message).into());
        }
        let is_by_rows = name == "new" || name.starts_with("from_row");
        let entry = |_: &mut Self, i: usize, j: usize| {
            Ok(entries[if is_by_rows {
                i * columns + j
            } else {
                j * rows + i
            }]
            .clone())
        };
        self.matrix_from([rows, columns], at, entry).map(Some)
    }

    pub(in crate::lowering::eval) fn operate_on_matrices(
        &mut self,
        op: Op,
        a: Value,
        b: Value,
        at: Location,
    ) -> Flow {
        let rows = match (&a, &b) {
            (Value::Matrix(..) | Value::Vector(_), Value::Matrix(..) | Value::Vector(_))
                if op == MUL =>
            {
                let (a, b) = (self.as_matrix(&a, at)?, self.as_matrix(&b, at)?);
                return self.matrix_product(&a, &b, at);
            }
            (Value::Matrix(rows, _), _) | (_, Value::Matrix(rows, _)) => *rows,
            _ => return self.operate_on_vectors(op, a, b, at),
        };
        Ok(reshaped(self.operate_on_vectors(op, a, b, at)?, rows))
    }

    fn matrix_product(&mut self, a: &Matrix, b: &Matrix, at: Location) -> Flow {
        if a.columns != b.rows {
            let message = "the sizes in this product do not fit; for two vectors, use `dot`, `cross` or `component_mul`";
            return Err(Refusal::mistake(at, message).into());
        }
        self.spend(a.entries.len().saturating_mul(b.columns), at)?;
        Ok(a.product(&mut self.graph, b).into())
    }

    /// The methods of matrices, which vectors have too.
    pub(super) fn matrix_method(
        &mut self,
        whole: &Value,
        call: &Invocation,
    ) -> Flow<Option<Value>> {
        let at = call.at;
        let a = self.as_matrix(whole, at)?;
        if let Some(block) = self.block_of(&a, call)? {
            return Ok(Some(block));
        }
        Ok(Some(match (call.name, &call.arguments[..]) {
            ("transpose" | "adjoint", []) => a.transpose().into(),
            ("nrows", []) => Value::usize(a.rows),
            ("ncols", []) => Value::usize(a.columns),
            ("shape", []) => Value::pair(Value::usize(a.rows), Value::usize(a.columns)),
            ("trace", []) => Value::Real(sum(&mut self.graph, a.diagonal())),
            ("diagonal", []) => Value::vector(a.diagonal()),
            ("to_scalar" | "into_scalar" | "as_scalar", []) if a.entries.len() == 1 => {
                Value::Real(a.entries[0])
            }
            ("tr_mul", [b]) => {
                let b = self.as_matrix(b, call.argument_at(0))?;
                self.matrix_product(&a.transpose(), &b, at)?
            }
            ("pow", [Value::Int(exponent)]) if a.rows == a.columns => {
                let mut power = Matrix::identity(&mut self.graph, a.rows, a.rows);
                for _ in 0..exponent.value {
                    self.spend(a.entries.len().saturating_mul(a.rows) + 1, at)?;
                    power = power.product(&mut self.graph, &a);
                }
                power.into()
            }
            ("kronecker", [b]) => {
                let b = self.as_matrix(b, call.argument_at(0))?;
                self.matrix_from(
                    [a.rows * b.rows, a.columns * b.columns],
                    at,
                    |this, i, j| {
                        let (x, y) = (
                            a[(i / b.rows, j / b.columns)],
                            b[(i % b.rows, j % b.columns)],
                        );
                        Ok(Value::Real(this.graph.mul(x, y)))
                    },
                )?
            }
            ("lower_triangle" | "upper_triangle", []) => {
                let zero = self.graph.literal(0.0);
                let is_kept = |i, j| i == j || (i > j) == (call.name == "lower_triangle");
                let entry = |i, j| if is_kept(i, j) { a[(i, j)] } else { zero };
                Matrix::from_fn(a.rows, a.columns, entry).into()
            }
            ("symmetric_part", []) if a.rows == a.columns => {
                let half = self.graph.literal(0.5);
                let entry = |i, j| {
                    let both = self.graph.add(a[(i, j)], a[(j, i)]);
                    self.graph.operator(Operator::Mul, both, half)
                };
                Matrix::from_fn(a.rows, a.rows, entry).into()
            }
            ("cross_matrix", []) if a.entries.len() == 3 => {
                let entry = |i: usize, j: usize| match (3 + j - i) % 3 {
                    0 => self.graph.literal(0.0),
                    1 => self.graph.neg(a.entries[3 - i - j]),
                    _ => a.entries[3 - i - j],
                };
                Matrix::from_fn(3, 3, entry).into()
            }
            ("row_iter", []) => {
                let row = |i| Matrix::from_fn(1, a.columns, |_, j| a[(i, j)]).into();
                Iter::over((0..a.rows).map(row).collect::<Vec<_>>().into()).into()
            }
            ("column_iter", []) => {
                let column = |j| Matrix::from_fn(a.rows, 1, |i, _| a[(i, j)]).into();
                Iter::over((0..a.columns).map(column).collect::<Vec<_>>().into()).into()
            }
            _ => return self.factor(a, call),
        }))
    }

    /// One of [`MUTATING`].
    pub(super) fn mutate_matrix(
        &mut self,
        place: &Place,
        whole: &Value,
        call: &Invocation,
    ) -> Flow {
        let at = call.at;
        let mut a = self.as_matrix(whole, at)?;
        let (places, source): (Vec<_>, _) = match (call.name, &call.arguments[..]) {
            ("set_row", [row, source]) => {
                let row = self.position(row.clone(), a.rows, call.argument_at(0))?;
                ((0..a.columns).map(|j| (row, j)).collect(), source)
            }
            ("set_column", [column, source]) => {
                let column = self.position(column.clone(), a.columns, call.argument_at(0))?;
                ((0..a.rows).map(|i| (i, column)).collect(), source)
            }
            ("set_diagonal" | "fill_diagonal", [source]) => {
                ((0..a.rows.min(a.columns)).map(|i| (i, i)).collect(), source)
            }
            _ => return Err(call.unsupported(whole).into()),
        };
        let entries = match call.name {
            "fill_diagonal" => vec![source.clone(); places.len()],
            _ => self.unpack(source.clone(), places.len(), false, at)?,
        };
        for (place, entry) in places.into_iter().zip(entries) {
            a[place] = self.real(entry, at)?;
        }
        *self.modify(place, at)? = a.into();
        Ok(Value::Unit)
    }

    /// `row`, `fixed_view` and their kin.
    fn block_of(&mut self, a: &Matrix, call: &Invocation) -> Flow<Option<Value>> {
        if !matches!(
            call.name,
            "row" | "column" | "fixed_rows" | "fixed_columns" | "fixed_view"
        ) {
            return Ok(None);
        }
        let mut numbers = Vec::new();
        for size in call.written.iter().flat_map(|it| &it.generics).flatten() {
            numbers.push(self.length(size)?);
        }
        for (index, start) in call.arguments.iter().enumerate() {
            numbers.push(self.count(start.clone(), "an index", call.argument_at(index))?);
        }
        let [rows, columns, top, left] = match (call.name, &numbers[..]) {
            ("row", &[top]) => [1, a.columns, top, 0],
            ("column", &[left]) => [a.rows, 1, 0, left],
            ("fixed_rows", &[rows, top]) => [rows, a.columns, top, 0],
            ("fixed_columns", &[columns, left]) => [a.rows, columns, 0, left],
            ("fixed_view", &[rows, columns, top, left]) => [rows, columns, top, left],
            _ => return Err(unknown_length(call.at).into()),
        };
        if top.saturating_add(rows) > a.rows || left.saturating_add(columns) > a.columns {
            let message = format!(
                "this reaches beyond a matrix of {} by {}; indices start at 0",
                a.rows, a.columns
            );
            return Err(Refusal::new(call.at, message).into());
        }
        Ok(Some(
            Matrix::from_fn(rows, columns, |i, j| a[(top + i, left + j)]).into(),
        ))
    }
}

/// A vector as the matrix with these `rows`, and any other value as it is.
pub(super) fn reshaped(value: Value, rows: usize) -> Value {
    match value {
        Value::Vector(items) => Value::matrix(rows, items.to_vec()),
        _ => value,
    }
}
