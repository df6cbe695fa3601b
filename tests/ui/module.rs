use hbvm::hamiltonian;

#[hamiltonian]
mod unmarked {
    pub fn spring(q: f64, p: f64) -> f64 {
        q * p
    }
}

#[hamiltonian(name = Spring)]
mod named {
    #[hamiltonian]
    pub fn spring(q: f64, p: f64) -> f64 {
        q * p
    }
}

#[hamiltonian]
mod conditional {
    #[hamiltonian]
    #[cfg(unix)]
    pub fn spring(q: f64, p: f64) -> f64 {
        q * p
    }
}

fn main() {}
