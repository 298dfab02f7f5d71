// One asset's page.

import { assets, data, element, marked, rowOf, shown, unpack } from "data";
import { draw, figure } from "drawing";

async function rowsOf(chapter, at) {
  const packed = data.stories[assets.chunk[at]][chapter.name];
  const table = packed ? await unpack(packed) : { asset: [] };
  return table.asset.flatMap((asset, place) =>
    asset === data.first + at ? [rowOf(table, place)] : []
  );
}

function asFacts(columns, [row]) {
  const pairs = columns.map((column) => [
    element("dt", {}, column.heading),
    element("dd", {}, shown(row[column.name], column)),
  ]);
  return element("dl", {}, ...pairs.flat());
}

function asTable(columns, rows) {
  const heading = ({ heading, form }) =>
    element("th", { className: form ? "number" : "" }, heading);
  const cell = (row, column) => {
    const text = shown(row[column.name], column);
    return marked(element("td", {}, text), text, column);
  };
  const head = element("thead", {}, element("tr", {}, ...columns.map(heading)));
  const body = rows.map((row) => element("tr", {}, ...columns.map((column) => cell(row, column))));
  const table = element("table", { className: "stacks" }, head, element("tbody", {}, ...body));
  return element("div", { className: "wide", tabIndex: 0 }, table);
}

function sectionOf(chapter, rows) {
  const columns = chapter.columns.filter(({ name }) => rows.some((row) => row[name] !== null));
  const section = element("section", { id: chapter.name }, element("h3", {}, chapter.title));
  if (rows.length) section.append((chapter.is_facts ? asFacts : asTable)(columns, rows));
  const remark = rows.length ? chapter.note : chapter.if_empty;
  if (remark) section.append(element("p", { className: rows.length ? "quiet" : "" }, remark));
  return section;
}

/** The condition index as it was found, and as it is expected. Both tables stand on the page. */
function chartOf(visits, forecast, words) {
  const found = visits.filter((row) => row.condition_index !== null);
  const index = (rows) => rows.map((row) => row.condition_index);
  const top = 1.3 * Math.max(0.2, ...index(found), ...index(forecast));
  const plot = figure({ y_axis_label: words.y, y_range: [-0.01, top] });
  const years = found.map((row) => 1970 + Date.parse(row.inspected_on) / 31556952000);
  plot.scatter(years, index(found), { size: 8, color: "#1f5f99", legend_label: words.found });
  plot.line(forecast.map((row) => row.year + 0.5), index(forecast), {
    color: "#59636d",
    line_width: 2,
    line_dash: "dashed",
    legend_label: words.expected,
  });
  plot.xaxes[0].ticker.min_interval = 1;
  plot.legend.setv({ location: "top_left", orientation: "horizontal", spacing: 15, padding: 2 });
  return plot;
}

export async function showStory(view, at) {
  const { kind, id, name, owner } = rowOf(assets, at);
  view.querySelector("h2").append(`${data.kinds[kind]} ${id} ${name ?? ""} (${owner})`);
  const story = view.querySelector(".story");
  const told = {};
  for (const chapter of data.chapters.filter(({ kinds }) => kinds.includes(kind))) {
    const rows = told[chapter.name] = await rowsOf(chapter, at);
    if (rows.length || chapter.if_empty) story.append(sectionOf(chapter, rows));
  }
  if (told.visits?.length) {
    const place = element("div", { className: "chart", ariaHidden: true });
    story.querySelector("#visits h3").after(place);
    await draw(chartOf(told.visits, told.forecast, story.dataset), place);
  }
}
