
// Whether the system's `stop` certainly keeps its sign throughout the step, as in `watch.rs`.
static inline bool is_clear(const Member *from, const Member *to, double h, double moments[S][N]) {
    double values[DEGREE + 1], series[DEGREE + 1], slopes[DEGREE + 2], y[N], margin = 0.0, variation = 0.0, bend = 0.0;
    bool is_safe = stop(from->time[0], from->y, from->constants, values) & stop(to->time[0], to->y, to->constants, values + DEGREE);
    for (int i = 1; i < DEGREE; i++) is_safe &= stop(place(from, h, moments, SCAN_INTEGRALS[i], y), y, from->constants, values + i);
    for (int i = 0; i < 3; i++) {
        double rough;
        is_safe &= stop(place(from, h, moments, GAUGE_INTEGRALS[i], y), y, from->constants, &rough);
        margin += 4.0 * fabs(rough - values[GAUGES[i]]);
    }
    FOR(j, 0, DEGREE + 1) {
        series[j] = 0.0;
        FOR(i, 0, DEGREE + 1) series[j] += CHEBYSHEV[i][j] * values[i];
    }
    slopes[DEGREE] = slopes[DEGREE + 1] = 0.0;
    for (int j = DEGREE; j > 0; j--) {
        slopes[j - 1] = slopes[j + 1] + 2 * j * series[j];
        variation += fabs(series[j]), bend += fabs(slopes[j]);
    }
    double tail = 2.0 * (fabs(series[DEGREE - 1]) + fabs(series[DEGREE])), first = values[0], last = values[DEGREE];
    bool avoids_zero = fabs(series[0]) > variation + tail + margin;
    bool is_monotonic = 0.5 * fabs(slopes[0]) > bend + DEGREE * DEGREE * tail + (S + 1) * (S + 1) * margin;
    return is_safe && (avoids_zero || (is_monotonic && ((first >= 0.0 && last > 0.0) || (first <= 0.0 && last < 0.0))));
}

// What a call asks of every member. `lands` and `watches` are 0 or 1.
typedef struct {
    double target, lands, watches, tolerance, max_step;
} Task;

// Tries one step: it solves, checks and accepts. It returns whether the member goes on here.
static inline bool try_step(Member *m, Past *past, const Task *task) {
    double remaining = (task->target - m->time[0]) - m->time[1], length = fabs(m->h);
    double rounding = fmin(4.0 * DBL_EPSILON * fmax(fabs(task->target), fabs(m->time[0])), 1e-8 * length);
    bool is_landing = fabs(remaining) < length - rounding;
    if (fabs(remaining) <= rounding || (is_landing && task->lands == 0.0)) return false;
    if (ADAPTIVE && (past->doubts > MOST_DOUBTS || length < 1e-12 * fmax(m->longest, isfinite(remaining) ? fabs(remaining) : 0.0)))
        return false;
    double h = is_landing ? remaining : copysign(length, remaining), moments[S][N], power;

    guess(m, h, past, moments);
    bool is_solved = solve(m, h, moments, &power);

    Member end = *m;
    FOR(c, 0, N) add_product(end.y + c, end.low + c, h, moments[0][c]);
    FOR(c, 0, N) is_solved &= isfinite(end.y[c]);
    add_product(end.time, end.time + 1, h, 1.0);
    if (is_landing) end.time[0] = task->target, end.time[1] = 0.0;
    if (INTEGRATES_WORK) add_product(end.work, end.work + 1, h, power);
    Balance energy = is_solved && isfinite(end.time[0] + end.work[0]) ? balance(m, &end, h, h * power) : JUMPED;
    if (ADAPTIVE) {
        bool is_odd = false;
        double slack = energy == JUMPED ? UNSOLVED : estimate(m, &end, h, moments, task->tolerance, &is_odd);
        if (energy == LEAKED) slack = fmin(slack, LEAKING);
        past->doubts = fmax(past->doubts + (energy == JUMPED ? 6 : slack < 1.0 ? 2 : is_odd ? 1 : -1), 0.0);
        control(slack < 1.0 ? m : &end, fabs(h), slack, task->max_step);
        if (slack < 1.0) return true;
    } else if (energy == JUMPED) {
        // Once more, without a guess.
        bool had_guess = past->step != 0.0;
        *past = (Past){0};
        return had_guess;
    }
    if (STOPS && task->watches != 0.0 && !is_clear(m, &end, h, moments)) return false;

    *m = end;
    m->steps += 1.0, past->step = h;
    FOR(j, 0, S) FOR(c, 0, N) past->moments[j][c] = moments[j][c];
    return true;
}

// Gives each of `count` running members so many tries, and reports its time, or NaN once it has stopped.
__kernel void advance(__global Member *members, __global Past *pasts, __global const uint *running,
                      __global double *times, __constant Task *shared_task, uint count, uint tries, uint is_first) {
    size_t place = get_global_id(0);
    if (place >= count) return;
    Task task = *shared_task;
    Member member = members[running[place]];
    Past past = {0};
    if (!is_first) past = pasts[running[place]];
    bool goes_on = true;
    for (uint i = 0; i < tries && goes_on; i++) goes_on = try_step(&member, &past, &task);
    members[running[place]] = member;
    pasts[running[place]] = past;
    times[place] = goes_on ? member.time[0] : NAN;
}
