// The work list, with its filters and its download.

import { assets, data, element, language, rowsOf, showCounts, unpack } from "data";
import { showList } from "list";

// A longer list starts with its first year, as sorting all of it takes a while.
const MOST_AT_FIRST = 20000;
// What was chosen stays when the reader comes back from an asset's page.
const chosen = {};
let lines;

/** As a spreadsheet of this language opens it. Text that it would run gets an apostrophe. */
function asCsv(columns, rows) {
  const [separator, mark] = language === "de" ? [";", ","] : [",", "."];
  const cell = (value) => {
    if (typeof value === "number") return String(value).replace(".", mark);
    return `"${(value ?? "").replace(/^(?=\s*[=+\-@])/, "'").replaceAll('"', '""')}"`;
  };
  const cells = rows.map((row) => columns.map(({ name }) => row[name]));
  const all = [columns.map(({ heading }) => heading), ...cells];
  return `\ufeff${all.map((row) => row.map(cell).join(separator)).join("\r\n")}\r\n`;
}

/** The lines of the plan, from the assets' stories, each with what names its asset. */
async function unpackLines() {
  const packed = Object.values(data.stories).flatMap((story) => story[data.work.chapter] ?? []);
  return (await Promise.all(packed.map(unpack))).flatMap((table) => {
    for (const name of ["kind", "owner", "id", "name", "utility"]) {
      table[name] = table.asset.map((asset) => assets[name][asset - data.first]);
    }
    return rowsOf(table);
  });
}

/** What a filter finds a line by. A utility's work includes that on its networks and groups. */
function valuesOf(line, name) {
  return name === "owner" && line.utility ? [line.owner, line.utility] : [String(line[name])];
}

export async function showWork(view) {
  lines ??= await unpackLines();
  if (lines.length > MOST_AT_FIRST) {
    chosen.year ??= String(lines.reduce((first, { year }) => Math.min(first, year), Infinity));
  }
  const columns = data.work.columns.filter(({ name }) => lines.some((line) => line[name] !== null));
  const selects = [...view.querySelectorAll("select")];
  const isWanted = (line) =>
    selects.every(({ name, value }) => !value || valuesOf(line, name).includes(value));
  const wanted = () =>
    lines.filter(isWanted).sort((one, other) =>
      one.year - other.year || other.avoided_eur - one.avoided_eur
    );
  for (const select of selects) {
    const values = [...new Set(lines.flatMap((line) => valuesOf(line, select.name)))].sort();
    select.append(...values.map((value) => element("option", { value }, value)));
    select.value = chosen[select.name] ?? "";
    select.onchange = () => {
      chosen[select.name] = select.value;
      list.clear().rows.add(wanted()).draw();
    };
  }
  const list = showList(view, columns, wanted(), {
    search: { search: chosen.text ?? "" },
  });
  const listed = () => list.rows({ search: "applied", order: "applied" }).data().toArray();
  const count = () => {
    const rows = listed();
    const total = (name) => rows.reduce((sum, row) => sum + row[name], 0);
    showCounts(view, rows.length, total("cost_eur"), total("avoided_eur"));
    chosen.text = list.search();
  };
  list.on("draw", count);
  count();
  view.querySelector(".controls button").onclick = () => {
    const file = new Blob([asCsv(columns, listed())], { type: "text/csv" });
    element("a", { href: URL.createObjectURL(file), download: "work_list.csv" }).click();
  };
}
