//! Narrows a sign change down to a time.

/// A time, the value of g there, and whatever else its evaluation gave.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Probe<T> {
    pub time: f64,
    pub value: f64,
    pub state: T,
}

/// A root of `evaluate` between `a` and `b`, whose values differ in sign, to within `tolerance`,
/// and the slope there. `hint` is a nearby time and slope to start from.
///
/// Secant steps do the work; bisection takes over whenever they leave the bracket or slow down, as
/// they do at a flat root.
pub(crate) fn refine<T: Copy, E>(
    mut evaluate: impl FnMut(f64) -> Result<Probe<T>, E>,
    (mut a, mut b): (Probe<T>, Probe<T>),
    hint: Option<(f64, f64)>,
    tolerance: f64,
) -> Result<(Probe<T>, f64), E> {
    let mut slope = (b.value - a.value) / (b.time - a.time);
    let mut guess = a.time - a.value / slope;
    if let Some(hint) = hint {
        (guess, slope) = hint;
    }
    let mut last: Option<Probe<T>> = None;
    let mut stride = f64::INFINITY;
    loop {
        let best = if a.value.abs() < b.value.abs() { a } else { b };
        let (low, high) = (a.time.min(b.time), a.time.max(b.time));
        if high - low <= 2.0 * tolerance || best.value == 0.0 {
            return Ok((best, slope));
        }
        let leap = last.map_or(0.0, |last| (guess - last.time).abs());
        let time = if (low..=high).contains(&guess) && leap < 0.5 * stride {
            // At least a tolerance inside, so that the bracket closes once the guess has converged.
            guess.max(low + tolerance).min(high - tolerance)
        } else {
            0.5 * (low + high)
        };
        let probe = evaluate(time)?;
        if let Some(last) = last {
            stride = (time - last.time).abs();
            // Closer together than this, the values differ mostly by rounding.
            if stride > 1e3 * tolerance {
                slope = (probe.value - last.value) / (time - last.time);
            }
        }
        guess = time - probe.value / slope;
        last = Some(probe);
        *(if (probe.value < 0.0) == (a.value < 0.0) {
            &mut a
        } else {
            &mut b
        }) = probe;
    }
}
