// The page's data, and how its values are written.

export const data = JSON.parse(document.getElementById("data").textContent);
export const language = document.documentElement.lang;

/** A packed table, as an object with an array for each column. */
export async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return await new Response(stream).json();
}

/** One row of such a table, as an object. */
export function rowOf(table, place) {
  const row = { place };
  for (const name in table) row[name] = table[name][place];
  return row;
}

export function rowsOf(table) {
  return Object.values(table)[0].map((_, place) => rowOf(table, place));
}

export const assets = await unpack(data.assets.rows);

/** The address of an asset's page, which may lie in another part. */
export function linkTo({ kind, owner, id, part }) {
  const file = part === undefined ? "" : data.parts[part].path;
  return `${file}#${[kind, owner, id].map(encodeURIComponent).join("/")}`;
}

const numberFormats = {};

/** A value as text. A number's `form` is one of Python's, such as ",.2f" or ".0%". */
export function shown(value, { name, form }) {
  if (value === null) return "–";
  if (form) {
    const digits = Number(form.match(/\.(\d)/)?.[1] ?? 0);
    numberFormats[form] ??= new Intl.NumberFormat(language, {
      style: form.endsWith("%") ? "percent" : "decimal",
      useGrouping: form.includes(","),
      minimumFractionDigits: digits,
      maximumFractionDigits: digits,
    });
    return numberFormats[form].format(value);
  }
  const isDate = name === "day" || name.endsWith("_on");
  return isDate && language === "de" ? value.split("-").reverse().join(".") : value;
}

/** Numbers and short texts are never wrapped, and long ones get room. A phone shows the heading. */
export function marked(cell, text, { form, heading }) {
  cell.className = form ? "number" : text.length < 13 ? "short" : text.length > 30 ? "long" : "";
  cell.dataset.heading = heading;
  return cell;
}

/** An element. Its children are appended as nodes, so text is never read as markup. */
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Fill each # of a view's line of counts with a number. */
export function showCounts(view, ...counts) {
  const line = view.querySelector(".count");
  line.textContent = line.dataset.text.replace(/#/g, () => shown(counts.shift(), { form: "," }));
}
