//! The claims of Brugnano, Iavernaro and Trigiante (2010), and the coefficients that they rest on.

mod reference;
