//! Random statements. They add to the mutable variable `h`, which the function returns.

use super::expression::Writer;

/// Templates as for expressions, which declare nothing that outlives them.
const UPDATES: &[&str] = &[
    "h += $;",
    "h -= $;",
    "h = $ + h * #;",
    "h /= «1.5_f64» + $.powi(2);",
    "if ? { h += $; }",
    "if ? { h *= $; } else { let h = h + $; _ = h; }",
    "if ? { return h + $; }",
    "{ let total = &mut h; *total += $; }",
];

/// Kinetic energies, most of which make the system one of second order.
const KINETIC: &[&str] = &[
    "p.iter().map(|&x| x * x).sum::<f64>() / «2.0_f64»",
    "p.iter().zip(m).map(|(&x, mass)| x.powi(2) / (mass + ~)).sum::<f64>()",
    "(p[0] + ~ * p[p.len() - 1]).powi(2) * # + p[0] * p[p.len() / 2]",
    "(p[0] - ~).powi(2)",
    "p[0].hypot(p[p.len() - 1]).powi(2)",
];

impl Writer {
    pub fn body(&mut self) -> String {
        let mut kinetic = String::new();
        if self.arrays.len() == 2 && self.random.u8(..3) == 0 {
            let template = self.pick(KINETIC);
            kinetic = format!("{} + ", self.fill(template, 0));
            self.arrays.pop();
        }
        let mut lines = vec![self.fill("let mut h = $;", 1)];
        for index in 0..self.random.usize(1..=4) {
            lines.push(self.statement(index));
        }
        lines.push(kinetic + &self.fill("h + $", 3));
        lines.join("\n")
    }

    /// A body whose code is long enough to be cut into parts.
    pub fn long_body(&mut self) -> String {
        let (array, length) = self.arrays[0].clone();
        self.scalars = ["d", "d", &format!("{array}[i]")].map(String::from).into();
        let (term, other) = (self.expression(2), self.expression(1));
        format!(
            "let mut h = «0.0_f64»;
            for i in 0..{length} {{
                for j in i + 1..{length} {{
                    let d = {array}[i] - {array}[j];
                    h += {term} + if d > b {{ (d - b).ln() * {other} }} else {{ d.sin() }};
                }}
            }}
            h + h.cos()"
        )
    }

    fn statement(&mut self, index: usize) -> String {
        let (array, length) = self.pick(&self.arrays.clone());
        match self.random.u8(..12) {
            0..=2 => self.declare("let NAME = $;", format!("x{}", index % 2), &["NAME"]),
            3 => self.declare(
                "let (NAME, [_, NAME_b]) = ($, [#, $]);",
                format!("u{index}"),
                &["NAME", "NAME_b"],
            ),
            4 => self.declare(
                "let mut NAME = [[#; 2]; 2]; NAME[1][0] = $; NAME[0][1] -= $;",
                format!("w{index}"),
                &["NAME[1][0]", "NAME[0][1]"],
            ),
            5 => {
                let entry = self.within(&[&format!("{array}[(i + 1) % {length}]"), "«i as f64»"]);
                self.arrays.push((format!("v{index}"), 3));
                format!("let v{index}: [f64; 3] = std::array::from_fn(|i| {entry});")
            }
            6 => {
                let term = self.within(&[
                    &format!("({array}[i] - {array}[j])"),
                    &format!("{array}[j / 2]"),
                ]);
                format!("for i in 0..{length} {{ for j in 0..i {{ h += {term}; }} }}")
            }
            7 => {
                let value = self.within(&["left", "right"]);
                self.helpers.push(format!("closure{index}"));
                format!(
                    "let closure{index} = |left: f64, right: f64| {value}; h += closure{index}(h, {array}[0]);"
                )
            }
            8 => {
                self.helpers.push(format!("inner{index}"));
                self.fill(&format!(
                    "fn inner{index}(x: f64, y: f64) -> f64 {{ if x < y {{ return (y - x).sqrt(); }} x * y + # }} h += ^;"
                ), 1)
            }
            _ => {
                let template = self.pick(UPDATES);
                self.fill(template, 2)
            }
        }
    }

    /// A declaration of `name`, after which `values` are in scope.
    fn declare(&mut self, template: &str, name: String, values: &[&str]) -> String {
        let text = self.fill(&template.replace("NAME", &name), 2);
        self.scalars
            .extend(values.iter().map(|value| value.replace("NAME", &name)));
        text
    }

    /// An expression that may use `values` too.
    fn within(&mut self, values: &[&str]) -> String {
        let outer = self.scalars.len();
        self.scalars
            .extend(values.iter().map(|&value| value.to_owned()));
        let expression = self.expression(2);
        self.scalars.truncate(outer);
        expression
    }
}
