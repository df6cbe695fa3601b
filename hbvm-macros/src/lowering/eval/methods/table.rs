//! `Spline::at`.

use super::Invocation;
use crate::graph::Id;
use crate::lowering::eval::value::Value;
use crate::lowering::eval::{Flow, Machine};
use crate::model::{Opaque, Reading, Table};

/// The highest derivative that is prepared. The Jacobian needs the second.
const HIGHEST_ORDER: usize = 5;

impl Machine<'_> {
    pub(super) fn table_method(&mut self, table: Table, call: &Invocation) -> Flow<Option<Value>> {
        let ("at", [point]) = (call.name, &call.arguments[..]) else {
            return Ok(None);
        };
        let at = call.argument_at(0);
        let point = self.unpack(point.clone(), table.axes, false, at)?;
        let point = point.into_iter().map(|x| self.real(x, at));
        let mut arguments = point.collect::<Flow<Vec<_>>>()?;
        for axis in 0..table.axes {
            // Only its floor is used, so its slope never is.
            let cells = self.with_slopes(
                Opaque::Table(table, Reading::Cells(axis)),
                (&[arguments[axis]], &[true]),
                |this, _| Ok(vec![this.graph.literal(0.0)]),
            )?;
            arguments.push(self.graph.soft_floor(cells));
        }
        let value = self.table_derivative(table, &arguments, &vec![0; table.axes])?;
        Ok(Some(Value::Real(value)))
    }

    fn table_derivative(&mut self, table: Table, arguments: &[Id], orders: &[usize]) -> Flow<Id> {
        if orders.iter().sum::<usize>() > HIGHEST_ORDER {
            return Ok(self.graph.literal(f64::NAN));
        }
        let function = Opaque::Table(table, Reading::Derivative(orders.to_vec()));
        self.with_slopes(
            function,
            (arguments, &vec![true; arguments.len()]),
            |this, arguments| {
                let mut slopes = vec![this.graph.literal(0.0); arguments.len()];
                for axis in 0..table.axes {
                    let mut raised = orders.to_vec();
                    raised[axis] += 1;
                    slopes[axis] = this.table_derivative(table, arguments, &raised)?;
                }
                Ok(slopes)
            },
        )
    }
}
