// A map of a network or of a utility's stations, with the same assets as a list.

import { assets, data, element, linkTo, rowOf, rowsOf, unpack } from "data";
import { Bokeh, draw, figure } from "drawing";
import { showList } from "list";

// Shape, size and width tell the classes apart as well as colour does.
const STYLES = new Map([
  [null, { colour: "#8a949e", marker: "circle", sign: "•", size: 4, width: 1 }],
  [0, { colour: "#5aab7c", marker: "circle", sign: "●", size: 7, width: 1.5 }],
  [1, { colour: "#e8bf3f", marker: "square", sign: "■", size: 8, width: 2.5 }],
  [2, { colour: "#dd7a2e", marker: "diamond", sign: "◆", size: 13, width: 4 }],
  [3, { colour: "#8f2019", marker: "triangle", sign: "▲", size: 12, width: 5.5 }],
]);

export async function showMap(view, number, colouringName) {
  const largest = data.maps.reduce((one, other) => other.size > one.size ? other : one);
  const map = data.maps[number] ?? largest;
  const [points, lines] = (await Promise.all([map.points, map.lines].map(unpack))).map(rowsOf);
  for (const row of [...points, ...lines]) {
    const isHere = row.asset !== null && assets.id[row.asset - data.first] !== undefined;
    row.at = isHere ? row.asset - data.first : null;
  }
  const places = [...points, ...lines].map((row) => row.at).filter((at) => at !== null);
  const offered = data.colourings.filter(({ name }) =>
    places.some((at) => assets[`class of ${name}`][at] !== null)
  );
  const colouring = offered.find(({ name }) => name === colouringName) ?? offered[0];
  const classOf = (at) => assets[`class of ${colouring?.name}`]?.[at] ?? null;

  const [maps, colourings] = view.querySelectorAll("select");
  maps.append(
    ...data.maps.map((each, value) => new Option(each.title, value, false, each === map)),
  );
  colourings.append(...offered.map((x) => new Option(x.title, x.name, false, x === colouring)));
  maps.onchange = colourings.onchange = () =>
    location.hash = `map/${maps.value}/${colourings.value}`;
  showLegend(view.querySelector(".legend"), colouring, new Set(places.map(classOf)), points, lines);

  const rows = places.map((at) => ({ ...rowOf(assets, at), class: classOf(at) ?? -1 }));
  rows.sort((one, other) => other.class - one.class);
  rows.forEach((row) => row.label = colouring?.labels[row.class] ?? null);
  const isRepeated = ({ heading }) => heading === colouring?.title;
  const columns = data.assets.columns.filter(({ name }) => rows.some((row) => row[name] !== null));
  const own = colouring && !columns.some(isRepeated)
    ? [{ name: "label", heading: colouring.title }]
    : [];
  showList(view, [...columns, ...own], rows, { pageLength: 10 });

  const place = view.querySelector(".drawing");
  const plot = plotOf(map, points, lines, classOf, place.dataset);
  for (const button of view.querySelectorAll("[data-move]")) {
    button.onclick = () => move(plot, ...button.dataset.move.split(" ").map(Number));
  }
  await draw(plot, place);
}

function showLegend(legend, colouring, classes, points, lines) {
  const add = (sign, colour, text) =>
    legend.append(element("li", {}, element("b", { style: `color: ${colour}` }, sign), text));
  for (const [number, { sign, colour }] of [...STYLES].reverse()) {
    if (classes.has(number)) add(sign, colour, colouring?.labels[number] ?? legend.dataset.none);
  }
  if (points.some((row) => row.is_source)) add("★", "black", legend.dataset.source);
  if (lines.some((row) => row.is_open)) add("┄", "black", legend.dataset.open);
}

function plotOf(map, points, lines, classOf, words) {
  const plot = figure({
    tools: "pan,wheel_zoom",
    active_scroll: "wheel_zoom",
    match_aspect: map.form === "scale",
    ...map.form === "ages" ? { x_axis_label: words.x, y_axis_label: words.y } : {},
  });
  for (const each of [...plot.xaxes, ...plot.yaxes, ...plot.xgrids, ...plot.ygrids]) {
    each.visible = map.form === "ages";
  }
  const scale = points.length > 1500 || innerWidth < 640 ? 0.6 : 1;
  const sourceOf = (rows) => {
    // The most urgent are drawn last, and so on top.
    rows.sort((one, other) => (classOf(one.at) ?? -1) - (classOf(other.at) ?? -1));
    const styles = rows.map((row) => STYLES.get(classOf(row.at)));
    const names = (at) => at === null ? "" : `${assets.id[at]} ${assets.name[at] ?? ""}`;
    return new Bokeh.ColumnDataSource({
      data: {
        ...Object.fromEntries(["x", "y", "at"].map((name) => [name, rows.map((row) => row[name])])),
        ...Object.fromEntries(
          ["colour", "marker", "width"].map((x) => [x, styles.map((s) => s[x])]),
        ),
        size: styles.map(({ size }) => scale * size),
        label: rows.map((row) => names(row.at)),
      },
    });
  };
  const [x, y, colour] = ["x", "y", "colour"].map((field) => ({ field }));
  for (const isOpen of [false, true]) {
    const source = sourceOf(lines.filter((row) => row.is_open === isOpen));
    const style = { line_width: { field: "width" }, line_dash: isOpen ? "dashed" : "solid" };
    plot.multi_line(x, y, { source, line_color: colour, ...style });
  }
  // A thin line is hard to hit, so a wide one that is not seen takes the clicks.
  const paths = sourceOf(lines.filter((row) => row.at !== null));
  const wide = plot.multi_line(x, y, { source: paths, line_alpha: 0, line_width: 12 });
  const feeds = sourceOf(points.filter((row) => row.is_source));
  plot.scatter(x, y, { source: feeds, marker: "star", size: 18, color: "black" });
  const marks = sourceOf(points.filter((row) => row.at !== null));
  const dots = plot.scatter(x, y, {
    source: marks,
    marker: { field: "marker" },
    size: { field: "size" },
    fill_color: colour,
    line_color: "#333",
    line_width: 0.5,
    hit_dilation: 1.5,
  });
  const renderers = [dots, wide];
  const open = () => {
    const source = [marks, paths].find((each) => each.selected.indices.length);
    const at = source?.data.at[Math.max(...source.selected.indices)];
    if (source) location.href = linkTo(rowOf(assets, at));
  };
  // Both are hit-tested before either counts, so that a station goes before the line under it.
  const callback = { execute: () => setTimeout(open) };
  plot.add_tools(
    new Bokeh.TapTool({ renderers, callback }),
    new Bokeh.HoverTool({ renderers, tooltips: [["", "@label"]], limit: 1, line_policy: "interp" }),
  );
  return plot;
}

/** Shift the view by shares of its size, and scale it. */
function move(plot, right, up, factor) {
  for (const [range, shift] of [[plot.x_range, right], [plot.y_range, up]]) {
    const size = range.end - range.start;
    const middle = range.start + size * (0.5 + shift);
    range.have_updated_interactively = true;
    range.setv({ start: middle - size * factor / 2, end: middle + size * factor / 2 });
  }
}
