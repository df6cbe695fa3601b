//! The struct that stands for a system.

use proc_macro2::TokenStream;
use quote::quote;

use crate::model::Model;

/// The struct and all its implementations. The annotated function is not among them.
pub fn system(model: &Model) -> TokenStream {
    let Model {
        visibility, name, ..
    } = model;
    quote!(#visibility struct #name;)
}
