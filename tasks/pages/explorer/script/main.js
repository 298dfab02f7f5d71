// Shows the view that the address names: #search/…, #work, #map/…, #outages, or an asset's page.

import { assets, data, element, linkTo, rowOf, rowsOf, unpack } from "data";
import { showList } from "list";
import { showMap } from "map";
import { matches, showSearch, withoutZeros } from "search";
import { showStory } from "story";
import { showWork } from "work";

const query = document.getElementById("query");
const title = document.title;

async function showOutages(view) {
  view.querySelector("h2").append(data.outages.title);
  showList(view, data.outages.columns, rowsOf(await unpack(data.outages.rows)));
}

/** An address that was typed may have a % that encodes nothing. */
function decoded(part) {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

/** Where an asset stands, or -1. A register may spell its number without the leading zeros. */
function placeOf(kinds, owner, id) {
  const isOwn = (at) => assets.owner[at] === owner && kinds.includes(assets.kind[at]);
  const exact = assets.id.findIndex((each, at) => each === id && isOwn(at));
  if (exact >= 0) return exact;
  const alike = assets.id.flatMap((each, at) =>
    isOwn(at) && withoutZeros(each) === withoutZeros(id) ? [at] : []
  );
  return alike.length === 1 ? alike[0] : -1;
}

/** The name of the view's template, and what fills it. */
function route([name, ...parts]) {
  if (name in data.kinds) {
    const [owner, id] = [parts[0], parts.slice(1).join("/")];
    const kinds = name === "cable" || name === "line" ? ["cable", "line"] : [name];
    const at = placeOf(kinds, owner, id);
    if (at < 0) {
      return ["missing", () => data.whole && location.replace(data.whole + location.hash)];
    }
    if (data.parts) return ["story", () => location.replace(linkTo(rowOf(assets, at)))];
    return ["story", (view) => showStory(view, at)];
  }
  if (name === "work" && data.work) return [name, showWork];
  if (name === "map" && data.maps.length) return [name, (view) => showMap(view, ...parts)];
  if (data.outages && (name === "outages" || !(name || assets.id.length))) {
    return ["outages", showOutages];
  }
  return ["search", (view) => showSearch(view, name === "search" ? parts.join("/") : "")];
}

async function show(takesFocus) {
  const [name, fill] = route(location.hash.slice(1).split("/").map(decoded));
  const focused = document.activeElement.name;
  const view = element("div", {}, document.getElementById(`view-${name}`).content.cloneNode(true));
  document.querySelector("main").replaceChildren(view);
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
  }
  await fill(view);
  if (!view.isConnected) return;
  const heading = view.querySelector("h2");
  document.title = `${heading.textContent} · ${title}`;
  // A reader at the keyboard stays at the choice just made, or else starts at the new heading.
  if (takesFocus) (view.querySelector(`select[name="${focused}"]`) ?? heading).focus();
}

query.oninput = () => {
  history.replaceState(null, "", `#search/${encodeURIComponent(query.value)}`);
  show(false);
};
document.getElementById("search").onsubmit = async (event) => {
  event.preventDefault();
  const { found, named, exact } = await matches(query.value);
  const best = [exact, named].find((places) => places.length) ?? found;
  const results = `#search/${encodeURIComponent(query.value)}`;
  location.href = best.length === 1 ? linkTo(rowOf(assets, best[0])) : results;
};
addEventListener("hashchange", () => show(true));
show(false);
