//! Whole figures, judged by their SVG elements and their pixels.

use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::waves::{View, figure};
use super::*;
use crate::base::{Seconds, Volts};
use crate::waveform::{Trace, Waveforms};

fn single(content: Content) -> Figure {
    Figure { panels: vec![Panel::new("", Axis::default(), Axis::default(), content)], ..Figure::default() }
}

fn lines(series: Vec<Series>) -> Content {
    Content::Lines { series, levels: Vec::new() }
}

fn raster(values: Vec<Vec<f64>>, rows: Cells, centre: Option<f64>) -> Content {
    Content::Raster(Raster { values, columns: Cells::Span(0.0, 1.0), rows, colour: Axis::default(), centre })
}

/// The texts of a well-formed SVG that holds only elements that we mean to write.
fn texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let known = ["svg", "rect", "polyline", "polygon", "circle", "text", "image"];
    assert!(
        document.descendants().filter(|node| node.is_element()).all(|node| known.contains(&node.tag_name().name()))
    );
    document
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .map(|node| node.text().unwrap().trim().into())
        .collect()
}

/// The colour of the PNG at a share of its width and height.
fn pixels(figure: &Figure) -> impl Fn(f64, f64) -> [u8; 3] + use<> {
    let file = render::png(&layout::scene(figure).unwrap()).unwrap();
    let mut reader = png::Decoder::new(&file[..]).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size()];
    let info = reader.next_frame(&mut bytes).unwrap();
    move |x, y| {
        let (column, row) = ((x * f64::from(info.width)) as usize, (y * f64::from(info.height)) as usize);
        bytes[row * info.line_size + 3 * column..][..3].try_into().unwrap()
    }
}

/// Without a pattern, from 0 to 1.
fn noise(seed: usize) -> f64 {
    ((seed as f64).sin() * 43_758.545).fract().abs()
}

/// 101 points over 1 ms.
fn waveforms(names: impl IntoIterator<Item = impl Into<String>>, value: impl Fn(f64) -> f64) -> Waveforms {
    let time: Vec<f64> = (0..=100).map(|point| f64::from(point) / 1e5).collect();
    let values: Vec<f64> = time.iter().map(|&time| value(time)).collect();
    Waveforms {
        traces: names.into_iter().map(|name| Trace { name: name.into(), values: values.clone() }).collect(),
        time,
    }
}

fn network(neurons: usize, value: impl Fn(f64) -> f64) -> Waveforms {
    waveforms((1..=neurons).rev().flat_map(|neuron| [format!("v(v_{neuron})"), format!("U_{neuron}")]), value)
}

fn step(time: f64) -> f64 {
    if time < 0.495e-3 { 0.0 } else { 5.0 }
}

/// Each panel's kind, with the names in it.
fn outline(waves: &Waveforms, view: &View) -> Vec<(&'static str, Vec<String>)> {
    let names = |series: &[Series]| series.iter().map(|series| series.name.clone()).collect();
    let panel = |panel: &Panel| match &panel.content {
        Content::Lines { series, .. } => ("lines", names(series)),
        Content::Lanes(series) => ("lanes", names(series)),
        Content::Raster(Raster { rows: Cells::Named(rows), .. }) => ("raster", rows.clone()),
        Content::Raster(_) | Content::Bars(_) => ("other", Vec::new()),
    };
    figure(waves, view).unwrap().panels.iter().map(panel).collect()
}

#[test]
fn the_extension_picks_the_format() {
    let (folder, figure) = (tempfile::tempdir().unwrap(), single(lines(Vec::new())));
    for (name, start) in [("a.PNG", &b"\x89PNG"[..]), ("a.svg", b"<svg ")] {
        figure.draft(&folder.path().join(name)).unwrap().commit().unwrap();
        assert!(std::fs::read(folder.path().join(name)).unwrap().starts_with(start));
    }
    assert!(figure.draft(&folder.path().join("a.jpg")).err().unwrap().to_string().contains(".png or .svg"));
}

#[test]
fn a_line_lies_where_its_values_say() {
    let mut figure = single(lines(vec![Series::new("", Style::Steps, vec![(0.0, 1.0), (3.0, 3.0), (9.0, 0.0)])]));
    (figure.panels[0].x.range, figure.panels[0].y.range) = ((Some(2.0), Some(4.0)), (Some(0.0), Some(4.0)));
    let scene = layout::scene(&figure).unwrap();
    let paths = scene
        .shapes
        .iter()
        .filter_map(|shape| if let scene::Shape::Path { points, .. } = shape { Some(points) } else { None });
    let [.., line, frame] = paths.collect::<Vec<_>>()[..] else { panic!() };
    let ((left, top), (right, bottom)) = (frame[0], frame[2]);
    let round = |value: f64| (value * 1e6).round() / 1e6;
    let value = |&(x, y): &(f64, f64)| {
        (round(2.0 + 2.0 * (x - left) / (right - left)), round(4.0 * (bottom - y) / (bottom - top)))
    };
    assert_eq!(line.iter().map(value).collect::<Vec<_>>(), [(2.0, 1.0), (3.0, 1.0), (3.0, 3.0), (4.0, 3.0)]);
    assert_eq!(pixels(&figure)(0.25, line[0].1 / scene.height), [0x00, 0x72, 0xb2]);
}

#[test]
fn a_raster_is_blue_under_its_centre_and_runs_the_right_way() {
    let values = vec![vec![-1.0, 3.0], vec![1.0, f64::NAN]];
    let (blue, red, white, grey) = ([33, 102, 172], [178, 24, 43], [250; 3], [190; 3]);
    let corners = |rows: Cells| {
        let pixel = pixels(&single(raster(values.clone(), rows, Some(1.0))));
        [pixel(0.25, 0.2), pixel(0.7, 0.2), pixel(0.25, 0.7), pixel(0.7, 0.7)]
    };
    assert_eq!(corners(Cells::Named(vec!["a".into(), "b".into()])), [blue, red, white, grey]);
    assert_eq!(corners(Cells::Span(0.0, 1.0)), [white, grey, blue, red]);
}

#[test]
fn bars_are_as_long_as_their_values() {
    let boxes = |bars: Bars| -> Vec<scene::Rect> {
        let shapes = layout::scene(&single(Content::Bars(bars))).unwrap().shapes;
        shapes
            .iter()
            .filter_map(|shape| if let scene::Shape::Box { rect, .. } = shape { Some(*rect) } else { None })
            .collect()
    };
    let ranked = boxes(Bars::Ranked(vec![("a".into(), 3.0), ("b".into(), -1.0)]));
    assert!((ranked[0].width() / ranked[1].width() - 3.0).abs() < 1e-9 && ranked[0].left == ranked[1].right);
    let bins =
        boxes(Bars::Histogram { edges: vec![0.0, 1.0, 2.0, 3.0], series: vec![(String::new(), vec![2.0, 0.0, 8.0])] });
    assert!(bins.len() == 2 && (bins[1].height() / bins[0].height() - 4.0).abs() < 1e-9);
}

#[test]
fn labels_stay_text() {
    let (label, shown) = ("<script>é&\n\"\u{ffff}", "<script>é&\\n\"\u{fffd}");
    let series = vec![Series::new(label, Style::Line, vec![(0.0, 0.0), (1.0, 1.0)])];
    let axis = Axis::new(label, Unit::None);
    let mut panel = Panel::new(label, axis.clone(), axis, Content::Lines { series, levels: vec![(label.into(), 0.5)] });
    panel.markers.push((label.into(), 0.5));
    let ranked = single(Content::Bars(Bars::Ranked(vec![(label.into(), 1.0)]))).panels.remove(0);
    let figure = Figure { title: label.into(), panels: vec![panel, ranked], columns: 2 };
    assert_eq!(texts(&figure.svg().unwrap()).iter().filter(|text| *text == shown).count(), 8);
}

#[test]
fn huge_data_gives_a_small_file() {
    let noisy = |count: usize, style| Series::new("noise", style, (0..count).map(|i| (i as f64, noise(i))).collect());
    let scribble = Series::new("", Style::JoinedPoints, (0..200_000).map(|i| (noise(i), noise(7 * i + 1))).collect());
    let grid = (0..1000).map(|row| (0..1500).map(|column| noise(row * 1500 + column)).collect()).collect();
    let heights = vec![("a".into(), (0..100_000).map(noise).collect())];
    for content in [
        lines(vec![noisy(1_000_000, Style::Line)]),
        lines(vec![noisy(3000, Style::Steps); 300]),
        lines(vec![scribble]),
        Content::Lanes(vec![noisy(3000, Style::Line); 300]),
        raster(grid, Cells::Span(0.0, 1.0), None),
        Content::Bars(Bars::Histogram { edges: (0..=100_000).map(f64::from).collect(), series: heights }),
        Content::Bars(Bars::Ranked(vec![("r".into(), 1.0); 100_000])),
    ] {
        let size = single(content).svg().unwrap().len();
        assert!((5000..1_500_000).contains(&size), "{size}");
    }
}

#[test]
fn neurons_turn_from_lines_and_lanes_into_rasters() {
    let kinds =
        |waves: Waveforms| outline(&waves, &View::default()).into_iter().map(|panel| panel.0).collect::<Vec<_>>();
    assert_eq!(kinds(network(12, step)), ["lines", "lanes"]);
    assert_eq!(kinds(network(12, |time| time)), ["lines", "lines"]);
    assert_eq!(kinds(network(24, step)), ["raster", "lanes"]);
    assert_eq!(kinds(network(25, step)), ["raster", "raster"]);
    assert_eq!(outline(&network(11, step), &View::default())[0].1[8..], ["u_9", "u_10", "u_11"]);
    assert_eq!(outline(&network(13_800, step), &View::default())[1].1[..2], ["v_1", "v_36"]);
}

#[test]
fn other_signals_are_grouped_by_unit() {
    let waves = waveforms(["I(R1)", "CH1", "clk1", "clk2", "clk3", "clk4", "clk5", "v1#branch", "V(out)"], step);
    let view = View { labels: [("OUT".to_owned(), "the output".to_owned())].into(), ..View::default() };
    let panels: Vec<String> = outline(&waves, &view).into_iter().map(|panel| panel.1.join(", ")).collect();
    assert_eq!(panels, ["clk1, clk2, clk3, clk4", "CH1, the output", "I(R1), v1#branch"]);
}

#[test]
fn signals_are_chosen_by_name_or_pattern() {
    let waves = waveforms(["v(out)", "v(in)", "v(n1)", "v(n12)", "i(v1)"], step);
    let view = |patterns: &str| View { signals: patterns.split(' ').map(String::from).collect(), ..View::default() };
    let chosen =
        |patterns| outline(&waves, &view(patterns)).into_iter().flat_map(|panel| panel.1).collect::<Vec<_>>().join(" ");
    assert_eq!(chosen("IN V(OUT) in v1#branch"), "v(in) v(out) i(v1)");
    assert_eq!(chosen("n?"), "v(n1)");
    assert_eq!(chosen("v(*1*)"), "v(n1) v(n12)");
    assert!(figure(&waves, &view("outt")).unwrap_err().to_string().contains("did you mean `v(out)`?"));
    assert!(figure(&waves, &view("z*")).unwrap_err().to_string().contains("the signals are `v(out)`, `v(in)`"));
}

#[test]
fn a_raster_column_is_the_mean_over_its_time() {
    let view = View { window: (Some(Seconds(0.25e-3)), Some(Seconds(0.75e-3))), ..View::default() };
    let Content::Raster(raster) = figure(&network(13, |time| time * 1e3), &view).unwrap().panels.remove(0).content
    else {
        panic!()
    };
    for (column, value) in (0..).zip(&raster.values[12]) {
        assert!((value - (0.25 + 0.5 * (f64::from(column) + 0.5) / 1000.0)).abs() < 1e-9);
    }
}

#[test]
fn the_window_levels_and_markers_are_shown() {
    let energy = single(lines(vec![Series::new("energy", Style::Steps, vec![(0.0, 2.0), (1.0, 0.0)])])).panels;
    let mut view = View {
        window: (Some(Seconds(4e-4)), Some(Seconds(6e-4))),
        u_levels: vec![("threshold".into(), Volts(0.0))],
        markers: vec![("solved".into(), Seconds(5e-4)), ("too late".into(), Seconds(7e-4))],
        extra: energy,
        ..View::default()
    };
    let texts = texts(&figure(&network(2, step), &view).unwrap().svg().unwrap());
    let count = |wanted: &str| texts.iter().filter(|text| *text == wanted).count();
    assert_eq!(
        ["time (µs)", "U (V)", "threshold", "solved", "too late", "energy", "600"].map(count),
        [1, 1, 1, 1, 0, 1, 3]
    );
    view.window = (Some(Seconds(2e-3)), None);
    assert!(figure(&network(2, step), &view).unwrap_err().to_string().contains("between 0 s and 1 ms"));
}

#[test]
fn a_single_point_is_a_dot() {
    for neurons in [1, 30] {
        let mut waves = network(neurons, |_| 1.0);
        waves.time.truncate(1);
        waves.traces.iter_mut().for_each(|trace| trace.values.truncate(1));
        let svg = figure(&waves, &View::default()).unwrap().svg().unwrap();
        assert!(svg.contains(if neurons == 1 { "<circle" } else { "<image" }));
    }
    assert!(figure(&Waveforms::default(), &View::default()).is_err());
}

#[test]
#[ignore = "needs the public files"]
fn public_waveforms_are_drawn_with_every_signal() {
    let folder = Path::new(&std::env::var("HOPAMP_SHARED").unwrap_or("../shared".into())).join("waveforms");
    let files = std::fs::read_dir(folder).unwrap().filter_map(|entry| Waveforms::read(&entry.unwrap().path()).ok());
    let draw = |waves: Waveforms| {
        let texts = texts(&figure(&waves, &View::default()).unwrap().svg().unwrap());
        assert!(waves.names().all(|name| texts.iter().any(|text| text == name)));
    };
    assert!(files.map(draw).count() >= 15);
}

fn awkward() -> impl Strategy<Value = f64> + Clone {
    let edge = [0.0, 1.0, -1.0, 1.0 + 1e-13, 5e-324, 1e-30, 1e30, f64::MAX, f64::MIN, f64::INFINITY, f64::NAN];
    prop_oneof![prop::sample::select(edge.to_vec()), -5.0..5.0]
}

fn any_panel() -> impl Strategy<Value = Panel> {
    use prop::collection::vec;
    use prop::option::weighted;
    let name = || prop::sample::select(vec![String::new(), "a".into(), "wide 名 ".repeat(90)]);
    let unit = prop::sample::select(vec![Unit::None, Unit::Seconds, Unit::Amperes, Unit::Other("%")]);
    let axis = || {
        (name(), unit.clone(), any::<bool>(), (weighted(0.3, awkward()), weighted(0.3, awkward())))
            .prop_map(|(label, unit, log, range)| Axis { label, unit, log, range })
    };
    let pairs = || vec((awkward(), awkward()), 0..5);
    let style = prop::sample::select(vec![Style::Line, Style::Steps, Style::Points, Style::JoinedPoints]);
    let series = || {
        let one = (name(), style.clone(), pairs(), pairs());
        vec(one.prop_map(|(name, style, points, intervals)| Series { name, style, points, intervals }), 0..3)
    };
    let named = || vec((name(), awkward()), 0..3);
    let cells = || {
        prop_oneof![
            vec(name(), 0..3).prop_map(Cells::Named),
            (awkward(), awkward()).prop_map(|(a, b)| Cells::Span(a, b))
        ]
    };
    let content = prop_oneof![
        (series(), named()).prop_map(|(series, levels)| Content::Lines { series, levels }),
        series().prop_map(Content::Lanes),
        named().prop_map(|bars| Content::Bars(Bars::Ranked(bars))),
        (vec(awkward(), 0..4), vec((name(), vec(awkward(), 0..4)), 0..3))
            .prop_map(|(edges, series)| Content::Bars(Bars::Histogram { edges, series })),
        (vec(vec(awkward(), 0..3), 0..3), cells(), cells(), axis(), weighted(0.5, awkward())).prop_map(
            |(values, columns, rows, colour, centre)| Content::Raster(Raster { values, columns, rows, colour, centre })
        ),
    ];
    (name(), axis(), axis(), content, named()).prop_map(|(title, x, y, content, markers)| Panel {
        title,
        x,
        y,
        content,
        markers,
    })
}

proptest! {
    #![proptest_config(Config { cases: 600, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn awkward_data_stays_on_the_page(panels in prop::collection::vec(any_panel(), 0..3), columns in 0..4usize, png in 0..25) {
        let scene = layout::scene(&Figure { title: String::new(), panels, columns }).unwrap();
        let page = scene::Rect { left: 0.0, top: 0.0, right: scene.width, bottom: scene.height };
        for shape in &scene.shapes {
            let points = match shape {
                scene::Shape::Path { points, .. } | scene::Shape::Shade { outline: points, .. } => points.clone(),
                scene::Shape::Box { rect, .. } => vec![(rect.left, rect.top), (rect.right, rect.bottom)],
                scene::Shape::Dot { centre, .. } => vec![*centre],
                scene::Shape::Text(text) => vec![text.at],
            };
            prop_assert!(points.iter().all(|&point| page.contains(point)), "{points:?}");
        }
        texts(&render::svg(&scene).unwrap());
        if png == 0 {
            prop_assert!(render::png(&scene).is_ok());
        }
    }
}
