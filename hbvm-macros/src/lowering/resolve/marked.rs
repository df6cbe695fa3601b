//! Items that are marked `#[symbolic]`: which name leads to one, and what is in it.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Fields, ImplItem, Item, ItemImpl, Path, PathArguments, PathSegment};

use super::Resolver;
use super::paths::is_standard;
use super::scope::{Definition, Scope, text};
use crate::graph::{Binary, Unary};
use crate::link::{self, Answers, Known, Question};
use crate::lowering::integer::IntType;
use crate::lowering::tree::{FunctionId, Record, RecordId, Type, Variant};
use crate::refusal::{Location, Refusal};
use crate::syntax::marked::is_taken;

/// What a path leads to.
pub enum Lookup {
    Unmarked,
    /// rustc has yet to be asked.
    Unanswered,
    /// A marked item, and the rest of the path, as in `Disc::new`.
    Marked(Definition, Option<PathSegment>),
}

/// When rustc is asked about a name.
///
/// It is asked by importing the name, which is an error for the member of a type, for a name that
/// shadows another in certain ways, and for the namesake of a macro. So most names wait until the
/// function turns out to need marked items. A called function cannot: unseen, it would hide its
/// derivatives by the parameters.
#[derive(Clone, Copy, PartialEq)]
pub enum Urgency {
    Now,
    IfNeeded,
}

/// The marked item being resolved.
pub struct Home {
    pub id: Ident,
    /// The type of an `impl`.
    pub own_type: Option<syn::Type>,
}

pub fn is_capitalised(name: &Ident) -> bool {
    text(name).starts_with(char::is_uppercase)
}

/// Whether a name in lower case is surely no module of the user's.
fn is_foreign(name: &Ident) -> bool {
    let name = text(name);
    let known = "f32 f64 bool char str real float double c32 c64 libm nalgebra num_complex";
    known.split(' ').any(|each| each == name) || IntType::from_name(&name).is_some()
}

/// Whether a function of this name is as likely to be a type's as a module's.
fn is_usual_member(name: &str) -> bool {
    Unary::from_name(name).is_some()
        || Binary::from_name(name).is_some()
        || matches!(name, "new" | "from" | "default" | "powi" | "from_bits")
}

impl Resolver {
    /// Looks for a marked item at `path`, to which the function's own imports have been applied.
    pub fn look_up(&mut self, path: &Path, mut urgency: Urgency) -> Lookup {
        let segments: Vec<_> = path.segments.iter().collect();
        let first_type = segments.iter().position(|each| is_capitalised(&each.ident));
        let Some(last) = first_type.or(segments.len().checked_sub(1)) else {
            return Lookup::Unmarked;
        };
        let (name, rest) = (&segments[last].ident, &segments[last + 1..]);
        let member = rest.first().map(|&member| member.clone());
        if name == "Self" {
            let own = self.home.as_ref().and_then(|home| home.own_type.as_ref());
            return match own.and_then(link::plain) {
                Some((own, _)) if !own.is_ident("Self") => {
                    let mut whole = own.clone();
                    whole.segments.extend(rest.iter().map(|&each| each.clone()));
                    self.look_up(&whole, urgency)
                }
                _ => Lookup::Unmarked,
            };
        }
        let in_foreign = segments[..=last].iter().any(|each| is_foreign(&each.ident));
        if is_standard(path) || in_foreign || is_taken(name) || rest.len() > 1 || name == "self" {
            return Lookup::Unmarked;
        }
        let may_be_member = last > 0 && (is_capitalised(name) || is_usual_member(&text(name)));
        if may_be_member || member.is_some() || self.has_globs() {
            urgency = Urgency::IfNeeded;
        }
        let bare = segments[..=last].iter().map(|each| PathSegment {
            ident: each.ident.clone(),
            arguments: PathArguments::None,
        });
        let globs = self.scopes.iter().flat_map(|scope| &scope.globs);
        let bare = Path {
            leading_colon: path.leading_colon,
            segments: bare.collect(),
        };
        let question = Question::Name {
            path: bare.clone(),
            globs: globs.cloned().collect(),
        };
        match self.answers.get(&question.key()).cloned() {
            Some(Some(address)) => {
                self.mention(&bare, &address);
                match self.marked.get(&address.id) {
                    Some(definition) => Lookup::Marked(definition.clone(), member),
                    None => Lookup::Unanswered,
                }
            }
            Some(None) => Lookup::Unmarked,
            // Outside rustc, as in this crate's own tests, there is nobody to ask.
            None if !proc_macro::is_available() => Lookup::Unmarked,
            None if urgency == Urgency::Now || self.asks_all => {
                self.questions.push(question);
                Lookup::Unanswered
            }
            None => {
                self.later_questions.push(question);
                Lookup::Unmarked
            }
        }
    }

    /// Resolves every marked item that has been fetched. Gives their source, for the fingerprint.
    pub fn units(&mut self, known: &Known) -> TokenStream {
        let mut source = TokenStream::new();
        for unit in &known.units {
            let address = known.addresses().find(|address| address.id == unit.id);
            let definition = match (&unit.item, address) {
                (Item::Fn(_), _) => Definition::Function(self.reserve()),
                (Item::Const(_) | Item::Static(_), _) => Definition::Constant(self.reserve()),
                (Item::Type(_), _) => Definition::Alias(self.reserve()),
                (item, Some(address)) => match self.declare_record(item, address) {
                    Some(record) => Definition::Record(record),
                    None => continue,
                },
                _ => continue,
            };
            self.marked.insert(unit.id.clone(), definition);
        }
        for unit in &known.units {
            let derivative = unit.derivative.as_ref();
            self.unit(&unit.id, &unit.item, derivative, &unit.answers);
            source.extend([super::source_of(&unit.item), derivative.to_token_stream()]);
        }
        // rustc has checked these where they are written.
        self.checks = Default::default();
        self.questions.clear();
        source
    }

    /// Resolves a marked item, with `answers` for the names in it.
    pub fn unit(
        &mut self,
        id: &Ident,
        item: &Item,
        derivative: Option<&syn::Expr>,
        answers: &Answers,
    ) {
        let own_type = match item {
            Item::Impl(block) => Some((*block.self_ty).clone()),
            Item::Struct(syn::ItemStruct { ident, .. })
            | Item::Enum(syn::ItemEnum { ident, .. }) => Some(syn::parse_quote!(#ident)),
            _ => None,
        };
        self.home = Some(Home {
            id: id.clone(),
            own_type,
        });
        self.scopes = vec![Scope::default()];
        self.macros.clear();
        self.asks_all = true;
        self.answers = answers.clone();
        let definition = self.marked.get(id).cloned();
        let function = match definition {
            Some(Definition::Function(it) | Definition::Constant(it) | Definition::Alias(it)) => it,
            _ => self.reserve(),
        };
        match (item, derivative) {
            (Item::Fn(item), Some(derivative)) => {
                self.program.functions[function] = self.supplied(&item.sig, derivative);
            }
            (Item::Impl(block), _) => self.implementation(block),
            (Item::Struct(_) | Item::Enum(_), _) => self.define_record(item, definition, function),
            _ => self.define(function, item),
        }
        self.program.functions[function].is_marked = true;
        self.identify(id, item);
        self.home = None;
    }

    fn implementation(&mut self, block: &ItemImpl) {
        for question in link::operand_paths(block).unwrap_or_default() {
            if !self.answers.contains_key(&question.key()) {
                self.questions.push(question);
            }
        }
        let members = link::members(block, &self.answers);
        if members.is_none() && self.questions.is_empty() {
            return;
        }
        self.scopes.push(Scope::default());
        // `Self::Output` and its like.
        for item in &block.items {
            if let ImplItem::Type(alias) = item {
                let id = self.reserve();
                self.define_value(id, &alias.ty, None);
                let name = format!("Self::{}", alias.ident);
                self.scope().types.insert(name, Definition::Alias(id));
            }
        }
        for (key, item) in members.unwrap_or_default() {
            let id = self.reserve();
            match item {
                ImplItem::Fn(it) => self.program.functions[id] = self.function(&it.sig, &it.block),
                ImplItem::Const(it) => self.define_value(id, &it.ty, Some(&it.expr)),
                _ => continue,
            }
            if let ImplItem::Fn(it) = item
                && self.program.functions[id].borrows_self_mutably
            {
                self.program.mutating_methods.insert(text(&it.sig.ident));
            }
            self.program.members.insert(key.to_string(), Some(id));
        }
    }

    fn declare_record(&mut self, item: &Item, address: &link::Address) -> Option<RecordId> {
        let name = match item {
            Item::Struct(it) => &it.ident,
            Item::Enum(it) => &it.ident,
            _ => return None,
        };
        let variants = variants(item).into_iter().map(|(name, fields)| Variant {
            name: text(name),
            fields: fields.members().map(|it| member_name(&it)).collect(),
            is_tuple: matches!(fields, Fields::Unnamed(_)),
        });
        let record = Record {
            name: text(name),
            address: address.clone(),
            is_enum: matches!(item, Item::Enum(_)),
            has_discriminants: matches!(item, Item::Enum(it) if it.variants.iter().any(|each| each.discriminant.is_some())),
            variants: variants.collect(),
            types: 0,
        };
        self.program.records.push(record);
        Some(self.program.records.len() - 1)
    }

    fn define_record(&mut self, item: &Item, definition: Option<Definition>, types: FunctionId) {
        self.define_alias(types, |this| {
            if let Item::Enum(it) = item {
                (it.variants.iter()).for_each(|each| this.note_attributes(&each.attrs));
            }
            let variants = variants(item).into_iter().map(|(_, fields)| {
                let types = fields.iter().map(|field| {
                    let is_cfg = |each: &&syn::Attribute| each.path().is_ident("cfg");
                    if let Some(attribute) = field.attrs.iter().find(is_cfg) {
                        let message = "the macro cannot tell whether this `cfg` holds; put it on the whole type";
                        this.refuse_function(Refusal::new(Location::of(attribute), message));
                    }
                    this.ty(&field.ty)
                });
                Type::Tuple(types.collect())
            });
            Type::Tuple(variants.collect())
        });
        if let Some(Definition::Record(record)) = definition {
            self.program.records[record].types = types;
        }
    }
}

/// The name or the number of a field.
pub fn member_name(member: &syn::Member) -> String {
    match member {
        syn::Member::Named(name) => text(name),
        syn::Member::Unnamed(number) => number.index.to_string(),
    }
}

/// The variants of an enum, or a struct as the only one.
fn variants(item: &Item) -> Vec<(&Ident, &Fields)> {
    match item {
        Item::Struct(it) => vec![(&it.ident, &it.fields)],
        Item::Enum(it) => (it.variants.iter().map(|it| (&it.ident, &it.fields))).collect(),
        _ => Vec::new(),
    }
}

/// The names and types of a struct or enum, without attributes.
pub fn outline(item: &Item) -> TokenStream {
    let variants = variants(item).into_iter().map(|(name, fields)| {
        let (members, types) = (fields.members(), fields.iter().map(|field| &field.ty));
        quote!(#name { #(#members: #types),* })
    });
    variants.collect()
}
