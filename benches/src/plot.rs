//! Latency by percentile, as SVG.

use plotters::prelude::*;
use serde_json::Value;

const PERCENTS: [f64; 5] = [50.0, 75.0, 90.0, 99.0, 99.9];

pub fn latency(paced: &Value, path: &str) {
    // Each further nine is one step to the right.
    let curve = |name: &str| {
        PERCENTS.map(|percent| {
            (2.0 - (100.0 - percent).log10(), paced[format!("{name}_p{percent}_us")].as_f64().unwrap() / 1e3)
        })
    };
    let curves = [
        ("Steady", curve("steady"), RGBColor(31, 119, 180)),
        ("During a snapshot", curve("during_snapshot"), RGBColor(214, 96, 39)),
    ];
    let most = curves.iter().map(|(_, points, _)| points[PERCENTS.len() - 1].1).fold(0.0, f64::max);

    let area = SVGBackend::new(path, (720, 360)).into_drawing_area();
    area.fill(&WHITE).unwrap();
    let title = format!(
        "Order to report at {:.0} orders a second, fsync on",
        paced["offered_orders_a_second"].as_f64().unwrap()
    );
    let mut chart = ChartBuilder::on(&area)
        .caption(title, ("sans-serif", 20))
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(56)
        .build_cartesian_2d(0.0..3.05, 0.0..1.1 * most)
        .unwrap();
    chart
        .configure_mesh()
        .x_labels(4)
        .y_labels(6)
        .max_light_lines(0)
        .label_style(("sans-serif", 15))
        .x_label_formatter(&|nines| format!("{:.1}", 100.0 - 10_f64.powf(2.0 - nines)))
        .x_desc("Percentile")
        .y_desc("Milliseconds")
        .draw()
        .unwrap();
    for (name, points, colour) in curves {
        let style = colour.stroke_width(2);
        let series = chart.draw_series(LineSeries::new(points, style).point_size(3)).unwrap();
        series.label(name).legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperLeft)
        .label_font(("sans-serif", 15))
        .draw()
        .unwrap();
    area.present().unwrap();
}
