//! `illposed sqrt-lasso` on tables as people keep them.

use std::fmt::Write;

use illposed_linalg::random;
use serde_json::Value;

use crate::sandbox::{Sandbox, assert_near, number};

const ROWS: usize = 80;

/// y = 0.5·year + 2·rain + 3·watered + 10·[soil is clay], with noise of 0.1. `wind` plays no part.
pub fn harvests() -> String {
    let draws = random::normals(4 * ROWS, &mut random::seeded(0));
    let mut text = "year,plot_id,rain,wind,watered,soil,remark,y\n".to_owned();
    for (row, draws) in draws.chunks(4).enumerate() {
        let (year, watered, soil) =
            (1940 + row, draws[2] > 0.0, ["sand", "clay", "sand", "loam"][row % 4]);
        let effects = 3.0 * f64::from(watered) + 10.0 * f64::from(soil == "clay");
        let y = 0.5 * year as f64 + 2.0 * draws[0] + effects + 0.1 * draws[3];
        let rain = if row == 7 { String::new() } else { draws[0].to_string() };
        let (id, watered) = (row * 37 % 101, if watered { "True" } else { "False" });
        writeln!(text, "{year},{id},{rain},{},{watered},{soil},visit no. {row},{y}", draws[1])
            .unwrap();
    }
    text
}

fn field(list: &Value, name: &str, field: &str) -> Option<f64> {
    list.as_array().unwrap().iter().find(|it| it["name"] == name).map(|it| number(&it[field]))
}

fn fit(files: &[(&str, &str)], flags: &str) -> Value {
    let table = harvests();
    let sandbox = Sandbox::with(&[files, &[("t.csv", &table)]].concat());
    sandbox.run(&format!("sqrt-lasso t.csv --target y --json {flags}")).exits(0).json()
}

#[test]
fn every_kind_of_column_gets_its_effect_and_its_interval() {
    let report = fit(&[], "--refit --intervals --level 0.999");
    for (name, truth) in
        [("year", 0.5), ("rain", 2.0), ("watered", 3.0), ("soil=clay", 10.0), ("soil=loam", 0.0)]
    {
        let found = field(&report["coefficients"], name, "value").unwrap();
        assert!((found - truth).abs() < 0.1, "{name}: {found}");
        let [lower, upper] =
            ["lower", "upper"].map(|end| field(&report["intervals"], name, end).unwrap());
        assert!(
            (lower..upper).contains(&truth) && upper - lower < 0.3,
            "{name}: {lower} to {upper}"
        );
    }
    assert_eq!(field(&report["coefficients"], "wind", "value"), None);
    assert!(field(&report["intervals"], "wind", "p_value").unwrap() > 1e-3);
    assert_eq!((number(&report["rows_used"]), number(&report["dropped_rows"])), (79.0, 1.0));
    let left_out = serde_json::json!([{"name": "plot_id", "reason": "identifier"}, {"name": "remark", "reason": "text"}]);
    assert_eq!((&report["left_out"], &report["baselines"][0]), (&left_out, &"soil=sand".into()));
}

#[test]
fn excluding_a_column_brings_back_the_rows_that_it_lacked() {
    let report = fit(&[], "--exclude Rain,wind");
    assert_eq!(number(&report["dropped_rows"]), 0.0);
    assert_eq!(field(&report["coefficients"], "rain", "value"), None);
}

#[test]
fn a_weight_of_zero_keeps_a_column_however_the_list_is_laid_out() {
    let wind =
        |list| field(&fit(&[("w", list)], "--weights w")["coefficients"], "wind", "value").unwrap();
    let expected = wind("1\n1\n0\n1\n1\n");
    for list in
        ["1,1,0,1,1", "name,weight\r\nwind,0\r\n", "wind;0,0\nrain;1,0", "weight\n1\n1\n0\n1\n1\n"]
    {
        assert_near(wind(list), expected);
    }
    for (list, message) in
        [("1\n1\n", "2 values, but there are 5"), ("gale,0", "\"gale\""), ("wind,-1", "0 or more")]
    {
        let sandbox = Sandbox::with(&[("t.csv", &harvests()), ("w", list)]);
        sandbox.run("sqrt-lasso t.csv --target y --weights w").exits(2).says(message);
    }
}

#[test]
fn a_group_brings_an_idle_column_in() {
    let report = fit(&[("g", "rain,weather\nwind,weather\n")], "--groups g");
    assert!(field(&report["coefficients"], "wind", "value").is_some());
}

#[test]
fn non_negative_drops_the_columns_that_lower_the_price() {
    let report = Sandbox::with(&[])
        .run("sqrt-lasso houses.csv --target price --non-negative --refit --json")
        .exits(0)
        .json();
    assert!(field(&report["coefficients"], "area", "value").unwrap() > 2.0);
    assert_eq!(field(&report["coefficients"], "distance", "value"), None);
}
