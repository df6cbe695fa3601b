//! The six reference problems with other methods, each filling whole blocks of lanes.

use hbvm_compare::{Outcome, integrate_with, serve};

#[hbvm::method(k = 16, s = 12)]
struct K16S12;

#[hbvm::method(k = 8, s = 7)]
struct K8S7;

#[hbvm::method(k = 8, s = 8)]
struct K8S8;

#[hbvm::method(k = 24, s = 16)]
struct K24S16;

#[hbvm::method(k = 16, s = 15)]
struct K16S15;

fn main() -> Outcome<()> {
    serve(|request| match request.variant.as_str() {
        "16,12" => integrate_with(K16S12, request),
        "8,7" => integrate_with(K8S7, request),
        "8,8" => integrate_with(K8S8, request),
        "24,16" => integrate_with(K24S16, request),
        "16,15" => integrate_with(K16S15, request),
        _ => request.unknown(),
    })
}
