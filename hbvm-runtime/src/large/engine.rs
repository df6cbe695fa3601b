//! A solver without its system's type, so that all systems share one copy of this code.

use nalgebra::DVector;

use super::memory::{filled, on_all_cores};
use super::model::Model;
use super::point::{Plan, Track};
use super::steps::{Call, Directions, Tries};
use super::workshop::Workshop;
use crate::analysis::{Mover, Standing, Trajectory};
use crate::error::Error;
use crate::method::Rule;
use crate::num::{Time, compensated_add};
use crate::problem::Balance;
use crate::simd::Block;
use crate::solver::{PileUp, Recent, check_state, check_time};
use crate::step::{Control, Gap, Goal, Stats, Watchdog, check_distance, march};

/// The fields are those of a small system's `Solver`.
#[derive(Clone)]
pub(crate) struct Engine {
    pub shop: Workshop,
    pub track: Track,
    /// The track of side steps.
    side: Track,
    pub shown: (f64, DVector<f64>),
    /// The work at what is shown, as a point holds it.
    pub shown_work: [f64; 2],
    pub aside: bool,
    pub last_crossing: Option<f64>,
    pile_up: PileUp,
    recent: Recent,
    pub stats: Stats,
    /// The state that an event function is reading.
    probe: DVector<f64>,
}

impl Engine {
    /// At time 0. With a `control`, it picks its own first step in place of `h`.
    pub fn new(
        model: Model,
        rule: &'static Rule,
        y: &[f64],
        h: f64,
        control: Option<Control>,
    ) -> Result<Self, Error> {
        let mut engine = Self {
            shop: Workshop::new(model, rule)?,
            track: Track::new(y.len(), rule)?,
            side: Track::new(y.len(), rule)?,
            shown: (0.0, filled(y.len(), 0.0)?.into()),
            shown_work: [0.0; 2],
            aside: false,
            last_crossing: None,
            pile_up: PileUp::default(),
            recent: Recent::default(),
            stats: Stats::default(),
            probe: filled(y.len(), 0.0)?.into(),
        };
        engine.shown.1.copy_from_slice(y);
        engine.restart(0.0);
        let first = || {
            0.01 * engine
                .shop
                .model
                .time_scales(0.0, y, engine.probe.as_mut_slice())
                .reduce(f64::min)
                .unwrap_or(0.01)
        };
        (engine.track.h, engine.track.control) =
            (control.is_some().then(first).unwrap_or(h), control);
        Ok(engine)
    }

    /// H at what is shown.
    pub fn energy(&self) -> f64 {
        self.shop
            .model
            .energy(self.shown.0, self.shown.1.as_slice())[0]
    }

    pub fn work(&self) -> f64 {
        let energy = if self.shop.model.balance == Balance::Open {
            self.energy()
        } else {
            0.0
        };
        (energy + self.shown_work[0]) + self.shown_work[1]
    }

    /// Moves the track, and shows where it ends.
    pub fn run(&mut self, goal: Goal) -> Result<(), Error> {
        self.run_with(goal, None, &mut Watchdog::new(goal.time()))
    }

    pub(super) fn run_with(
        &mut self,
        goal: Goal,
        directions: Option<&mut Directions>,
        watchdog: &mut Watchdog,
    ) -> Result<(), Error> {
        let (
            steps,
            Self {
                shop, track, stats, ..
            },
        ) = (self.stats.steps, &mut *self);
        let result = drive(
            Call {
                shop,
                track,
                stats,
                directions,
                watchdog,
                tries: Tries::default(),
            },
            goal,
        );
        if result.is_ok() || self.stats.steps != steps {
            self.show_track();
        }
        result
    }

    /// Takes the side track from the track's present point to `time`.
    fn branch(&mut self, time: f64) -> Result<(), Error> {
        self.side.copy(&self.track);
        let (stats, watchdog, tries) = (
            &mut Stats::default(),
            &mut Watchdog::new(Some(time)),
            Tries::default(),
        );
        let result = drive(
            Call {
                shop: &mut self.shop,
                track: &mut self.side,
                stats,
                directions: None,
                watchdog,
                tries,
            },
            Goal::Land(time),
        );
        self.stats.output_steps += stats.steps;
        if stats.factorizations > 0 {
            // They may look like the track's own, and yet be from another state.
            self.shop.factors.recipe = None;
        }
        result
    }

    /// Shows the state at `time`, without altering the steps.
    pub fn sample(&mut self, time: f64) -> Result<(), Error> {
        if time != self.shown.0 {
            self.run(Goal::Approach(time))?;
            if self.track.now.time.until(time) != 0.0 {
                self.show_time(time, None)?;
            }
        }
        Ok(())
    }

    /// The state at `time` on the polynomial of the step that covers it.
    pub fn interpolate(&mut self, time: f64) -> Result<DVector<f64>, Error> {
        let mut state = self.shown.1.clone();
        while time != self.shown.0 {
            let (end, remaining) = (&self.track.now, self.track.now.time.until(time));
            let fraction = if remaining == 0.0 {
                1.0
            } else {
                1.0 + remaining / end.step
            };
            if (-1e-9..=1.0 + 1e-9).contains(&fraction) {
                end.interpolate(fraction, self.shop.rule.s, state.as_mut_slice());
                break;
            } else if self.track.control.is_none() {
                check_distance(end.time, time, self.track.h)?;
            }
            self.run(Goal::OneTowards(
                time + (2.0 * self.track.h).copysign(remaining),
            ))?;
            state.copy_from(&self.shown.1);
        }
        Ok(state)
    }

    pub fn set_time(&mut self, time: f64) {
        self.adopt_shown();
        let work = self.work();
        (self.shown.0, self.aside) = (time, true);
        self.restart(work);
    }

    /// `y` must be as long as the state.
    pub fn set_state(&mut self, y: &[f64]) -> Result<(), Error> {
        if y.len() != self.shown.1.len() {
            return Err(Error::StateLength {
                length: y.len(),
                fixed: self.shown.1.len(),
                each: 0,
            });
        }
        check_state(self.shown.0, y)?;
        let work = self.work();
        self.shown.1.copy_from_slice(y);
        self.restart(work);
        Ok(())
    }

    pub fn set_model(&mut self, model: Model) -> Result<(), Error> {
        let (mut shop, work) = (Workshop::new(model, self.shop.rule)?, self.work());
        (shop.level, shop.iteration) = (self.shop.level, self.shop.iteration);
        self.shop = shop;
        self.restart(work);
        Ok(())
    }

    /// Starts again from what is shown and this much work, forgetting what earlier steps learned.
    pub fn restart(&mut self, work: f64) {
        let time = if self.aside {
            Time::at(self.shown.0)
        } else {
            self.track.now.time
        };
        self.track.now.start_at(time, self.shown.1.as_slice());
        self.track.now.work = if self.shop.model.balance == Balance::Open {
            [-self.energy(), work]
        } else {
            [work, 0.0]
        };
        (self.track.plan, self.shown_work, self.aside) =
            (Plan::new(self.shop.rule), self.track.now.work, false);
    }
}

/// Runs the step loop, and closes what only the rounding of the times leaves of the way.
fn drive(mut call: Call, goal: Goal) -> Result<(), Error> {
    check_time(call.track.now.time.high)?;
    if let (Goal::Land(t) | Goal::Approach(t), None) = (goal, call.track.control) {
        check_distance(call.track.now.time, t, call.track.h)?;
    }
    on_all_cores(call.shop.shares.are_many(), || {
        march(&mut call, &mut { goal })
    })?;
    let (now, leading) = (&mut call.track.now, call.shop.rule.leading_blocks());
    if let Goal::Land(target) | Goal::OneTowards(target) = goal
        && let Gap::Sliver(remaining) = Gap::between(now.time, target, call.track.h)
    {
        // Over so short a time the last polynomial's slope is as good as f.
        for ((y, low), moments) in now
            .y
            .iter_mut()
            .zip(&mut now.low)
            .zip(now.moments.chunks(leading))
            .filter(|_| remaining != 0.0)
        {
            (*y, *low) = compensated_add(
                *y,
                *low,
                remaining * end_slope(moments, call.shop.rule.s),
                0.0,
            );
        }
        (now.time, now.energy) = (Time::at(target), now.energy.filter(|_| remaining == 0.0));
    }
    Ok(())
}

/// The slope at the end of a step with these moments.
fn end_slope(moments: &[Block], s: usize) -> f64 {
    moments
        .iter()
        .flat_map(|block| block.0)
        .take(s)
        .zip((1..).step_by(2))
        .map(|(moment, norm)| f64::from(norm) * moment)
        .sum()
}

impl Mover<Self> for Engine {
    fn solver(&mut self) -> &mut Self {
        self
    }

    fn adopt_shown(&mut self) {
        match Gap::between(self.track.now.time, self.shown.0, self.track.h) {
            _ if !self.aside => {}
            Gap::Sliver(_) => self.show_track(),
            _ => self.restart(self.work()),
        }
    }

    fn step_towards(&mut self, t: f64) -> Result<bool, Error> {
        let steps = self.stats.steps;
        self.run(Goal::OneTowards(t))
            .map(|()| self.stats.steps != steps)
    }
}

impl Trajectory for Engine {
    type State = DVector<f64>;
    type Kept = ();
    type Polynomial = ();

    fn degree(&self) -> usize {
        self.shop.rule.s
    }

    fn standing(&self) -> Standing {
        let Track {
            now, h, control, ..
        } = &self.track;
        Standing {
            shown: self.shown.0,
            aside: self.aside,
            now: now.time.high,
            step: now.step,
            h: *h,
            control: *control,
        }
    }

    fn time_scale(&mut self) -> f64 {
        let now = &self.track.now;
        self.shop
            .model
            .time_scales(now.time.high, &now.y, self.probe.as_mut_slice())
            .reduce(f64::max)
            .unwrap_or(f64::INFINITY)
    }

    fn shorten_to(&mut self, length: f64) {
        self.track.h = self.track.h.abs().min(length).copysign(self.track.h);
    }

    fn history(&mut self) -> (&mut Option<f64>, &mut PileUp, &mut Recent) {
        (&mut self.last_crossing, &mut self.pile_up, &mut self.recent)
    }

    fn polynomial(&self) {}

    fn at_now<R>(&mut self, read: impl FnOnce(&DVector<f64>) -> R) -> (R, ()) {
        self.probe.copy_from_slice(&self.track.now.y);
        (read(&self.probe), ())
    }

    fn at_delay<R>(&mut self, delay: f64, read: impl FnOnce(&DVector<f64>) -> R) -> R {
        let now = &self.track.now;
        self.shop
            .model
            .field(now.time.high, &now.y, self.probe.as_mut_slice());
        self.probe
            .iter_mut()
            .zip(&now.y)
            .for_each(|(rate, y)| *rate = y + delay * *rate);
        read(&self.probe)
    }

    fn at_time<R>(
        &mut self,
        time: f64,
        read: impl FnOnce(&DVector<f64>) -> R,
    ) -> Result<(R, ()), Error> {
        self.branch(time)?;
        self.probe.copy_from_slice(&self.side.now.y);
        Ok((read(&self.probe), ()))
    }

    fn at_fractions(
        &mut self,
        ((), terms): (&(), usize),
        fractions: &[f64],
        mut read: impl FnMut(usize, &DVector<f64>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        fractions
            .iter()
            .enumerate()
            .try_for_each(|(place, &fraction)| {
                self.track
                    .now
                    .interpolate(fraction, terms, self.probe.as_mut_slice());
                read(place, &self.probe)
            })
    }

    fn show_time(&mut self, time: f64, _: Option<()>) -> Result<(), Error> {
        self.branch(time)?;
        self.shown.1.copy_from_slice(&self.side.now.y);
        (self.shown.0, self.shown_work, self.aside) = (time, self.side.now.work, true);
        Ok(())
    }

    fn show_track(&mut self) {
        self.shown.1.copy_from_slice(&self.track.now.y);
        (self.shown.0, self.shown_work, self.aside) =
            (self.track.now.time.high, self.track.now.work, false);
    }
}
