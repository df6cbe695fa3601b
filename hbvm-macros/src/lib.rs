//! The compile-time half of `hbvm`. Depend on that crate, which re-exports these macros.

mod emit;
mod expand;
mod graph;
mod job;
mod limits;
mod link;
mod lowering;
mod method;
mod model;
mod refusal;
mod symbolic;
mod syntax;

use syntax::signature::Formalism;

/// Turns a Hamiltonian into a system that can be integrated.
#[proc_macro_attribute]
pub fn hamiltonian(
    options: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    expand::annotated(Formalism::Hamiltonian, options.into(), item.into()).into()
}

/// Turns a Lagrangian into a system that can be integrated.
#[proc_macro_attribute]
pub fn lagrangian(
    options: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    expand::annotated(Formalism::Lagrangian, options.into(), item.into()).into()
}

/// Lets every Hamiltonian that can name an item see into it.
#[proc_macro_attribute]
pub fn symbolic(
    options: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    symbolic::symbolic(options.into(), item.into()).into()
}

/// Carries on with an attribute's work, once rustc has answered its questions.
#[doc(hidden)]
#[proc_macro]
pub fn resume(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    expand::resume(input.into()).into()
}

/// Declares a method apart from any Hamiltonian.
#[proc_macro_attribute]
pub fn method(
    options: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    let item = proc_macro2::TokenStream::from(item);
    match syntax::declaration::Declaration::parse(options.into(), item.clone()) {
        Ok(declaration) => emit::declaration(&declaration),
        Err(error) => error.into_compile_error().into_iter().chain(item).collect(),
    }
    .into()
}
