//! `if`, with every mixture of data and variables in its condition, against Rust's own `if`.

use karush::prelude::*;

macro_rules! agree_with_rust {
    ($x:ident, $y:ident, $a:ident, $b:ident; $($name:ident: ($($condition:tt)*);)*) => {$(
        #[test]
        fn $name() {
            model! {
                Choice {
                    param $a: bool;
                    param $b: bool;
                    var $x;
                    var $y;
                    minimize if $($condition)* { $x + 10 } else { $y - 10 };
                    subject to $x * (if $($condition)* { 2 } else { 3 }) + { u8::from($a ^ $b) } * $y == 0;
                }
            }
            for case in 0..16 {
                let [$a, $b, right, up] = [0, 1, 2, 3].map(|bit| case >> bit & 1 == 1);
                let [$x, $y] = [right, up].map(|positive| if positive { 1.0 } else { -1.0 });
                let mut model = Choice { $a, $b }.evaluator().unwrap();
                let (objective, rows) = model.values(&[$x, $y]).unwrap();
                let (expected, factor) = if $($condition)* { ($x + 10.0, 2.0) } else { ($y - 10.0, 3.0) };
                let row = $x * factor + f64::from($a ^ $b) * $y;
                assert_eq!((objective, rows[0]), (expected, row), "case {case:04b}");
            }
        }
    )*};
}

agree_with_rust! {
    x, y, a, b;
    data_or_data: (a || b);
    data_and_data: (a && !b);
    data_or_variable: (a || x > 0.0);
    data_and_variable: (a && x > 0.0);
    variable_or_data: (x > 0.0 || a);
    and_binds_before_or: (a && x > 0.0 || b && y < 0.0);
    or_comes_first: (a || b && y < 0.0);
    data_stands_on_both_sides: (a || x > 0.0 && !b || y < 0.0 && b);
    brackets_group: ((a || x > 0.0) && !(b && y >= 0.0));
}

#[test]
fn a_start_takes_either_branch() {
    model! {
        Ends {
            var x[i in 0..4] start if i == 0 || i == 3 { 1 } else { 5 };
            minimize sum(x[i] for i in 0..4);
        }
    }
    assert_eq!(
        Ends.evaluator().unwrap().structure().start,
        [1.0, 5.0, 5.0, 1.0]
    );
}
