//! A generated system behind plain slices.

use hbvm::__private::{
    Array, Block, EntrySink, EntrySource, Form, Frame, Job, Kernel, Lanes, Level, Real,
};
use hbvm::nalgebra::SVector;
use hbvm::{LargeSystem, System};

use super::anchors::{Call, check_places};

/// H, f and the rows of the Jacobian at one point.
pub type Results = (f64, Vec<f64>, Vec<f64>);

type Function<T> = Box<dyn Fn(f64, &[f64]) -> T>;

pub struct Subject {
    pub name: &'static str,
    pub is_second_order: bool,
    pub constant: Vec<bool>,
    pub ignored: Vec<bool>,
    pub evaluate: Function<Results>,
    /// f as the solver computes it, at each level of SIMD.
    pub in_lanes: Function<Vec<Vec<f64>>>,
    /// f and the rows of the Jacobian as the two-grid iteration has them; NaN where it does not.
    pub linearized: Function<(Vec<f64>, Vec<f64>)>,
}

impl Subject {
    pub fn new<S: System<N> + 'static, const N: usize>(system: S) -> Self {
        let copy = system.clone();
        let evaluate = move |t, y: &[f64]| {
            let y = SVector::from_column_slice(y);
            let (field, jacobian) = (system.vector_field_at(t, &y), system.jacobian_at(t, &y));
            (
                system.energy_at(t, &y),
                field.as_slice().to_vec(),
                jacobian.transpose().as_slice().to_vec(),
            )
        };
        Self {
            name: S::INFO.name,
            is_second_order: S::INFO.form == Form::SecondOrder,
            constant: S::INFO.constant.to_vec(),
            ignored: S::INFO.ignored.to_vec(),
            evaluate: Box::new(evaluate),
            in_lanes: Box::new(|_, _| Vec::new()),
            linearized: Box::new(move |time, state| linearized(&copy, time, state)),
        }
    }

    /// A system that is sized at run time, with `N` components.
    pub fn large<const N: usize>(system: impl LargeSystem + 'static) -> Self {
        let name = std::any::type_name_of_val(&system);
        let evaluate = move |t, y: &[f64]| {
            let (field, jacobian) = (system.vector_field_at(t, y), system.jacobian_at(t, y));
            (
                system.energy_at(t, y),
                field.data.into(),
                jacobian.transpose().data.into(),
            )
        };
        Self {
            name,
            is_second_order: false,
            constant: vec![false; N],
            ignored: vec![false; N],
            evaluate: Box::new(evaluate),
            in_lanes: Box::new(|_, _| Vec::new()),
            linearized: Box::new(|_, _| (Vec::new(), vec![f64::NAN; N * N])),
        }
    }

    /// As [`Subject::new`], and in lanes too, which takes several times as long to compile.
    pub fn with_lanes<S: System<N> + 'static, const N: usize>(system: S) -> Self {
        let subject = Self::new(system.clone());
        let in_lanes = move |time, state: &[f64]| {
            let run = |level: Level| {
                level.run(Field::<S, N> {
                    system: &system,
                    time,
                    state,
                })
            };
            Level::available().map(run).collect()
        };
        Self {
            in_lanes: Box::new(in_lanes),
            ..subject
        }
    }
}

fn constants<S: Kernel<N>, const N: usize>(system: &S) -> Vec<f64> {
    let mut frame = Lists::new(
        0.0,
        system.parameters().as_ref(),
        &[],
        S::Constants::<f64>::LEN,
    );
    system.constants(&mut frame);
    frame.outputs
}

fn linearized<S: Kernel<N>, const N: usize>(
    system: &S,
    time: f64,
    state: &[f64],
) -> (Vec<f64>, Vec<f64>) {
    let constants = constants(system);
    let mut frame = Lists::new(time, state, &constants, N);
    let mut entries = Entries(vec![f64::NAN; S::Entries::<f64>::LEN]);
    system.linearize(&mut frame, &mut entries);
    let mut field = Lists::new(time, state, &constants, N);
    system.force(&mut field);
    system.velocity(&mut field);
    check_places(
        S::INFO.name,
        S::Anchors::<f64>::LEN,
        &frame.anchored,
        &field.anchored,
    );
    let mut jacobian = vec![f64::NAN; N * N];
    for j in (0..N).filter(|&j| !S::INFO.constant[j]) {
        let mut inputs = vec![0.0; N];
        inputs[j] = 1.0;
        let mut frame = Lists::new(f64::NAN, &inputs, &constants, N);
        system.force_response(&mut frame, &entries);
        system.velocity_response(&mut frame, &entries);
        for (i, response) in frame.outputs.iter().enumerate() {
            jacobian[i * N + j] = response / FACTOR;
        }
    }
    (frame.outputs, jacobian)
}

/// What the Jacobian is multiplied by. Scaling by it is exact.
const FACTOR: f64 = 0.25;

/// What `linearize` keeps for the responses.
struct Entries(Vec<f64>);

impl EntrySink<f64> for Entries {
    fn step_factor(&self) -> f64 {
        FACTOR
    }

    fn row_factor(&self, _: usize) -> f64 {
        FACTOR
    }

    fn set_entry(&mut self, index: usize, value: f64) {
        self.0[index] = value;
    }
}

impl EntrySource<f64> for Entries {
    fn step_factor(&self) -> f64 {
        FACTOR
    }

    fn entry(&self, index: usize) -> f64 {
        self.0[index]
    }

    fn residual(&self, _: usize) -> f64 {
        0.0
    }
}

struct Field<'a, S, const N: usize> {
    system: &'a S,
    time: f64,
    state: &'a [f64],
}

impl<S: Kernel<N>, const N: usize> Job for Field<'_, S, N> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> Vec<f64> {
        let mut frame = Lists::new(
            zero.splat(self.time),
            self.state,
            &constants(self.system),
            N,
        );
        let mut rates = vec![f64::NAN; N];
        // Round 0 has the true state. In round 1, `force` sees other momenta than `velocity` does.
        let half = if S::INFO.form == Form::General {
            0
        } else {
            N / 2
        };
        for (round, components) in [half..N, 0..half].into_iter().enumerate() {
            let state = frame.inputs.clone();
            if round == 1 {
                frame.inputs[half..].fill(zero.splat(0.37));
            }
            self.system.force(&mut frame);
            frame.inputs = state;
            if S::INFO.form == Form::SecondOrder && round == 1 {
                frame.inputs[..half].fill(zero.splat(f64::NAN));
                frame.time = zero.splat(f64::NAN);
                frame.carried.clear();
            }
            self.system.velocity(&mut frame);
            for i in components {
                let Block(lanes) = frame.outputs[i].store();
                rates[i] = lanes[i % lanes.len()];
            }
        }
        rates
    }
}

struct Lists<V> {
    time: V,
    inputs: Vec<V>,
    constants: Vec<V>,
    outputs: Vec<V>,
    carried: Vec<V>,
    /// The calls so far that have an anchor, with their places.
    anchored: Vec<(usize, Call)>,
}

impl<V: Real> Lists<V> {
    fn new(time: V, inputs: &[f64], constants: &[f64], outputs: usize) -> Self {
        let spread = |numbers: &[f64]| numbers.iter().map(|&x| time.splat(x)).collect();
        Self {
            time,
            inputs: spread(inputs),
            constants: spread(constants),
            outputs: vec![time.splat(f64::NAN); outputs],
            carried: Vec::new(),
            anchored: Vec::new(),
        }
    }
}

impl<V: Real> Frame for Lists<V> {
    type Value = V;

    fn literal(&self, x: f64) -> V {
        self.time.splat(x)
    }

    fn time(&self) -> V {
        self.time
    }

    fn input(&self, index: usize) -> V {
        self.inputs[index]
    }

    fn constant(&self, index: usize) -> V {
        self.constants[index]
    }

    fn output(&mut self, index: usize, value: V) {
        self.outputs[index] = value;
    }

    fn carried(&self, index: usize) -> V {
        self.carried[index]
    }

    fn carry(&mut self, index: usize, value: V) {
        let length = self.carried.len().max(index + 1);
        self.carried.resize(length, self.time.splat(f64::NAN));
        self.carried[index] = value;
    }

    fn exp(&mut self, place: usize, x: V) -> V {
        self.anchored.push((place, Call::Exp));
        x.exp()
    }

    fn ln(&mut self, place: usize, x: V) -> V {
        self.anchored.push((place, Call::Ln));
        x.ln()
    }

    fn powf(&mut self, place: usize, x: V, exponent: V) -> V {
        self.anchored
            .push((place, Call::Power(exponent.lane(0).to_bits())));
        x.powf(exponent)
    }

    fn sin_cos(&mut self, place: usize, x: V) -> (V, V) {
        self.anchored.push((place, Call::SinCos));
        x.sin_cos()
    }

    fn sinh_cosh(&mut self, place: usize, x: V) -> (V, V) {
        self.anchored.push((place, Call::SinhCosh));
        x.sinh_cosh()
    }

    fn tanh_sech_squared(&mut self, place: usize, x: V) -> (V, V) {
        self.anchored.push((place, Call::TanhSechSquared));
        x.tanh_sech_squared()
    }
}
