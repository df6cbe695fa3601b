//! One Hamiltonian, on its way from a function to a system.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{Attribute, Item, ItemFn};

use crate::emit;
use crate::expand::struct_name;
use crate::graph::{Flaw, Hamiltonian, Place, Problem, TermKind};
use crate::link::{self, Known, Question};
use crate::lowering::{Attempt, Lowered, lower};
use crate::method::{MAX_K, Method};
use crate::model::{Model, Sums};
use crate::refusal::{Location, Refusal};
use crate::syntax::expressions::Extra;
use crate::syntax::options::{self, Options};
use crate::syntax::signature::{self, Formalism, Role};

/// An annotated function, with all that decides its system but the marked items that it names.
pub struct Job<'a> {
    formalism: Formalism,
    pub function: &'a ItemFn,
    /// The name of the struct.
    pub name: Ident,
    /// The function's own options.
    own: TokenStream,
    /// The items of the annotated module around it, and that module's options.
    module: &'a [Item],
    inherited: TokenStream,
}

impl<'a> Job<'a> {
    pub fn new(
        formalism: Formalism,
        function: &'a ItemFn,
        own: TokenStream,
        module: Option<(&'a [Item], TokenStream)>,
    ) -> Self {
        let (module, inherited) = module.unwrap_or_default();
        Self {
            formalism,
            function,
            name: struct_name(&function.sig.ident, own.clone()),
            own,
            module,
            inherited,
        }
    }

    fn options(&self) -> Result<Options, Refusal> {
        let inherited = options::entries(self.inherited.clone())?;
        Options::new(
            &options::entries(self.own.clone())?,
            &inherited,
            self.formalism,
        )
    }

    /// The values of the options that are expressions, whatever is wrong with any option.
    pub fn expressions(&self) -> TokenStream {
        let lists = [&self.own, &self.inherited].into_iter();
        let values =
            lists.flat_map(|list| Extra::NAMES.map(|it| options::value_of(list.clone(), it.0)));
        values.flatten().collect()
    }

    /// The implementations, and the struct too if it is given a `visibility`.
    pub fn attempt(
        &self,
        known: &Known,
        visibility: Option<TokenStream>,
    ) -> Result<Attempt<TokenStream>, Refusal> {
        let options = self.options()?;
        Ok(match lower(self.function, self.module, &options, known)? {
            Attempt::Done((mut lowered, source)) if lowered.sums.is_some() => {
                let definition = visibility.map(|_| self.definition()).transpose()?;
                let sums = lowered.sums.take();
                let items = sums
                    .map(|sums| self.large_system(options, (lowered, source), &sums))
                    .transpose()?;
                Attempt::Done(quote!(#definition #items))
            }
            Attempt::Done(lowered) => Attempt::Done(system(
                self.function,
                &self.name,
                visibility,
                options,
                lowered,
            )?),
            Attempt::Ask(questions) => Attempt::Ask(questions),
        })
    }

    /// What the annotated item with these `tokens` needs in scope.
    pub fn imports(&self, tokens: &TokenStream) -> TokenStream {
        let options = self.options().ok();
        let source = [tokens.clone(), self.expressions()].into_iter().collect();
        options
            .and_then(|it| emit::nalgebra_import(&source, &it.crate_path))
            .unwrap_or_default()
    }

    /// The struct alone, which needs only the signature.
    pub fn definition(&self) -> Result<TokenStream, Refusal> {
        let arguments = signature::arguments(&self.function.sig, self.formalism)?;
        let parameters = arguments.iter().filter(|it| it.role == Role::Parameter);
        let hbvm = self.options()?.crate_path;
        let fields: Vec<_> = parameters
            .filter_map(|it| Some((it.name.as_ref()?, it.field_type(&hbvm))))
            .collect();
        let function = &self.function.sig.ident;
        check_name(&self.name, function, fields.len())?;
        let docs = [format!(
            "{} `{function}`.",
            self.formalism.reword("The system with the Hamiltonian")
        )];
        let visibility = self.function.vis.to_token_stream();
        Ok(emit::definition(
            (&self.name, &self.lengths()),
            &visibility,
            &fields,
            &docs,
        ))
    }

    /// The function's const generics.
    fn lengths(&self) -> Vec<Ident> {
        self.function
            .sig
            .generics
            .const_params()
            .map(|it| it.ident.clone())
            .collect()
    }

    /// The implementations for a system that is sized at run time.
    fn large_system(
        &self,
        options: Options,
        (mut lowered, source): (Lowered, TokenStream),
        sums: &Sums,
    ) -> Result<TokenStream, Refusal> {
        let (function, zero) = (&self.function.sig.ident, lowered.graph.literal(0.0));
        let of = |root, sites: usize| {
            Hamiltonian::new(&lowered.graph, &Problem::plain(root), 2 * sites)
                .map_err(|flaw| refusal_for(flaw, function, &options))
        };
        let terms: Vec<_> = sums
            .terms
            .iter()
            .map(|term| of(term.root, term.sites.len()))
            .collect::<Result<_, _>>()?;
        let mut of_energy = terms
            .iter()
            .zip(&sums.terms)
            .filter(|it| it.1.kind != TermKind::Force);
        let method = options
            .method
            .resolve(of_energy.try_fold(0, |most, (term, _)| Some(term.degree()?.max(most))))?;
        if method.rules.len() > 1 {
            return Err(Refusal::new(
                function.span(),
                "`k = auto` is not supported for a system sized at run time; give `k` a number",
            ));
        }
        let model = Model {
            function: function.clone(),
            name: self.name.clone(),
            visibility: None,
            hamiltonian: of(zero, 1)?,
            crate_path: options.crate_path,
            parameters: lowered.parameters,
            state: Vec::new(),
            names: Vec::new(),
            opaques: lowered.opaques,
            requirements: (lowered.graph, lowered.requirements),
            structure: None,
            method,
            source,
        };
        let (lengths, checks) = (self.lengths(), lowered.checks);
        let (items, ones) = (
            emit::large_system(&model, &lengths, sums, terms),
            lengths.iter().map(|_| quote!(1)),
        );
        // Naming the function keeps it from being dead code.
        Ok(
            quote!(#items #checks #[allow(deprecated)] const _: () = { let _ = #function::<#(#ones),*>; };),
        )
    }

    /// Asks `questions`, to go on in [`resume`]. `tokens` are those of the annotated item.
    pub fn ask(
        &self,
        questions: &[Question],
        known: &Known,
        tokens: &TokenStream,
    ) -> Result<TokenStream, Refusal> {
        let Self { own, inherited, .. } = self;
        let function = &self.function.sig.ident;
        let task = format_ident!("{}", self.formalism.attribute());
        let job = quote!(#task #function { #own } { #inherited } { #tokens });
        Ok(link::ask(
            questions,
            known,
            &job,
            &self.options()?.crate_path,
        ))
    }
}

/// Goes on from [`Job::ask`].
pub fn resume(
    formalism: Formalism,
    parts: &[TokenTree],
    known: &Known,
) -> Result<TokenStream, Refusal> {
    let [TokenTree::Ident(name), own, inherited, tokens] = parts else {
        return Ok(TokenStream::new());
    };
    let [own, inherited, tokens] = [own, inherited, tokens].map(link::contents);
    let item: Item = syn::parse2(tokens.clone())?;
    let module = match &item {
        Item::Mod(module) => module
            .content
            .as_ref()
            .map_or(&[][..], |content| &content.1),
        _ => &[],
    };
    let function = module.iter().chain([&item]).find_map(|item| match item {
        Item::Fn(function) if function.sig.ident == *name => Some(function),
        _ => None,
    });
    let Some(function) = function else {
        return Ok(TokenStream::new());
    };
    let job = Job::new(formalism, function, own, Some((module, inherited)));
    match job.attempt(known, None) {
        Ok(Attempt::Done(items)) => Ok(items),
        Ok(Attempt::Ask(questions)) => job.ask(&questions, known, &tokens),
        Err(refusal) => Ok(silenced(&job.name, refusal, &job.options()?.crate_path)),
    }
}

/// The error, and what keeps rustc from adding one for each use of the struct, which exists already.
///
/// rustc says nothing about what rests on an import that fails with another error.
fn silenced(name: &Ident, refusal: Refusal, hbvm: &TokenStream) -> TokenStream {
    let error = refusal.error.into_compile_error();
    let method = emit::method_items(&Method::placeholder(), name, hbvm);
    quote! {
        mod __hbvm_refused { #error }
        use __hbvm_refused::{__UNKNOWN, __Unknown};
        impl ::core::ops::Deref for #name {
            type Target = __Unknown;
            fn deref(&self) -> &__Unknown { __UNKNOWN }
        }
        impl #hbvm::CustomSystem<{ __UNKNOWN }> for #name {
            type Method = __Unknown;
            fn hamiltonian(&self, _: __Unknown, _: __Unknown) -> __Unknown { __UNKNOWN }
            fn field_jacobian(&self, _: __Unknown, _: __Unknown) -> __Unknown { __UNKNOWN }
            fn field(&self, _: __Unknown, _: __Unknown) -> __Unknown { __UNKNOWN }
        }
        #method
    }
}

fn check_name(name: &Ident, function: &Ident, parameters: usize) -> Result<(), Refusal> {
    if name == function && parameters == 0 {
        let message =
            "the struct would have the function's own name; give it another with `name = ..`";
        return Err(Refusal::new(name.span(), message));
    }
    Ok(())
}

fn system(
    function: &ItemFn,
    name: &Ident,
    visibility: Option<TokenStream>,
    options: Options,
    (lowered, source): (Lowered, TokenStream),
) -> Result<TokenStream, Refusal> {
    let function_name = &function.sig.ident;
    check_name(name, function_name, lowered.parameters.len())?;
    let hamiltonian = Hamiltonian::new(&lowered.graph, &lowered.problem, lowered.dimension)
        .map_err(|flaw| refusal_for(flaw, function_name, &options))?;
    let degree = hamiltonian.degree();
    let method = options.method.resolve(degree)?;
    let size = options.method.explicit_size();
    let warning = size
        .zip(degree)
        .and_then(|(size, degree)| warning(&method, degree, size, &function.attrs));
    let mut items = emit::system(&Model {
        function: function_name.clone(),
        name: name.clone(),
        visibility,
        crate_path: options.crate_path,
        parameters: lowered.parameters,
        state: lowered.state,
        names: lowered.names,
        opaques: lowered.opaques,
        requirements: (lowered.graph, lowered.requirements),
        hamiltonian,
        structure: options.structure.map(|structure| structure.rows),
        method,
        source,
    });
    let is_deprecated = function
        .attrs
        .iter()
        .any(|attribute| attribute.path().is_ident("deprecated"));
    let allow = is_deprecated.then(|| quote!(#[allow(deprecated)]));
    let checks = lowered.checks;
    // Naming the function keeps it from being dead code.
    items.extend(quote!(#checks #warning #allow const _: () = { let _ = #function_name; };));
    Ok(items)
}

fn refusal_for(flaw: Flaw, function: &Ident, options: &Options) -> Refusal {
    let at = |option, indices: &[usize]| {
        let expression = options.expression(option);
        expression.map_or(function.span().into(), |it| it.entry(indices))
    };
    match flaw {
        Flaw::NotSkew([i, j]) => {
            let fault = if i == j {
                format!("the diagonal entry [{i}][{i}] is not zero; make it 0")
            } else {
                format!("entry [{i}][{j}] is not the negative of [{j}][{i}]; make it so")
            };
            let message = format!("`structure` must be skew-symmetric, but {fault}, and put what is left into `force`");
            Refusal::new(at(Extra::Structure, &[i, j]), message)
        }
        Flaw::SingularMass(index) => Refusal::new(
            function.span(),
            format!("the mass matrix ∂²L/∂v² is singular: coordinate {index} has no inertia of its own; give it a kinetic term, or eliminate it"),
        ),
        Flaw::Nonholonomic(index) => Refusal::new(
            at(Extra::Constraints, &[index]),
            options.formalism.reword("a constraint is a function of the coordinates and the time, but this one has momenta in it; integrate it to one of the coordinates, or model it as a stiff `force`"),
        ),
        Flaw::HiddenTime(place) => Refusal::new(
            match place {
                Place::Function => function.span().into(),
                Place::Constraint(index) => at(Extra::Constraints, &[index]),
                Place::Kept(index) => at(Extra::Keep, &[index]),
            },
            "the derivative of this by the time is needed, but the time goes through a function that the macro cannot see; mark that `#[hbvm::symbolic]`",
        ),
    }
}

/// The warning that an explicit `size` cannot conserve a polynomial.
///
/// On stable Rust a macro can only warn by using something deprecated.
fn warning(
    method: &Method,
    degree: u32,
    size: &syn::Expr,
    attributes: &[Attribute],
) -> Option<TokenStream> {
    if method.conserves(degree) {
        return None;
    }
    let remedy = match method.exact_k(degree) {
        Some(k) => format!("`k = {k}` on Gauss or Lobatto nodes would"),
        None => format!("no `k` up to {MAX_K} would, unless `s` is smaller"),
    };
    let note = format!(
        "{method} does not conserve this polynomial of degree {degree} exactly; {remedy}. If that is intended, put `#[allow(deprecated)]` on the function"
    );
    let is_level = |attribute: &&Attribute| {
        ["allow", "warn", "deny"]
            .iter()
            .any(|level| attribute.path().is_ident(level))
    };
    let levels = attributes
        .iter()
        .filter(is_level)
        .map(|attribute| &attribute.meta);
    let usage = quote_spanned!(Location::of(size).start=> K_IS_TOO_SMALL);
    Some(quote! {
        #(#[#levels])*
        const _: () = {
            #[deprecated(note = #note)]
            const K_IS_TOO_SMALL: () = ();
            #usage
        };
    })
}
