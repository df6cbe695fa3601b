//! A small library of galactic potentials, in units with G = 1. It could be a crate of its own.

use hbvm::nalgebra::{Complex, Vector3};
use hbvm::{Error, Spline, symbolic};

/// The disc of Miyamoto and Nagai.
#[symbolic]
#[derive(Clone)]
pub struct Disc {
    pub mass: f64,
    pub radius: f64,
    pub thickness: f64,
}

#[symbolic]
impl Disc {
    pub fn potential(&self, x: Vector3<f64>) -> f64 {
        assert!(self.thickness > 0.0, "a thin disc has a kink in its plane");
        let height = self.radius + x.z.hypot(self.thickness);
        -self.mass / Vector3::new(x.x, x.y, height).norm()
    }
}

/// A spherical halo of dark matter.
#[symbolic]
#[derive(Clone)]
pub enum Halo {
    /// Its rotation curve levels off at `speed`.
    Logarithmic { speed: f64, core: f64 },
    /// The profile of Navarro, Frenk and White.
    Nfw { mass: f64, radius: f64 },
}

#[symbolic]
impl Halo {
    pub fn potential(&self, x: Vector3<f64>) -> f64 {
        match *self {
            Self::Logarithmic { speed, core } => {
                speed * speed / 2.0 * (x.norm_squared() + core * core).ln()
            }
            Self::Nfw { mass, radius } => -mass * (x.norm() / radius).ln_1p() / x.norm(),
        }
    }
}

/// A quadrupole that turns about the z axis.
#[symbolic]
#[derive(Clone)]
pub struct Bar {
    pub strength: f64,
    pub length: f64,
    pub angular_speed: f64,
}

#[symbolic]
impl Bar {
    pub fn potential(&self, x: Vector3<f64>, t: f64) -> f64 {
        let along_bar = Complex::new(x.x, x.y) * Complex::cis(-self.angular_speed * t);
        let softened = x.norm_squared() + self.length * self.length;
        -self.strength * along_bar.powi(2).re / softened.powf(2.5)
    }
}

/// A spherical mass whose potential is known only as a table.
#[symbolic]
#[derive(Clone)]
pub struct Bulge {
    /// Against ln r.
    profile: Spline<1>,
}

#[symbolic]
impl Bulge {
    pub fn potential(&self, x: Vector3<f64>) -> f64 {
        self.profile.at([x.norm().ln()])
    }
}

impl Bulge {
    /// The bulge with this `density` at each radius. Its table reaches from 2e-3 to 400.
    pub fn from_density(density: impl Fn(f64) -> f64) -> Result<Self, Error> {
        const WIDTH: f64 = 0.02;
        let knots: Vec<f64> = (-300..=300).map(|i| f64::from(i) * WIDTH).collect();
        let radii = || knots.iter().map(|knot| knot.exp());
        let mass = |r: f64| 4.0 * std::f64::consts::PI * r.powi(3) * density(r) * WIDTH;
        // A shell acts like a point on what is outside it, and is level inside.
        let potential = |r: f64| -radii().map(|shell| mass(shell) / shell.max(r)).sum::<f64>();
        let values: Vec<f64> = radii().map(potential).collect();
        let profile = Spline::on([&knots]).quintic().through(&values)?;
        Ok(Self { profile })
    }
}
