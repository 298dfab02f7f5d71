// Finds assets by their number or name, and stations by their inspectors' remarks too.

import { assets, data, rowOf, rowsOf, showCounts, shown, unpack } from "data";
import { showList } from "list";

const LISTED = 1000;
const SHOWN_CHARACTERS = 200;

/** Without case and accents, so that "muhle" finds "Mühle". */
function folded(text) {
  return text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "").replaceAll("ß", "ss");
}

export function withoutZeros(number) {
  return number.replace(/^0+(?=.)/, "");
}

/** By each station's place, its remarks from its story, the latest first. */
async function readRemarks() {
  const packed = Object.values(data.stories).flatMap((chapters) => chapters.remarks ?? []);
  const byPlace = [];
  for (const row of (await Promise.all(packed.map(unpack))).flatMap(rowsOf)) {
    row.folded = folded(row.remark);
    (byPlace[row.asset - data.first] ??= []).push(row);
  }
  return byPlace;
}

let names, remarks;

/**
 * The assets that have every word are `found`. Those `named` need no remark for it, and the
 * `exact` ones have just that as their number or name. `remarkOf` gives the remark that fits best.
 */
export async function matches(query) {
  const places = assets.id.map((_, place) => place);
  const wanted = folded(query).trim();
  if (!wanted) return { found: places, named: places, exact: [] };
  names ??= places.map((at) => folded(`${assets.id[at]} ${assets.name[at] ?? ""}`));
  const remarked = await (remarks ??= readRemarks());
  const words = wanted.split(/\s+/);
  const inName = (at, word) => names[at].includes(word) || assets.owner[at].toLowerCase() === word;
  const inRemark = (at, word) => remarked[at]?.some((row) => row.folded.includes(word));
  const found = places.filter((at) => words.every((x) => inName(at, x) || inRemark(at, x)));
  const named = found.filter((at) => words.every((word) => inName(at, word)));
  const plain = (text) => withoutZeros(folded(text ?? ""));
  const isExact = (at) => [assets.id[at], assets.name[at]].map(plain).includes(plain(wanted));
  const remarkOf = (at) => {
    const left = words.filter((word) => !inName(at, word));
    const fit = (row) => left.filter((word) => row.folded.includes(word)).length;
    return left.length ? remarked[at].reduce((best, x) => fit(x) > fit(best) ? x : best) : null;
  };
  return { found, named, exact: named.length > 50 * LISTED ? [] : named.filter(isExact), remarkOf };
}

function dated({ inspected_on, remark }) {
  const cut = remark.length > SHOWN_CHARACTERS ? `${remark.slice(0, SHOWN_CHARACTERS)}…` : remark;
  return `${shown(inspected_on, { name: "inspected_on" })}: ${cut}`;
}

export async function showSearch(view, query = "") {
  const { found, named, exact, remarkOf } = await matches(query);
  const size = (at) => assets.risk_eur_per_year?.[at] ?? (assets.minutes?.[at] ?? -1) - 1e9;
  const largest = (some) => some.sort((one, other) => size(other) - size(one)).slice(0, LISTED);
  const places = [...new Set([...exact, ...largest(named), ...largest(found)])].slice(0, LISTED);
  showCounts(view, found.length, assets.id.length, places.length);
  if (!assets.id.length) return;
  const rows = places.map((at) => {
    const row = remarkOf?.(at);
    return { ...rowOf(assets, at), remark: row ? dated(row) : null };
  });
  const remark = { name: "remark", heading: view.querySelector(".list").dataset.remark };
  const columns = data.assets.columns.concat(rows.some((row) => row.remark) ? [remark] : []);
  showList(view, columns, rows, { searching: false });
}
