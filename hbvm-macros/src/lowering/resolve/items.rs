//! Functions, closures, constants, type aliases and imports.

use proc_macro2::{Ident, Span};
use quote::ToTokens;
use syn::{
    Attribute, Block, ExprClosure, FnArg, GenericParam, Item, ItemFn, Pat, Receiver, ReceiverKind,
    ReturnType, Signature, UseTree,
};

use super::Resolver;
use super::scope::{Body, Definition, text};
use crate::lowering::tree::{Expr, Function, FunctionId, Kind, Pattern, PatternKind, Slot, Type};
use crate::refusal::{Location, Refusal};
use crate::syntax::expressions::Expression;

/// Attributes that leave an item's meaning alone.
const INERT: [&str; 17] = [
    "doc",
    "inline",
    "cold",
    "must_use",
    "track_caller",
    "deprecated",
    "allow",
    "expect",
    "warn",
    "deny",
    "forbid",
    "rustfmt",
    "clippy",
    "hamiltonian",
    "lagrangian",
    "no_mangle",
    "unsafe",
];

fn are_inert(attributes: &[Attribute]) -> bool {
    attributes.iter().all(|attribute| {
        let mut segments = attribute.path().segments.iter();
        segments.any(|segment| INERT.iter().any(|name| segment.ident == name))
    })
}

impl Resolver {
    /// Resolves the annotated function and its options, and the items of `module` that they may reach.
    pub fn roots<'a>(
        &mut self,
        function: &ItemFn,
        options: &[Expression],
        module: &'a [Item],
    ) -> (Vec<FunctionId>, Vec<&'a Item>) {
        let mut pending = self.declare_items(module.iter());
        let root = self.reserve();
        self.program.functions[root] = self.function(&function.sig, &function.block);
        let mut roots = vec![root];
        for option in options {
            let id = self.reserve();
            self.program.functions[id] = Function {
                output: Type::Any,
                ..self.function_with(&function.sig, |this| this.expr(&option.value))
            };
            roots.push(id);
        }
        let mut reached = Vec::new();
        // Resolving an item adds checks, which only those that are used should do.
        while let Some(index) = pending.iter().position(|(id, _)| self.used.contains(id)) {
            let (id, item) = pending.remove(index);
            self.define(id, item);
            reached.push(item);
        }
        (roots, reached)
    }

    /// Puts the items of a block in the innermost scope.
    pub fn block_items<'a>(&mut self, items: impl Iterator<Item = &'a Item>) {
        for (id, item) in self.declare_items(items) {
            self.define(id, item);
        }
    }

    pub fn reserve(&mut self) -> FunctionId {
        self.program.functions.push(Function {
            generics: Vec::new(),
            captures: Vec::new(),
            inputs: Vec::new(),
            output: Type::Any,
            body: Expr::unit(Span::call_site()),
            is_constant: false,
            is_marked: false,
            borrows_self_mutably: false,
            supplied: None,
        });
        self.program.functions.len() - 1
    }

    fn declare_items<'a>(
        &mut self,
        items: impl Iterator<Item = &'a Item>,
    ) -> Vec<(FunctionId, &'a Item)> {
        // What the macro does not read at the top of a module is simply outside.
        let in_function = self.scopes.len() > 1;
        let mut declared = Vec::new();
        for item in items {
            let (name, attributes, definition): (_, _, fn(_) -> _) = match item {
                Item::Fn(item) => (&item.sig.ident, &item.attrs, Definition::Function),
                Item::Const(item) => (&item.ident, &item.attrs, Definition::Constant),
                Item::Static(item) if matches!(item.mutability, syn::StaticMutability::None) => {
                    (&item.ident, &item.attrs, Definition::Constant)
                }
                Item::Type(item) if item.generics.params.is_empty() => {
                    (&item.ident, &item.attrs, Definition::Alias)
                }
                Item::Macro(item) => {
                    self.macros.extend(item.ident.as_ref().map(text));
                    continue;
                }
                _ if !in_function => continue,
                Item::Use(item) => {
                    self.note_attributes(&item.attrs);
                    let prefix = syn::Path {
                        leading_colon: item.leading_colon,
                        segments: Default::default(),
                    };
                    self.import(prefix, &item.tree);
                    continue;
                }
                Item::Static(syn::ItemStatic { ident, .. })
                | Item::Type(syn::ItemType { ident, .. })
                | Item::Struct(syn::ItemStruct { ident, .. })
                | Item::Enum(syn::ItemEnum { ident, .. })
                | Item::Trait(syn::ItemTrait { ident, .. })
                | Item::Mod(syn::ItemMod { ident, .. }) => {
                    self.declare_everywhere(ident, &Definition::Unreadable);
                    continue;
                }
                _ => continue,
            };
            if are_inert(attributes) {
                let id = self.reserve();
                let names = match item {
                    Item::Type(_) => &mut self.scope().types,
                    _ => &mut self.scope().values,
                };
                names.insert(text(name), definition(id));
                declared.push((id, item));
            } else if in_function {
                self.note_attributes(attributes);
                self.declare_everywhere(name, &Definition::Unreadable);
            }
        }
        declared
    }

    fn declare_everywhere(&mut self, name: &Ident, definition: &Definition) {
        let scope = self.scope();
        for names in [&mut scope.values, &mut scope.types] {
            names
                .entry(text(name))
                .or_insert_with(|| definition.clone());
        }
    }

    fn import(&mut self, mut path: syn::Path, tree: &UseTree) {
        let (last, name) = match tree {
            UseTree::Path(step) => {
                path.segments.push(step.ident.clone().into());
                return self.import(path, &step.tree);
            }
            UseTree::Group(group) => {
                return group
                    .items
                    .iter()
                    .for_each(|tree| self.import(path.clone(), tree));
            }
            UseTree::Glob(_) => {
                let path = self.through_imports(path);
                return self.scope().globs.push(path);
            }
            UseTree::Name(name) => (&name.ident, None),
            UseTree::Rename(rename) => (&rename.ident, Some(&rename.rename)),
        };
        if last != "self" {
            path.segments.push(last.clone().into());
        }
        if let Some(name) = name
            .or(path.segments.last().map(|last| &last.ident))
            .cloned()
        {
            self.declare_everywhere(&name, &Definition::Import(path));
        }
    }

    pub fn define(&mut self, id: FunctionId, item: &Item) {
        match item {
            Item::Fn(it) => self.program.functions[id] = self.function(&it.sig, &it.block),
            Item::Const(constant) => self.define_value(id, &constant.ty, Some(&constant.expr)),
            Item::Static(constant) => self.define_value(id, &constant.ty, Some(&constant.expr)),
            Item::Type(alias) => self.define_value(id, &alias.ty, None),
            _ => {}
        }
    }

    /// Defines a constant, or without a value an alias.
    pub fn define_value(&mut self, id: FunctionId, ty: &syn::Type, value: Option<&syn::Expr>) {
        let Some(value) = value else {
            return self.define_alias(id, |this| this.ty(ty));
        };
        self.program.functions[id] = self.new_body(false, |this| {
            let body = this.expr(value);
            (Vec::new(), Vec::new(), this.ty(ty), body)
        });
        self.program.functions[id].is_constant = true;
    }

    pub fn define_alias(&mut self, id: FunctionId, ty: impl FnOnce(&mut Self) -> Type) {
        self.program.functions[id] = self.new_body(false, |this| {
            let nothing = Expr::unit(Span::call_site());
            (Vec::new(), Vec::new(), ty(this), nothing)
        });
    }

    pub fn function(&mut self, signature: &Signature, block: &Block) -> Function {
        self.function_with(signature, |this| this.block(block))
    }

    /// The function with this signature, and a `body` that sees its arguments.
    pub fn function_with(
        &mut self,
        signature: &Signature,
        body: impl FnOnce(&mut Self) -> Expr,
    ) -> Function {
        let mut function = self.new_body(false, |this| {
            let bounds = (&signature.generics, &signature.generics.where_clause);
            this.refuse_f32_within(bounds.0.to_token_stream());
            this.refuse_f32_within(bounds.1.to_token_stream());
            let mut generics = Vec::new();
            for parameter in &signature.generics.params {
                match parameter {
                    GenericParam::Const(length) => generics.push(Some(this.declare(&length.ident))),
                    GenericParam::Type(ty) => {
                        this.scope()
                            .types
                            .insert(text(&ty.ident), Definition::Generic);
                        generics.push(None);
                    }
                    GenericParam::Lifetime(_) => {}
                }
            }
            let mut inputs = Vec::new();
            for input in &signature.inputs {
                inputs.push(match input {
                    FnArg::Typed(typed) => {
                        this.note_attributes(&typed.attrs);
                        let pattern = this.pattern(&typed.pat);
                        this.note_type(&typed.pat, &typed.ty);
                        (pattern, this.ty(&typed.ty))
                    }
                    FnArg::Receiver(receiver) => (this.receiver(receiver), Type::Any),
                });
            }
            let output = this.output(&signature.output);
            (generics, inputs, output, body(this))
        });
        function.borrows_self_mutably = signature.receiver().is_some_and(|it| match &it.kind {
            ReceiverKind::Reference(_, _, mutability) => mutability.is_some(),
            ReceiverKind::Typed(_, ty) => {
                matches!(&**ty, syn::Type::Reference(it) if it.mutability.is_some())
            }
            _ => false,
        });
        function
    }

    fn receiver(&mut self, receiver: &Receiver) -> Pattern {
        let span = receiver.self_token.span;
        let kind = PatternKind::Bind {
            slot: self.declare(&Ident::new("self", span)),
            mutable: receiver.mutability.is_some(),
            inner: None,
        };
        let at = span.into();
        Pattern { kind, at }
    }

    pub fn closure(&mut self, closure: &ExprClosure) -> Expr {
        let function = self.new_body(true, |this| {
            let inputs = closure.inputs.iter().map(|input| this.typed_pattern(input));
            let inputs = inputs.collect();
            (
                Vec::new(),
                inputs,
                this.output(&closure.output),
                this.expr(&closure.body),
            )
        });
        let start = closure
            .capture
            .map_or(closure.inputs_begin.span, |token| token.span);
        let at = Location::from(start).to(function.body.at);
        self.program.functions.push(function);
        let kind = Kind::Closure {
            function: self.program.functions.len() - 1,
            moves: closure.capture.is_some(),
        };
        Expr::new(kind, at)
    }

    pub fn typed_pattern(&mut self, pattern: &Pat) -> (Pattern, Type) {
        match pattern {
            Pat::Type(typed) => {
                self.note_attributes(&typed.attrs);
                let ty = self.ty(&typed.ty);
                let pattern = self.pattern(&typed.pat);
                self.note_type(&typed.pat, &typed.ty);
                (pattern, ty)
            }
            _ => (self.pattern(pattern), Type::Any),
        }
    }

    fn output(&mut self, output: &ReturnType) -> Type {
        match output {
            ReturnType::Type(_, ty) => self.ty(ty),
            ReturnType::Default => Type::Any,
        }
    }

    fn new_body(&mut self, is_closure: bool, parts: impl FnOnce(&mut Self) -> Parts) -> Function {
        self.bodies.push(Body {
            is_closure,
            ..Body::default()
        });
        let (generics, inputs, output, body) = self.scoped(parts);
        let finished = self.bodies.pop().unwrap_or_default();
        Function {
            generics,
            captures: finished.captures,
            inputs,
            output,
            body: match finished.refusal {
                Some(refusal) => Expr::new(Kind::Refused(refusal), body.at),
                None => body,
            },
            is_constant: false,
            is_marked: false,
            borrows_self_mutably: false,
            supplied: None,
        }
    }

    /// Refuses the enclosing function, whether or not the offending code is reached.
    pub fn refuse_function(&mut self, refusal: Refusal) {
        let function = self.bodies.iter_mut().rfind(|body| !body.is_closure);
        if let Some(function) = function {
            function.refusal.get_or_insert(refusal);
        }
    }

    /// The macro runs before `cfg` is decided, and before other attribute macros inside the body.
    pub fn note_attributes(&mut self, attributes: &[Attribute]) {
        let is_conditional = |attribute: &&Attribute| {
            attribute.path().is_ident("cfg") || attribute.path().is_ident("cfg_attr")
        };
        if let Some(attribute) = attributes.iter().find(is_conditional) {
            self.refuse_function(Refusal::new(
                Location::of(attribute),
                "the macro cannot tell whether this `cfg` holds; put it on a `const` outside the function, or on the whole function",
            ));
        }
    }
}

/// The generics, inputs, output and body of a [`Function`].
type Parts = (Vec<Option<Slot>>, Vec<(Pattern, Type)>, Type, Expr);
