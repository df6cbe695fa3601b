//! Marked structs and enums as values inside a Hamiltonian.

use std::ops::{Add, AddAssign, Mul, Neg};

use hbvm::prelude::*;
use hbvm::symbolic;

use crate::check::{agrees, cases};

#[symbolic]
#[derive(Clone, Copy, Debug, PartialEq)]
struct Point {
    x: f64,
    y: f64,
}

#[symbolic]
impl Point {
    const UP: Self = Point { x: 0.0, y: 1.0 };

    fn new([x, y]: [f64; 2]) -> Self {
        Self { x, y }
    }

    fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }
}

#[symbolic]
impl Point {
    fn turn(&mut self, angle: f64) {
        let Self { x, y } = self;
        (*x, *y) = (*x - angle * *y, *y + angle * *x);
    }
}

#[symbolic]
impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self::Output {
        Self::new([self.x + other.x, self.y + other.y])
    }
}

#[symbolic]
impl AddAssign for Point {
    fn add_assign(&mut self, other: Self) {
        // Unlike `+`, so that the one cannot stand in for the other.
        self.x += 2.0 * other.x;
    }
}

#[symbolic]
impl Mul<Point> for f64 {
    type Output = Point;

    fn mul(self, point: Point) -> Point {
        Point::new([self * point.x, self * point.y])
    }
}

#[symbolic]
impl Neg for Point {
    type Output = Self;

    fn neg(self) -> Self {
        -1.0 * self
    }
}

#[symbolic]
mod wells {
    pub trait Potential {
        fn at(&self, x: f64) -> f64;
    }

    pub struct Cubic(pub f64, pub f64);
    pub struct Flat;

    impl Potential for Cubic {
        fn at(&self, x: f64) -> f64 {
            let Cubic(.., last) = self;
            self.0 * x.powi(3) + last * x
        }
    }

    impl Potential for Flat {
        fn at(&self, x: f64) -> f64 {
            x.tanh()
        }
    }

    pub enum Side {
        Left(f64),
        Right { depth: f64 },
        Middle,
    }

    impl Side {
        pub fn of(x: f64) -> Self {
            match x {
                ..-0.5 => Self::Left(x * x),
                0.5.. => Self::Right { depth: x.exp() },
                _ => Self::Middle,
            }
        }
    }

    /// It has the name of a type of nalgebra's.
    pub struct Vector2(pub f64);

    impl Vector2 {
        pub fn new(x: f64) -> Vector2 {
            Vector2(x * x)
        }
    }
}

cases! {
    fn methods_and_operators(q, p: 2) {
        let mut points = [Point::new(q), Point { y: p[0], ..Point::UP }];
        points[0].turn(p[1]);
        points[1] += points[0].clone();
        (-points[0] + q[0] * points[1]).dot(points[1])
    }

    fn traits(q, p: 1) {
        use wells::Potential;
        fn twice(well: &impl Potential, x: f64) -> f64 {
            well.at(well.at(x))
        }
        let all: [&dyn Potential; 2] = [&wells::Cubic(p[0], 0.5), &wells::Flat];
        all.iter().map(|well| well.at(q[0])).sum::<f64>() + twice(&wells::Flat, p[0])
    }

    fn a_variant_that_the_state_chooses(q, p: 1) {
        use wells::Side::*;
        match wells::Side::of(q[0]) {
            Left(square) if p[0] > 0.0 => square * p[0],
            Right { depth } => depth * p[0] * p[0],
            Middle => q[0] * p[0],
            _ => p[0].sin(),
        }
    }

    fn an_option_that_the_state_decides(q, p: 1) {
        fn root(x: f64) -> Option<f64> {
            (x > 0.0).then(|| x.sqrt())
        }
        let both = || Some(root(q[0])? * root(p[0])?);
        both().unwrap_or(q[0] * p[0]) + root(-q[0]).map_or(p[0], |x| x * p[0])
    }

    fn a_namesake_of_a_vector(q, p: 1) {
        wells::Vector2::new(q[0]).0 * p[0]
    }
}

#[test]
fn a_struct_as_the_state() {
    #[hamiltonian(s = 1)]
    fn planar(q: Point, p: &Point) -> f64 {
        p.dot(*p) + q.x * q.y.powi(2)
    }

    agrees(Planar, |[a, b, c, d]| {
        planar(Point::new([a, b]), &Point::new([c, d]))
    });
    let parts = (Point::new([1.0, 2.0]), Point::new([3.0, 4.0]));
    assert_eq!(Planar.pack(parts).as_slice(), [1.0, 2.0, 3.0, 4.0]);
    assert_eq!(Planar.unpack(&[1.0, 2.0, 3.0, 4.0].into()), parts);
}
