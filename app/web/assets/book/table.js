// Tables of any length. They show their first rows, and build a row's details only when it is opened.

import { html } from "../dom.js";
import { fixed } from "../format.js";

const FIRST_ROWS = 15;
const MORE_ROWS = 200;

export const nameOf = (name) => name || "(no name)";

/** Adds the first of the items to `holder`, and gives a button for the rest. */
export function inParts(holder, items, build, first = FIRST_ROWS) {
  const more = html("button", { type: "button", class: "more" });
  let shown = 0;
  const add = (count) => {
    holder.append(...items.slice(shown, (shown += count)).flatMap(build));
    more.textContent = `Show more of the other ${fixed(items.length - shown, 0)}`;
    more.hidden = shown >= items.length;
  };
  more.addEventListener("click", () => add(MORE_ROWS));
  // A button for a row or two would take more room than they do.
  add(items.length < first + 5 ? items.length : first);
  return more;
}

/**
 * `columns` maps each title to what gives a row's cell. The first names the row, and the rest come in order of
 * importance, since a narrow screen scrolls the last out of sight. The options are
 *   notes(row): [style, text] pairs for under the row;
 *   open(row): its details;
 *   find(row): the text to search, in a long table;
 *   total: a last row; words: how many columns after the first hold words and not figures.
 */
export function table(columns, rows, { notes, open, find, total, words = 0 } = {}) {
  const [titles, [name, ...writers]] = [Object.keys(columns), Object.values(columns)];
  const across = (style, content) => html("tr", { class: style }, html("td", { colspan: titles.length }, content));

  function line(row, heading = name(row)) {
    const cells = writers.map((write, index) => html("td", { class: index < words ? "words" : "" }, write(row)));
    return html("tr", { class: row.error ? "failed" : "" }, html("th", { scope: "row" }, heading), cells);
  }

  function lines(row) {
    const under = (notes?.(row) ?? []).map(([style, text]) => across(`note ${style}`, html("div", { class: "inside" }, text)));
    if (!open) return [line(row), ...under];
    const opener = html("button", { type: "button", class: "opener", "aria-expanded": false }, name(row));
    const [main, inside] = [line(row, opener), html("div", { class: "inside" })];
    const details = Object.assign(across("details", inside), { hidden: true });
    main.classList.add("opens");
    main.addEventListener("click", () => {
      details.hidden = !details.hidden;
      opener.setAttribute("aria-expanded", !details.hidden);
      if (!inside.childElementCount) inside.append(...[open(row)].flat());
    });
    return [main, ...under, details];
  }

  const head = html("tr", {}, titles.map((title, index) => html("th", { scope: "col", class: index <= words ? "words" : "" }, title)));
  const body = html("tbody");
  const grid = html("table", { class: words ? "" : "figures" }, html("thead", {}, head), body, total && html("tfoot", {}, line(total)));
  let more = inParts(body, rows, lines);
  const search = find && !more.hidden && html("input", { type: "search", placeholder: "Find", "aria-label": `Find by ${titles[0].toLowerCase()}` });
  if (search) {
    search.addEventListener("input", () => {
      const wanted = search.value.trim().toLowerCase();
      body.replaceChildren();
      more.replaceWith((more = inParts(body, rows.filter((row) => find(row).toLowerCase().includes(wanted)), lines)));
    });
  }
  return html("div", { class: "listing" }, search, html("div", { class: "scroller", tabindex: 0 }, grid), more);
}

/** A name with a smaller line under it. */
export const twoLines = (name, detail) => [name, detail && html("small", {}, detail)];

/** Big figures, each [id, name, value, remark]. */
export const tiles = (entries) =>
  entries.map(([id, name, value, remark]) => html("div", {}, html("dt", {}, name), html("dd", { id, class: "value" }, value), html("dd", {}, remark)));
