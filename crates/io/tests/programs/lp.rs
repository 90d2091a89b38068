//! The LP text format, as people type it.

use super::*;

#[test]
fn spellings_give_the_same_program() {
    for text in [
        "Maximize\n gain: 3 x + 2 y + 1\nSubject To\n c1: x + y <= 4\n c2: x - 2 y >= -1\nBounds\n x <= 3\nEnd\n",
        "\n\\ a plan\r\nMAX 3x+2y+1 \\ profit\r\nST\r\nx+y<4\r\n-1<=x-2y\r\nBOUND\r\n3>=x\r\nEND",
        "maximise\n 1 + x + 2 * y\n + 2 x\ns.t. c1: x + y + 1 =< 5 c2: x\n - - -2e0y\n =>\n -1\nbounds 0 <= x <= 3 y <= 1e30\nend",
        "max:\n3 x + 2 y + 1\nsuch  that:\n-inf <= x + y <= 4\nlazy constraints\nx - 2 y >= -1\nbounds\nx <= 3\nend",
    ] {
        let program = read(text).unwrap();
        assert_eq!((program.maximize, program.constant), (true, 1.0), "{text}");
        assert_eq!(program.objective, [3.0, 2.0], "{text}");
        assert_eq!(program.entries, [(0, 0, 1.0), (1, 0, 1.0), (0, 1, 1.0), (1, 1, -2.0)]);
        assert_eq!(program.row_bounds, [(-INF, 4.0), (-1.0, INF)], "{text}");
        assert_eq!(program.column_bounds, [(0.0, 3.0), (0.0, INF)], "{text}");
        assert_eq!(program.row_names, ["c1", "c2"]);
    }
}

#[test]
fn names_may_look_like_headings_and_numbers() {
    let text = "min\n gen + e1 + flow[a-b,2] + inflow\nst\n max: gen\n + end >= 1\n bin + e1 = 2\n\
                bounds\n gen free\nbin <= 4\ngen\n bin\n end\nend\n";
    let program = read(text).unwrap();
    assert_eq!(program.column_names, ["gen", "e1", "flow[a-b,2]", "inflow", "end", "bin"]);
    assert_eq!(program.row_names, ["max", "c2"]);
    assert_eq!([program.column_bounds[0], program.column_bounds[5]], [(-INF, INF), (0.0, 4.0)]);
    assert_eq!(program.integer_columns, [4, 5]);
}

#[test]
fn faults_name_their_line_and_cause() {
    for (rest, line, cause) in [
        ("x <= y\nend", 4, "variables belong on the left"),
        ("x <= 2 y\n- x >= 1\nend", 4, "variables belong on the left"),
        ("x y <= 2\nend", 4, "found \"y\""),
        ("1,5 x <= 2\nend", 4, "found ','"),
        ("x * y <= 2\nend", 4, "quadratic term"),
        ("1 <= x >= 2\nend", 4, "point the same way"),
        ("1e999 x <= 2\nend", 4, "a finite coefficient"),
        ("x <= 2\n", 5, "may be cut short"),
        ("x <= 2;\nend", 4, "lp_solve"),
        ("x <= 2\nend\nx >= 1", 6, "nothing after End"),
        ("bounds\nx <= -1\nend", 0, "negative upper bound"),
        ("semi-continuous\nx\nend", 4, "Semi-Continuous"),
    ] {
        assert_refused(read(&format!("min\nx\nst\n{rest}")), line, cause);
    }
}
