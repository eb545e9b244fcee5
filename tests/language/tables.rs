//! Splines and surfaces. Expected values are from `scipy`'s `CubicSpline(bc_type="natural")` and
//! `PchipInterpolator`, or follow from mathematics.

use karush::prelude::*;
use karush::{Spline, Surface};

use crate::oracle::{agrees, assert_near};

const XS: [f64; 5] = [0.0, 1.0, 1.5, 3.0, 4.0];
const YS: [f64; 5] = [1.0, 1.2, 3.0, 3.0, 0.5];
const POINTS: [f64; 4] = [0.4, 1.2, 2.0, 3.7];

#[test]
fn splines_agree_with_scipy() {
    let natural = [
        0.644_007_692_307_69,
        1.878_219_230_769_23,
        3.957_532_051_282_05,
        1.305_781_25,
    ];
    let monotone = [1.030_005_194_805_19, 1.863_896_103_896_1, 3.0, 1.554_5];
    for (spline, expected) in [
        (Spline::new(&XS, &YS), natural),
        (Spline::monotone(&XS, &YS), monotone),
    ] {
        let spline = spline.unwrap();
        for (x, y) in POINTS
            .into_iter()
            .zip(expected)
            .chain(XS.into_iter().zip(YS))
        {
            assert_near(spline.at(x), y, 1e-13, "a value");
        }
    }
}

#[test]
fn beyond_its_ends_a_spline_goes_straight_on() {
    // The natural spline through these has the slopes ±3/2 at its ends.
    let arch = Spline::new(&[-1.0, 0.0, 1.0], &[0.0, 1.0, 0.0]).unwrap();
    assert_eq!([arch.at(-3.0), arch.at(2.0)], [-3.0, -1.5]);
    assert_eq!(
        Spline::monotone(&[0.0, 2.0], &[1.0, 5.0]).unwrap().at(3.0),
        7.0
    );
    assert!(arch.at(f64::NAN).is_nan());
}

#[test]
fn a_surface_through_products_is_the_product_of_splines() {
    let (zs, ws) = ([-1.0, 0.5, 2.0], [2.0, -1.0, 4.0]);
    let rows = YS.map(|y| ws.map(|w| y * w));
    let surface = Surface::new(&XS, &zs, &rows).unwrap();
    assert_eq!(
        surface,
        Surface::new(&XS, &zs, rows.as_flattened()).unwrap()
    );
    let (across, along) = (
        Spline::new(&XS, &YS).unwrap(),
        Spline::new(&zs, &ws).unwrap(),
    );
    model! {
        Tables {
            param drag: Spline;
            param thrust: Surface;
            var x;
            var y;
            minimize thrust.at(x, y);
            subject to drag.at(x * y) * drag.at(1.5) == 0;
        }
    }
    let model = Tables {
        drag: across.clone(),
        thrust: surface,
    };
    agrees(&model, -2.0..5.0, |v| {
        vec![
            across.at(v[0]) * along.at(v[1]),
            across.at(v[0] * v[1]) * 3.0,
        ]
    });
}

#[test]
fn bad_tables_are_refused() {
    let rows = [vec![1.0, 2.0, 3.0], vec![4.0]];
    for (error, words) in [
        (Spline::new(&[0.0, 1.0], &[1.0]).err(), "2 `xs`, but 1 `ys`"),
        (Spline::new(&[], &[]).err(), "at least 2 points"),
        (
            Spline::monotone(&[0.0, 1.0, 1.0], &[0.0; 3]).err(),
            "`xs[2]` is 1 after 1",
        ),
        (
            Spline::new(&[0.0, 1.0], &[0.0, f64::NAN]).err(),
            "`ys[1]` of the table is NaN",
        ),
        (Spline::new(&[0.0, 1e-300], &[0.0, 1e300]).err(), "overflow"),
        (
            Surface::new(&[0.0, 1.0], &[0.0, 1.0], &rows).err(),
            "a row for each of its 2 `xs`",
        ),
        (
            Surface::new(&[0.0, 1.0], &[0.0, 1.0], &[0.0, 0.0, f64::INFINITY, 0.0]).err(),
            "`values[1][0]`",
        ),
    ] {
        let message = karush::Error::from(error.unwrap()).to_string();
        assert!(message.contains(words), "{message}");
    }
}
