// The steps of one member. `source.rs` puts the sizes, the method's tables and the system's functions before
// this text. Each function returns false where its quick form could overflow.
//
// The unknowns are the S Legendre moments of dy/dt over the step, found by plain sweeps. The tests are the
// processor's, but no remedy is tried: at anything unusual the member stops, and the processor goes on with it.

// What the host sends and gets back, as `launch.rs` lays it out. A pair is a sum held in two parts.
typedef struct {
    double time[2], work[2];
    // The step size, and what its control remembers.
    double h, last_ideal, longest;
    // A bound on the rounding of H where the call began, and the steps taken.
    double energy_noise, steps;
    double y[N], low[N], constants[CONSTANTS];
} Member;

// What stays on the device between launches.
typedef struct {
    // The last step and its moments, or zeros.
    double step, moments[S][N];
    // Grows with each try that goes badly, and falls with each that goes well.
    double doubts;
} Past;

#define FOR(i, first, end) _Pragma("unroll") for (int i = first; i < end; i++)
#define MOST_SWEEPS 56
#define MOST_DOUBTS 32
// The error that sweeps may leave. It keeps its sign from step to step, so it must be far below an ulp.
#define SWEEP_TARGET 1e-20

// high + low += h * rate, losing nothing.
static inline void add_product(double *high, double *low, double h, double rate) {
    double gain = h * rate, sum = *high + gain, part = sum - *high;
    double rest = ((*high - (sum - part)) + (gain - part)) + (*low + fma(h, rate, -gain));
    *high = sum + rest;
    *low = rest - (*high - sum);
}

// The state at a node, and its time. The row holds the integrals of the Legendre polynomials up to there.
static inline double place(const Member *m, double h, double moments[S][N], __constant double *row, double *y) {
    FOR(c, 0, N) {
        double sum = 0.0;
        FOR(j, 0, S) sum = fma(row[S - 1 - j], moments[S - 1 - j][c], sum);
        y[c] = m->y[c] + fma(h, sum, m->low[c]);
    }
    return m->time[0] + fma(h, row[0], m->time[1]);
}

// In the second-order form dq/dt = W p, so the positions' moments follow from the momenta's.
static inline void follow_momenta(const Member *m, double h, double moments[S][N]) {
#if SECOND_ORDER
    FOR(j, 0, S) {
        // h / (4j + 2) in two parts with irregular digits. Products with a factor such as 0.9 round with a bias.
        double most = h * ((1.0 - M_E / 1024.0) / (4 * j + 2)), rest = fma(-most, 4 * j + 2, h) * (1.0 / (4 * j + 2));
        double momenta[N];
        FOR(c, N / 2, N) {
            double change = moments[j > 0 ? j - 1 : 0][c] - (j + 1 < S ? moments[j + 1][c] : 0.0);
            double gain = fma(most, change, fma(rest, change, j > 0 ? 0.0 : m->low[c]));
            momenta[c] = j > 0 ? gain : m->y[c] + gain;
        }
        velocity(0.0, momenta, m->constants, moments[j]);
    }
#endif
}

// Sets `next` to the moments that the method makes of f on the polynomial, and `power` to the mean power.
static inline bool evaluate(const Member *m, double h, double moments[S][N], double next[S][N], double *power) {
    bool is_safe = true;
    double y[N], rates[N];
    FOR(j, 0, S) FOR(c, 0, N) next[j][c] = 0.0;
    *power = 0.0;
#if PROJECTS
    // The gradients are projected by the method's nodes, and make the slope at the Gauss nodes.
    double values[PROJECTED], series[S][PROJECTED];
    FOR(j, 0, S) FOR(g, 0, PROJECTED) series[j][g] = values[g] = 0.0;
    for (int i = 0; i < K; i++) {
        double t = place(m, h, moments, INTEGRALS[i], y);
        is_safe &= gradients(t, y, m->constants, values);
        FOR(j, 0, S) FOR(g, 0, PROJECTED) series[j][g] = fma(MOMENTS[i][j], values[g], series[j][g]);
    }
    for (int i = 0; i < S; i++) {
        double t = place(m, h, moments, GAUSS_INTEGRALS[i], y), gain = 0.0;
        FOR(g, 0, PROJECTED) {
            values[g] = 0.0;
            FOR(j, 0, S) values[g] = fma(GAUSS_LEGENDRE[i][j], (2 * j + 1) * series[j][g], values[g]);
        }
        is_safe &= slope(t, y, m->constants, values, rates) & power_at(t, y, m->constants, values, &gain);
        *power = fma(GAUSS_WEIGHTS[i], gain, *power);
        FOR(j, 0, S) FOR(c, 0, N) next[j][c] = fma(GAUSS_LEGENDRE[i][j], GAUSS_WEIGHTS[i] * rates[c], next[j][c]);
    }
#else
    for (int i = 0; i < K; i++) {
        double t = place(m, h, moments, INTEGRALS[i], y);
        is_safe &= field(t, y, m->constants, rates);
        FOR(j, 0, S) FOR(c, N - UNKNOWNS, N) next[j][c] = fma(MOMENTS[i][j], rates[c], next[j][c]);
    }
    follow_momenta(m, h, next);
#endif
    return is_safe;
}

// Raises each scale by a share of the largest in its group.
static inline void raise_scales(double *scales, double share) {
    FOR(group, 0, UNKNOWNS / GROUP) {
        double largest = 0.0;
        FOR(c, 0, GROUP) largest = fmax(largest, scales[group * GROUP + c]);
        FOR(c, 0, GROUP) scales[group * GROUP + c] += share * largest + 1e-200;
    }
}

// One sweep. It returns a bound on the residual of the stages that it started from, relative to their scales.
static inline double sweep(const Member *m, double h, double moments[S][N], double *power) {
    double next[S][N], scales[UNKNOWNS], residual = 0.0, total = 0.0;
    bool is_safe = evaluate(m, h, moments, next, power);
    FOR(c, 0, UNKNOWNS) scales[c] = fabs(m->y[c]) + fabs(h) * (fabs(next[0][c]) + fabs(next[S > 1][c]));
    raise_scales(scales, SCALE_FLOOR);
    FOR(c, 0, UNKNOWNS) {
        double moved = 0.0;
        FOR(j, 0, S) moved += fabs(next[j][c] - moments[j][c]);
        residual = fmax(residual, fabs(h) * moved / scales[c]);
        total += moved + scales[c];
    }
    FOR(j, 0, S) FOR(c, 0, N) moments[j][c] = next[j][c];
    // fmax passes over a NaN, but a sum does not.
    return is_safe && isfinite(total) ? residual : INFINITY;
}

// Starts from the last step's polynomial, continued over this one.
static inline void guess(const Member *m, double h, const Past *past, double moments[S][N]) {
    double ratio = past->step == 0.0 ? 0.0 : clamp(h / past->step, 0.0, 4.0);
    FOR(j, 0, S) FOR(c, 0, N) moments[j][c] = 0.0;
    for (int i = 0; i < S; i++) {
        double x = 1.0 + 2.0 * ratio * GAUSS_INTEGRALS[i][0], below = 0.0, here = 1.0, rates[N];
        FOR(c, 0, N) rates[c] = 0.0;
        FOR(j, 0, S) {
            FOR(c, N - UNKNOWNS, N) rates[c] = fma((2 * j + 1) * here, past->moments[j][c], rates[c]);
            double above = ((2 * j + 1) * x * here - j * below) * (1.0 / (j + 1));
            below = here, here = above;
        }
        FOR(j, 0, S) FOR(c, N - UNKNOWNS, N) moments[j][c] += GAUSS_WEIGHTS[i] * GAUSS_LEGENDRE[i][j] * rates[c];
    }
    follow_momenta(m, h, moments);
}

// Whether the sweeps end on a residual that is round-off. Below that, their error is counted from the contraction.
static inline bool solve(const Member *m, double h, double moments[S][N], double *power) {
    double last = INFINITY, left = INFINITY, ratio = 0.0, rate = 0.05;
    for (int sweeps = 0; sweeps < MOST_SWEEPS; sweeps++) {
        double residual = sweep(m, h, moments, power);
        if (residual == INFINITY) return false;
        if (residual <= ROUND_OFF) {
            left = fmin(left, fmax(residual, DBL_EPSILON)) * rate;
            if (left <= SWEEP_TARGET) return true;
        } else {
            // Contraction is uneven from sweep to sweep, so the worse of two counts.
            if (last < INFINITY) rate = clamp(fmax(residual / last, ratio), 1e-4, 0.6), ratio = residual / last;
            left = residual * rate;
        }
        last = residual;
    }
    return false;
}

typedef enum { KEPT, LEAKED, JUMPED } Balance;

// What became of the energy, less the work, by the first looks of `step/energy.rs`.
static inline Balance balance(const Member *from, const Member *to, double h, double work) {
    double before, after, momenta[N], motion = 0.0;
    if (!CHECKS_ENERGY) return KEPT;
    if (!(energy(from->time[0], from->y, from->constants, &before) & energy(to->time[0], to->y, to->constants, &after)))
        return JUMPED;
    double change = fabs(after - before - work), size = fabs(before) + fabs(work);
    if (OPEN_BALANCE) return isfinite(change) ? KEPT : JUMPED;
    if (change <= 4.0 * from->energy_noise) return KEPT;
    momenta_at(from->time[0], from->y, from->constants, momenta);
    FOR(c, 0, N - GROUP) motion += fabs(momenta[c] * (to->y[c] - from->y[c]) / h);
    if (GROUP == N) motion = size;
    if (!(change <= NEGLIGIBLE * size || change <= INACCURACY * (SINGULAR ? fmin(size, motion) : motion))) return JUMPED;
    return ENERGY_IS_WITNESS && change > LEAST_LEAK * (size + motion) ? LEAKED : KEPT;
}
