//! Andrews' squeezing mechanism: seven bodies, six constraints, a spring and a motor. The data are those of
//! the Test Set for IVP Solvers (Mazzia, Magherini and Iavernaro, University of Bari), under its names.

pub const START: [f64; 14] = [
    -0.061_713_890_014_276_45,
    0.0,
    0.455_279_819_163_070_37,
    0.222_668_390_165_885_88,
    0.487_364_979_543_842_56,
    -0.222_668_390_165_885_88,
    1.230_547_444_549_821_2,
    0.0,
    0.0,
    0.0,
    0.0,
    0.0,
    0.0,
    0.0,
];

/// The state at t = 0.03.
pub const END: [f64; 14] = [
    15.810_771_196_299_04,
    -15.756_371_059_842_98,
    0.040_822_240_130_731_01,
    -0.534_730_116_322_694_8,
    0.524_409_965_880_530_3,
    0.534_730_116_322_694_8,
    1.048_080_741_042_263,
    1_139.920_302_151_208,
    -1_424.379_294_994_111,
    11.032_912_219_371_34,
    19.293_374_644_213_85,
    0.573_569_928_479_080_8,
    -19.293_374_644_213_85,
    0.323_179_165_802_695_5,
];

#[hbvm::lagrangian(constraints = {
    let [be, th, ga, ph, de, om, ep] = q;
    let (rr, d, ss, e, zt, zf, u) = (0.007, 0.028, 0.035, 0.02, 0.04, 0.02, 0.04);
    let (xa, ya, xb, yb) = (-0.06934, -0.00227, -0.03635, 0.03273);
    let (x, y) = (rr * be.cos() - d * (be + th).cos(), rr * be.sin() - d * (be + th).sin());
    [
        x - ss * ga.sin() - xb,
        y + ss * ga.cos() - yb,
        x - e * (ph + de).sin() - zt * de.cos() - xa,
        y + e * (ph + de).cos() - zt * de.sin() - ya,
        x - zf * (om + ep).cos() - u * ep.sin() - xa,
        y - zf * (om + ep).sin() + u * ep.cos() - ya,
    ]
})]
pub fn squeezer(q: [f64; 7], v: [f64; 7]) -> f64 {
    let m = [0.04325, 0.00365, 0.02373, 0.00706, 0.0705, 0.00706, 0.05498];
    let i = [
        2.194e-6, 4.41e-7, 5.255e-6, 5.667e-7, 1.169e-5, 5.667e-7, 1.912e-5,
    ];
    let (da, rr, ra, zt, u, e) = (0.0115, 0.007, 0.00092, 0.04, 0.04, 0.02 - 0.01421);
    let square = |a: f64, b: f64| a * a + b * b;
    let (crank, left, right) = (
        da * rr * q[1].cos(),
        zt * e * q[3].sin(),
        u * e * q[5].sin(),
    );
    let mass = [
        (
            0,
            0,
            m[0] * ra * ra + m[1] * (square(rr, da) - 2.0 * crank) + i[0] + i[1],
        ),
        (0, 1, m[1] * (da * da - crank) + i[1]),
        (1, 1, m[1] * da * da + i[1]),
        (2, 2, m[2] * square(0.01874, 0.01043) + i[2]),
        (3, 3, m[3] * e * e + i[3]),
        (3, 4, m[3] * (e * e + left) + i[3]),
        (
            4,
            4,
            m[3] * (square(zt, e) + 2.0 * left) + m[4] * square(0.02308, 0.00916) + i[3] + i[4],
        ),
        (5, 5, m[5] * e * e + i[5]),
        (5, 6, m[5] * (e * e - right) + i[5]),
        (
            6,
            6,
            m[5] * (square(e, u) - 2.0 * right) + m[6] * square(0.01228, 0.00449) + i[5] + i[6],
        ),
    ];
    let term =
        |&(a, b, entry): &(usize, usize, f64)| entry * v[a] * v[b] * if a == b { 0.5 } else { 1.0 };
    let (sin, cos) = q[2].sin_cos();
    let spring = (0.02 * cos + 0.018 * sin - 0.03635 - 0.014)
        .hypot(0.02 * sin - 0.018 * cos + 0.03273 - 0.072);
    mass.iter().map(term).sum::<f64>() - 4530.0 * (spring - 0.07785).powi(2) / 2.0 + 0.033 * q[0]
}
