//! How a macro comes to see items that are marked `#[symbolic]` in other modules and crates.
//!
//! A macro sees only the item that it is on. So each marked item leaves two `macro_rules`:
//!
//! - one under the item's own name, which `use` carries along and which tells its [`Address`];
//! - one at the root of its crate, which holds its source, a [`Unit`].
//!
//! A macro that meets a name it cannot see expands to [`Question`]s: a chain of those macros, each
//! of which appends its answer and calls the next. The last calls `resume!`, which takes up the same
//! job again with what is now [`Known`].

mod ask;
mod members;

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::Item;

pub use ask::{answering, ask};
pub use members::{MemberKey, Operand, members, operand_paths, plain};

/// Where the source of a marked item is kept.
#[derive(Clone)]
pub struct Address {
    /// The `$crate` of the item, which is valid in any other crate.
    pub home: TokenTree,
    /// The name of the macro there.
    pub id: Ident,
    pub sort: Sort,
}

/// How an item can be told from a namesake.
#[derive(Clone, Copy, Debug)]
pub enum Sort {
    Function,
    Constant,
    Type,
    /// It cannot, like a generic function, or need not, like a member.
    Other,
}

impl Sort {
    pub fn of(item: &Item) -> Self {
        match item {
            Item::Fn(function) => {
                let (generics, inputs) = (&function.sig.generics, &function.sig.inputs);
                let has_impl = inputs.to_token_stream().to_string().contains("impl");
                if has_impl || generics.params.len() > generics.lifetimes().count() {
                    Self::Other
                } else {
                    Self::Function
                }
            }
            Item::Const(_) | Item::Static(_) => Self::Constant,
            Item::Struct(_) | Item::Enum(_) | Item::Type(_) => Self::Type,
            _ => Self::Other,
        }
    }

    fn named(name: &Ident) -> Self {
        let mut sorts = [Self::Function, Self::Constant, Self::Type].into_iter();
        (sorts.find(|sort| *name == format!("{sort:?}"))).unwrap_or(Self::Other)
    }
}

/// The answer that [`Known::read`] makes an [`Address`]. `$crate` is the crate that `span` is in.
pub fn address(id: &Ident, sort: Sort, span: Span) -> TokenStream {
    let sort = format_ident!("{sort:?}");
    quote_spanned!(span=> $crate #id #sort)
}

/// What only rustc can tell.
#[derive(Clone)]
pub enum Question {
    /// Whether `path` names a marked item, with `globs` imported.
    Name {
        path: syn::Path,
        globs: Vec<syn::Path>,
    },
    /// Whether a marked `impl` in the crate of `owner` has this member.
    Member {
        owner: Address,
        key: MemberKey,
    },
    Source(Address),
    /// Nothing, but rustc first expands all else that it can.
    Pause,
}

impl Question {
    /// The text under which the answer is filed.
    pub fn key(&self) -> String {
        match self {
            Self::Name { path, globs } => {
                let words = globs.iter().chain([path]).map(|path| {
                    let names = path.segments.iter().map(|each| each.ident.to_string());
                    let root = path.leading_colon.map(|_| String::new());
                    root.into_iter().chain(names).collect::<Vec<_>>().join("::")
                });
                words.collect::<Vec<_>>().join(" ")
            }
            Self::Member { key, .. } => key.to_string(),
            Self::Source(address) => address.id.to_string(),
            Self::Pause => String::new(),
        }
    }
}

/// The address of each name or member that has been asked about, if it is marked.
pub type Answers = BTreeMap<String, Option<Address>>;

/// A marked item.
pub struct Unit {
    pub id: Ident,
    pub item: Item,
    /// The value of the option `derivative`.
    pub derivative: Option<syn::Expr>,
    /// What the names in the item mean where it is written.
    pub answers: Answers,
}

/// All that rustc has answered so far.
#[derive(Default)]
pub struct Known {
    pub answers: Answers,
    pub units: Vec<Unit>,
    /// The keys and answers as they came, for the next round.
    transcript: TokenStream,
    count: usize,
}

impl Known {
    /// Reads a transcript: the keys are literals, and their answers groups in the same order.
    pub fn read(transcript: TokenStream) -> syn::Result<Self> {
        let mut known = Self {
            transcript: transcript.clone(),
            ..Self::default()
        };
        let (keys, answers): (Vec<_>, Vec<_>) = transcript
            .into_iter()
            .partition(|token| matches!(token, TokenTree::Literal(_)));
        for (key, answer) in keys.iter().zip(&answers) {
            let key = syn::parse2::<syn::LitStr>(key.to_token_stream())?.value();
            let parts: Vec<_> = contents(answer).into_iter().collect();
            known.count += 1;
            match &parts[..] {
                [home, TokenTree::Ident(id), TokenTree::Ident(sort)] => {
                    let (home, id, sort) = (home.clone(), id.clone(), Sort::named(sort));
                    known.answers.insert(key, Some(Address { home, id, sort }));
                }
                [TokenTree::Ident(id), item, derivative, transcript] => {
                    let derivative = Some(contents(derivative)).filter(|it| !it.is_empty());
                    known.units.push(Unit {
                        id: id.clone(),
                        item: syn::parse2(contents(item))?,
                        derivative: derivative.map(syn::parse2).transpose()?,
                        answers: Self::read(contents(transcript))?.answers,
                    });
                }
                _ => drop(known.answers.insert(key, None)),
            }
        }
        Ok(known)
    }

    /// The answer with which an item hands over its source. [`Self::read`] makes it a [`Unit`].
    pub fn source(&self, id: &Ident, item: &TokenStream, derivative: &TokenStream) -> TokenStream {
        let transcript = &self.transcript;
        quote!(#id { #item } { #derivative } { #transcript })
    }

    /// Whether any name has turned out to be marked.
    pub fn has_marked(&self) -> bool {
        self.answers.values().any(Option::is_some)
    }

    /// Every address in sight, with repeats.
    pub fn addresses(&self) -> impl Iterator<Item = &Address> {
        let further = self.units.iter().flat_map(|unit| unit.answers.values());
        self.answers.values().chain(further).flatten()
    }

    /// Asks for each item whose address is known, but not yet its source.
    pub fn missing_sources(&self) -> Vec<Question> {
        let is_missing = |address: &&Address| self.units.iter().all(|unit| unit.id != address.id);
        let missing = self.addresses().filter(is_missing);
        missing.cloned().map(Question::Source).collect()
    }
}

/// What is between the brackets of a group.
pub fn contents(token: &TokenTree) -> TokenStream {
    match token {
        TokenTree::Group(group) => group.stream(),
        _ => TokenStream::new(),
    }
}

/// A name for the item being expanded that no other item in any crate has.
pub fn unique_id(item: &TokenStream) -> Ident {
    // The span's debug output tells apart equal items that one `macro_rules` makes.
    let place = format!("{:?}", Span::call_site());
    let krate = ["CARGO_CRATE_NAME", "CARGO_PKG_VERSION"].map(|name| std::env::var(name).ok());
    format_ident!("__hbvm_{:016x}", hash(&(place, krate, item.to_string())))
}

/// A hash that is the same throughout one build.
pub fn hash(value: &impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// `tokens` with `replace` applied to each one that is not a group.
pub fn rewritten(tokens: TokenStream, replace: &impl Fn(TokenTree) -> TokenStream) -> TokenStream {
    let each = tokens.into_iter().map(|token| match token {
        TokenTree::Group(old) => {
            let mut group = Group::new(old.delimiter(), rewritten(old.stream(), replace));
            group.set_span(old.span());
            group.into_token_stream()
        }
        token => replace(token),
    });
    each.collect()
}
