
// The error of an adaptive step, as in `step/estimate/` but without the look at the rounding of f.

// In the second-order form, velocities: momenta would hide a light body behind a heavy one.
static inline void comparable(const Member *m, const double *values, double *result) {
#if SECOND_ORDER
    velocity(0.0, values, m->constants, result);
#else
    FOR(c, 0, N) result[c] = values[c];
#endif
}

// The polynomial's slope at the step's start for a `side` of -1, or at its end for 1.
static inline void end_slope(double moments[S][N], double side, double *rates) {
    FOR(c, 0, N) {
        rates[c] = 0.0;
        FOR(j, 0, S) rates[c] += (j % 2 ? side : 1.0) * (2 * j + 1) * moments[j][c];
    }
}

// Raises `largest` to h times f less that slope.
static inline void add_defect(const Member *end, double h, double moments[S][N], double side, double *largest) {
    double rates[N], slopes[N], defect[N];
    bool is_safe = field(end->time[0], end->y, end->constants, rates);
    end_slope(moments, side, slopes);
    FOR(c, 0, N) rates[c] -= slopes[c];
    comparable(end, rates, defect);
    FOR(c, 0, UNKNOWNS) largest[c] = is_safe && isfinite(defect[c]) ? fmax(largest[c], fabs(h * defect[c])) : DBL_MAX;
}

// The factor by which the step could have been longer, from its coefficients at the DEGREES.
static inline double extrapolate(double coefficients[6][N], const double *scales, double tolerance) {
    // All sizes are logarithms.
    double sizes[6], head = -INFINITY;
    FOR(d, 0, 6) {
        double size = 1e-300;
        FOR(c, 0, UNKNOWNS) size = fmax(size, coefficients[d][c] / scales[c]);
        sizes[d] = log2(fmin(size, DBL_MAX));
        if (d < 2) head = fmax(head, sizes[d]);
        else if (sizes[d] <= head + log2(NOISE)) sizes[d] = log2(1e-300);
    }
    // About a turning point every other coefficient vanishes, so they are taken in pairs.
    double last = sizes[5], decay = (last - head) / TOP;
    if (TOP >= 3) decay = fmax(decay, (sizes[4] - head) / max(TOP - 1, 1));
    if (TOP >= 5) decay = clamp((fmax(last, sizes[4] + decay) - fmax(sizes[3], sizes[2] + decay)) / 2.0, decay, decay + 1.0);
    decay = fmin(decay, 0.0);
    if (TOP >= 3) last = fmax(last, sizes[4] + decay);
    double slack = (log2(tolerance) - last - (2 * S - TOP) * decay) / (2 * S + 1);
    if (GUARDS_QUADRATURE)
        slack = fmin(slack, (log2(QUADRATURE_ERROR) - last - (EXACTNESS + 1 - TOP) * decay) / (EXACTNESS + 2));
    return exp2(slack);
}

// That factor. `is_odd` says that a small component sets it far below the large ones, as rounding noise would.
static inline double estimate(const Member *from, const Member *to, double h, double moments[S][N], double tolerance, bool *is_odd) {
    double start[N], mean[N], slopes[N], first_slope[N], defects[N], coefficients[6][N], scales[N], shared[N];
    FOR(c, 0, N) defects[c] = 0.0;
    if (NEEDS_DEFECTS || TOP == S) add_defect(to, h, moments, 1.0, defects);
    if (NEEDS_DEFECTS) add_defect(from, h, moments, -1.0, defects);
    FOR(d, 0, 6) {
        int j = min(DEGREES[d], S - 1);
        comparable(from, moments[j], coefficients[d]);
        FOR(c, 0, UNKNOWNS) {
            double size = DEGREES[d] < S ? fabs((2 * j + 1) * h * coefficients[d][c]) : defects[c];
            coefficients[d][c] = d == 5 ? fmax(size, defects[c]) : size;
        }
    }
    end_slope(moments, -1.0, slopes);
    comparable(from, slopes, first_slope);
    comparable(from, from->y, start);
    comparable(from, moments[0], mean);
    FOR(c, 0, UNKNOWNS) shared[c] = scales[c] = fmax(fabs(start[c]), fabs(start[c] + h * mean[c])) + coefficients[1][c];
    raise_scales(shared, 1.0);
    // A component that starts from nothing grows like a power of the time, however short the step.
    FOR(c, 0, UNKNOWNS) if (fabs(start[c]) + fabs(h * first_slope[c]) < NEWBORN * scales[c]) scales[c] += 1e-3 * shared[c];
    raise_scales(scales, SCALE_FLOOR);
    double slack = extrapolate(coefficients, scales, tolerance), by_groups = extrapolate(coefficients, shared, tolerance);
    *is_odd = by_groups > 8.0 * slack && slack < MOST_GROWTH;
    return TOP >= 5 ? slack : fmin(slack, by_groups);
}

// Sets the next step, after one of this `length` that could have been `slack` times as long.
static inline void control(Member *m, double length, double slack, double max_step) {
    double growth = clamp(SAFETY * slack, LEAST_GROWTH, MOST_GROWTH), ideal = growth * length;
    if (slack < 1.0) {
        m->h = ideal;
    } else if (length >= fabs(m->h)) {
        // Where steps have been shrinking, they will go on doing so.
        m->h = fmin(ideal * clamp(ideal / m->last_ideal, 0.5, 1.0), fmin(max_step, 1e300));
        m->last_ideal = ideal, m->longest = fmax(m->longest, length);
    }
}
