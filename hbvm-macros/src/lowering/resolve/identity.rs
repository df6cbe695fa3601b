//! Confirms that a name leads to the marked item whose macro it has brought in.
//!
//! It does not if an unmarked item shadows a marked one, from a glob import or an outer block.
//! Stable Rust cannot compare two functions at compile time, so a solver does when it is made.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Item, Path};

use super::Resolver;
use super::scope::under_globs;
use crate::link::{Address, Sort};
use crate::lowering::tree::{Expr, Kind, Mention, Spelling};
use crate::refusal::Location;

/// An expression for the number that identifies what `name` leads to. `link` is the runtime's module.
fn identity(sort: Sort, name: &impl ToTokens, link: &TokenStream) -> Option<TokenStream> {
    Some(match sort {
        Sort::Function => quote!(#link::identity::of_function(&#name)),
        Sort::Type => quote!(#link::identity::of_type::<#name>()),
        Sort::Constant => quote!(({
            use #link::identity::{NumericConstant as _, OtherConstant as _};
            (&#link::Value(&#name)).identity()
        })),
        Sort::Other => return None,
    })
}

impl Resolver {
    /// Exports the identity of the marked item being resolved.
    pub fn identify(&mut self, id: &Ident, item: &Item) {
        let own = crate::syntax::marked::name_of(item);
        if let Some(tokens) = own.and_then(|name| identity(Sort::of(item), name, &quote!(__link))) {
            let key = self.export(tokens);
            self.program.identities.insert(id.clone(), key);
        }
    }

    /// Notes that `path` is taken for the item at `address`.
    pub fn mention(&mut self, path: &Path, address: &Address) {
        let link = match (&self.home, &self.hbvm) {
            (None, hbvm) => quote!(#hbvm::__link),
            _ => quote!(__link),
        };
        let Some(tokens) = identity(address.sort, path, &link) else {
            return;
        };
        let tokens = under_globs(&self.scopes, tokens);
        let name: String = path.to_token_stream().to_string().split(' ').collect();
        let found = match self.home {
            Some(_) => Kind::Exported(self.export(tokens), name.as_str().into(), Vec::new()),
            None => Kind::Outside(Spelling::new(quote!((#tokens)))),
        };
        self.program.mentions.push(Mention {
            found: Expr::new(found, Location::of(path)),
            id: address.id.clone(),
            name,
        });
    }
}
