use hbvm::hamiltonian;

#[hamiltonian]
mod unmarked {
    #[hamiltonian]
    pub fn spring(q: f64, p: f64) -> f64 {
        q * p
    }
}

#[hamiltonian]
mod named {
    #[hamiltonian(name = Spring)]
    pub fn spring(q: f64, p: f64) -> f64 {
        q * p
    }
}

#[cfg(unix)]
#[hamiltonian]
mod conditional {
    #[hamiltonian]
    pub fn spring(q: f64, p: f64) -> f64 {
        q * p
    }
}
