//! The six reference problems with methods of higher order.

use hbvm_compare::{Outcome, integrate_with, serve};

#[hbvm::method(k = 16, s = 12)]
struct K16S12;

#[hbvm::method(k = 24, s = 12)]
struct K24S12;

#[hbvm::method(k = 24, s = 16)]
struct K24S16;

#[hbvm::method(k = 32, s = 16)]
struct K32S16;

fn main() -> Outcome<()> {
    serve(|request| match request.variant.as_str() {
        "16,12" => integrate_with(K16S12, request),
        "24,12" => integrate_with(K24S12, request),
        "24,16" => integrate_with(K24S16, request),
        "32,16" => integrate_with(K32S16, request),
        _ => request.unknown(),
    })
}
