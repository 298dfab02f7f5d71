// Finds assets by their number or name.

import { assets, data, rowOf, showCounts } from "data";
import { showList } from "list";

const LISTED = 1000;

/** Without case and accents, so that "muhle" finds "Mühle". */
function folded(text) {
  return text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "").replaceAll("ß", "ss");
}

export function withoutZeros(number) {
  return number.replace(/^0+(?=.)/, "");
}

let names;

/** The assets that have every word, and those among them whose number or name is just that. */
export function matches(query) {
  const places = assets.id.map((_, place) => place);
  const wanted = folded(query).trim();
  if (!wanted) return { found: places, exact: [] };
  names ??= places.map((at) => folded(`${assets.id[at]} ${assets.name[at] ?? ""}`));
  const words = wanted.split(/\s+/);
  const found = places.filter((at) =>
    words.every((word) => names[at].includes(word) || assets.owner[at].toLowerCase() === word)
  );
  const plain = (text) => withoutZeros(folded(text ?? ""));
  const isExact = (at) => [assets.id[at], assets.name[at]].map(plain).includes(plain(wanted));
  return { found, exact: found.length > 50 * LISTED ? [] : found.filter(isExact) };
}

export function showSearch(view, query = "") {
  const { found, exact } = matches(query);
  const size = (at) => assets.risk_eur_per_year?.[at] ?? (assets.minutes?.[at] ?? -1) - 1e9;
  found.sort((one, other) => size(other) - size(one));
  const places = [...new Set([...exact, ...found.slice(0, LISTED)])].slice(0, LISTED);
  showCounts(view, found.length, assets.id.length, places.length);
  if (!assets.id.length) return;
  showList(view, data.assets.columns, places.map((at) => rowOf(assets, at)), { searching: false });
}
