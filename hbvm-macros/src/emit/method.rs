//! Emits a method's constants and the tables that the solver runs on.

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, quote};

use crate::method::{Coarse, Double, Gauss, Matrix, Method, Rule, WIDTH};

/// The inherent constants of the type `name` and its `impl Tables`. `hbvm` is the crate's path.
pub fn method_items(method: &Method, name: &Ident, hbvm: &impl ToTokens) -> TokenStream {
    let constants = constants(method);
    let most_stages = method.rules.iter().map(Rule::stages).max().unwrap_or(0);
    // The Gauss nodes would save no block.
    let is_one_grid = most_stages.div_ceil(WIDTH) == method.s().div_ceil(WIDTH);
    let rules = method
        .rules
        .iter()
        .map(|rule| tables(method, rule, is_one_grid, hbvm));
    let [blocks, leading_blocks, stages, s, coarse_nodes] = [
        most_stages.div_ceil(WIDTH),
        method.s().div_ceil(WIDTH),
        method.rules[0].stages(),
        method.s(),
        if is_one_grid { most_stages } else { method.s() },
    ]
    .map(Literal::usize_unsuffixed);
    let lints = lints();
    quote! {
        #lints
        impl #name {
            #constants
        }

        #lints
        impl #hbvm::__private::Tables for #name {
            const RULES: &'static [#hbvm::__private::Rule] = {
                use #hbvm::__private::{Block, Rule, Split};
                &[#(#rules),*]
            };
            type PerBlock<T: ::core::marker::Copy> = [T; #blocks];
            type PerLeadingBlock<T: ::core::marker::Copy> = [T; #leading_blocks];
            type PerStage<T: ::core::marker::Copy> = [T; #stages];
            type PerDegree<T: ::core::marker::Copy> = [T; #s];
            type PerCoarseNode<T: ::core::marker::Copy> = [T; #coarse_nodes];
        }
    }
}

/// As [`method_items`] and with the Butcher tableau, which is too large to give to every system.
pub fn declared_items(method: &Method, name: &Ident, hbvm: &impl ToTokens) -> TokenStream {
    let items = method_items(method, name, hbvm);
    let tableau = matrix_constant(
        quote!(TABLEAU),
        "The matrix of the Butcher tableau, with rows and columns in the order of `NODES`.",
        &method.principal().tableau(),
    );
    let lints = lints();
    quote! {
        #items
        #lints
        impl #name {
            #tableau
        }
    }
}

fn lints() -> TokenStream {
    quote! {
        #[allow(
            dead_code,
            clippy::approx_constant,
            clippy::excessive_precision,
            clippy::large_const_arrays,
            clippy::large_stack_arrays,
            clippy::unreadable_literal
        )]
    }
}

fn constants(method: &Method) -> TokenStream {
    let rule = method.principal();
    let (s, stages) = (rule.s, rule.stages());
    let matrices = [
        matrix_constant(
            quote!(B1),
            "The weights of the fundamental stages' slopes in the fundamental stages.",
            &rule.b.select_columns(0..s),
        ),
        matrix_constant(
            quote!(B2),
            "The weights of the silent stages' slopes in the fundamental stages.",
            &rule.b.select_columns(s..stages),
        ),
        matrix_constant(
            quote!(A1),
            "The silent stages in terms of the fundamental ones, both less the step's start.",
            &rule.interpolation.select_rows(s..stages),
        ),
        matrix_constant(
            quote!(C),
            "`B1 + B2 A1`, which has the eigenvalues of the Gauss method of the same order.",
            &rule.c,
        ),
        matrix_constant(quote!(C_INVERSE), "The inverse of `C`.", &rule.c.inverse()),
    ];
    let gamma = Literal::f64_unsuffixed(method.blending.gamma);
    let rho = Literal::f64_unsuffixed(method.blending.rho);
    let nodes = parse(&array(&rule.quadrature.nodes));
    let weights = parse(&array(&rule.quadrature.weights));
    let fundamental = parse(&format!("{:?}", rule.fundamental()));
    let [k, s, stages] = [rule.k, s, stages].map(Literal::usize_unsuffixed);
    let about_k = if method.is_automatic() {
        "The quadrature size that these constants describe. The solver picks its own at each step."
    } else {
        "The size of the quadrature."
    };
    quote! {
        #[doc = #about_k]
        pub const K: ::core::primitive::usize = #k;
        /// The degree of a step's polynomial. The order is twice this.
        pub const S: ::core::primitive::usize = #s;
        /// The blended iteration's parameter γ, the least modulus of an eigenvalue of `C`.
        pub const GAMMA: ::core::primitive::f64 = #gamma;
        /// The blended iteration's largest amplification factor ρ* on a linear problem.
        pub const RHO: ::core::primitive::f64 = #rho;
        /// The nodes in [0, 1], in ascending order.
        pub const NODES: [::core::primitive::f64; #stages] = #nodes;
        /// The quadrature weight of each node.
        pub const WEIGHTS: [::core::primitive::f64; #stages] = #weights;
        /// The indices in `NODES` of the fundamental stages. The others are silent.
        pub const FUNDAMENTAL: [::core::primitive::usize; #s] = #fundamental;
        #(#matrices)*
    }
}

fn matrix_constant(name: TokenStream, about: &str, matrix: &Matrix) -> TokenStream {
    let [rows, columns] = [matrix.rows, matrix.columns].map(Literal::usize_unsuffixed);
    let entries: Vec<_> = (0..matrix.rows).map(|i| array(matrix.row(i))).collect();
    let entries = parse(&entries.join(","));
    quote! {
        #[doc = #about]
        pub const #name: [[::core::primitive::f64; #columns]; #rows] = [#entries];
    }
}

/// A value of the runtime's `Rule`, which documents each table.
fn tables(method: &Method, rule: &Rule, is_one_grid: bool, hbvm: &impl ToTokens) -> TokenStream {
    let fingerprint = Literal::u64_unsuffixed(rule.fingerprint());
    let coarse = coarse(rule, is_one_grid, hbvm);
    let (gauss, integrals) = (gauss(rule, hbvm), tiles(&rule.integrals, |x| x.high));
    let (s, stages) = (rule.s, rule.stages());
    let leading = 0..stages.min(s.next_multiple_of(WIDTH));
    let b = &rule.integrals.select_rows(leading.clone()) * &rule.moments;
    // A A = [I; A1] C [B1 B2]
    let cb = &(&rule.interpolation.select_rows(leading) * &rule.c) * &rule.b;
    let moments_low = Matrix::from_fn(stages.next_multiple_of(WIDTH), 2, |i, j| {
        let present = i < stages && j < s;
        Double::exact(if present {
            rule.moments[(j, i)].low
        } else {
            0.0
        })
    });
    let slope_moments = rule.integrals.select_rows(0..s).inverse();

    let nodes = split(&Matrix::column(&rule.ordered_nodes()), columns);
    let [b, cb, a1, slope_moments] =
        [&b, &cb, &rule.interpolation, &slope_moments].map(|m| split(m, tiles));
    let [c, c_inverse, moments] =
        [&rule.c, &rule.c.inverse(), &rule.moments].map(|m| tiles(m, |x| x.high));
    let moments_low = columns(&moments_low, |x| x.high);
    let [k, s, stages, exactness] =
        [rule.k, s, stages, rule.quadrature.exactness].map(Literal::usize_unsuffixed);
    let gamma = Literal::f64_unsuffixed(method.blending.gamma);
    quote! {
        Rule {
            k: #k,
            s: #s,
            stages: #stages,
            exactness: #exactness,
            gamma: #gamma,
            fingerprint: #fingerprint,
            nodes: #nodes,
            b: #b,
            cb: #cb,
            a1: #a1,
            c: #c,
            c_inverse: #c_inverse,
            moments: #moments,
            moments_low: #moments_low,
            slope_moments: #slope_moments,
            integrals: #integrals,
            gauss: #gauss,
            coarse: #coarse,
        }
    }
}

/// A value of the runtime's `Gauss`.
fn gauss(rule: &Rule, hbvm: &impl ToTokens) -> TokenStream {
    let gauss = Gauss::of(rule);
    let mut weights = gauss.quadrature.weights.clone();
    weights.resize(rule.s.next_multiple_of(WIDTH), Double::exact(0.0));
    let [nodes, weights] =
        [&gauss.quadrature.nodes, &weights].map(|it| columns(&Matrix::column(it), |x| x.high));
    let [restriction, interpolation, expansion] =
        [&gauss.restriction, &gauss.interpolation, &gauss.expansion].map(|it| split(it, tiles));
    let integrals = tiles(&gauss.integrals, |x| x.high);
    quote! {
        #hbvm::__private::Gauss {
            nodes: #nodes,
            weights: #weights,
            restriction: #restriction,
            interpolation: #interpolation,
            integrals: #integrals,
            expansion: #expansion,
        }
    }
}

/// A value of the runtime's `Option<Coarse>`.
fn coarse(rule: &Rule, is_fine: bool, hbvm: &impl ToTokens) -> TokenStream {
    let Some(coarse) = Coarse::of(rule, is_fine) else {
        return quote!(::core::option::Option::None);
    };
    let rounded = |matrix: &Matrix| tiles(matrix, |x| x.high);
    let nodes = split(&coarse.nodes, columns);
    let [moments, restriction] = [&coarse.moments, &coarse.restriction].map(rounded);
    let [projected, projected_stages] =
        [&coarse.projected_rounding, &coarse.projected_stage_rounding].map(rounded);
    let [once, twice] = [&coarse.once, &coarse.twice].map(|integral| {
        let [coarse, fine] = [&integral.coarse, &integral.fine].map(|placement| {
            let [stages, rounding] = [&placement.stages, &placement.rounding].map(rounded);
            quote!(#hbvm::__private::Placement { stages: #stages, rounding: #rounding })
        });
        quote!(#hbvm::__private::Integral { coarse: #coarse, fine: #fine })
    });
    quote! {
        ::core::option::Option::Some(#hbvm::__private::Coarse {
            is_fine: #is_fine,
            nodes: #nodes,
            moments: #moments,
            restriction: #restriction,
            once: #once,
            twice: #twice,
            projected_rounding: #projected,
            projected_stage_rounding: #projected_stages,
        })
    }
}

type Part = fn(Double) -> f64;

fn split(matrix: &Matrix, pack: fn(&Matrix, Part) -> TokenStream) -> TokenStream {
    let (high, low) = (pack(matrix, |x| x.high), pack(matrix, |x| x.low));
    quote!(Split { high: #high, low: #low })
}

/// One part of each entry, by columns, each padded to whole blocks with its last row.
fn columns(matrix: &Matrix, part: Part) -> TokenStream {
    let mut text = String::new();
    for j in 0..matrix.columns {
        for start in (0..matrix.rows).step_by(WIDTH) {
            let rows = (start..start + WIDTH).map(|i| i.min(matrix.rows - 1));
            text += &format!("Block({}),", literals(rows.map(|i| part(matrix[(i, j)]))));
        }
    }
    parse(&format!("&[{text}]"))
}

/// One part of each entry, in the tiles that the runtime's `linalg/matrix.rs` describes.
fn tiles(matrix: &Matrix, part: Part) -> TokenStream {
    let entry = |i: usize, j: usize| {
        if j < matrix.columns {
            part(matrix[(i.min(matrix.rows - 1), j)])
        } else {
            0.0
        }
    };
    let mut text = String::new();
    for top in (0..matrix.rows).step_by(WIDTH) {
        for left in (0..matrix.columns).step_by(WIDTH) {
            for d in 0..WIDTH {
                let lanes = (0..WIDTH).map(|l| entry(top + (l ^ (d & 1)), left + (l ^ (d & 6))));
                text += &format!("Block({}),", literals(lanes));
            }
        }
    }
    parse(&format!("&[{text}]"))
}

fn array(entries: &[Double]) -> String {
    literals(entries.iter().map(|x| x.high))
}

fn literals(values: impl Iterator<Item = f64>) -> String {
    // `Debug` gives the shortest digits that read back exactly; adding 0 clears the sign of -0.
    format!("{:?}", values.map(|x| x + 0.0).collect::<Vec<_>>())
}

/// Tables go through text because that is one call into the compiler instead of one for each token.
fn parse(text: &str) -> TokenStream {
    text.parse().expect("lists of numbers are valid tokens")
}
