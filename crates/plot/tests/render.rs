//! Figures rendered through the public API.

use illposed_plot::{Axis, Dash, Error, Figure, HeatMap, Image, Panel, Series};

fn axes() -> Panel {
    Panel::new(Axis::linear("x"), Axis::linear("y"))
}

fn everything(axis: &Axis, values: &[f64]) -> Panel {
    let points = || values.iter().copied().zip(values.iter().copied().rev());
    Panel::new(axis.clone(), axis.clone())
        .series(Series::line("line", points()).dash(Dash::Dotted).band(points()))
        .series(Series::scatter("scatter", points()).error_bars(points()).areas(values.to_vec()))
        .series(Series::bars("bars", points(), values.first().copied().unwrap_or(1.0)))
        .horizontal_line(values.last().copied().unwrap_or(f64::NAN), "reference")
}

#[test]
fn awkward_data_stays_on_the_canvas() {
    let data: [&[f64]; 9] = [
        &[],
        &[3.0],
        &[0.0, 0.0],
        &[-1.0, 0.0, 1.0],
        &[f64::NAN, 1.0, f64::INFINITY, 2.0, f64::NEG_INFINITY],
        &[f64::MIN, f64::MAX],
        &[f64::MAX, f64::MAX / 2.0],
        &[5e-324, 1e-323],
        &[1.0, 1.0 + f64::EPSILON],
    ];
    let (linear, log) = (Axis::linear("x"), Axis::log("x"));
    let odd_ranges = [linear.clone().range(2.0, 2.0).reversed(), log.clone().range(-1.0, f64::NAN)];
    for axis in [linear, log].iter().chain(&odd_ranges) {
        for values in data {
            let cells = values.iter().map(|&value| (value, value, value));
            let heat_map = everything(axis, values).heat_map(HeatMap::new(axis.clone(), cells));
            let image = Panel::image(Image::grey((values.len(), 2), |row, _| values[row]));
            let figure =
                Figure::grid(3, [everything(axis, values), heat_map, image]).panel_size(60, 60);
            figure.to_png().unwrap();
            let svg = figure.to_svg().unwrap();
            for path in svg.split("points=\"").skip(1) {
                let numbers = path[..path.find('"').unwrap()].split([',', ' ']);
                let mut numbers = numbers.filter_map(|number| number.parse::<i32>().ok());
                assert!(numbers.all(|n| n.abs() < 5000), "{axis:?} {values:?}");
            }
        }
    }
}

#[test]
fn a_figure_without_panels_is_blank() {
    assert!(Figure::grid(0, []).to_png().unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn a_huge_png_is_refused() {
    let figure = Figure::grid(3, vec![axes(); 9]).panel_size(2000, 2000);
    assert!(matches!(figure.to_png(), Err(Error::TooLarge { .. })));
}

#[test]
fn text_is_escaped() {
    let svg = Figure::new(axes().title("<b> & \u{1}c")).note("ρ < 2").to_svg().unwrap();
    assert!(svg.contains("&lt;b&gt; &amp;") && svg.contains("ρ &lt; 2") && !svg.contains('\u{1}'));
}

#[test]
fn panels_share_one_legend_entry() {
    let panel = axes().series(Series::line("R2RILS", [(0.0, 1.0), (1.0, 2.0)]));
    let svg = Figure::grid(2, [panel.clone(), panel]).to_svg().unwrap();
    assert_eq!(svg.matches("R2RILS").count(), 1);
}

#[test]
fn a_million_noisy_points_make_a_small_file() {
    let points = (0..1_000_000).map(f64::from).map(|k| (k, k / 1e5 + (k * k).sin()));
    let svg = Figure::new(axes().series(Series::line("noise", points))).to_svg().unwrap();
    assert!(svg.len() < 40_000, "{} bytes", svg.len());
}

#[test]
fn the_first_row_of_a_heat_map_is_at_the_bottom() {
    let cells = [(0.0, 0.0, 0.0), (0.0, 1.0, 1.0)];
    let png =
        Figure::new(axes().heat_map(HeatMap::new(Axis::linear("z"), cells))).to_png().unwrap();
    let picture = image::load_from_memory(&png).unwrap().to_rgb8();
    let colour =
        |quarters| picture.get_pixel(picture.width() / 2, picture.height() * quarters / 4).0;
    assert_eq!(colour(1), colorous::VIRIDIS.eval_continuous(1.0).as_array());
    assert_eq!(colour(3), colorous::VIRIDIS.eval_continuous(0.0).as_array());
}
