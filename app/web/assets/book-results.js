// A priced book: its totals, its failures, a table by counterparty that opens into sets and trades, and what was read.

import { Chart } from "./chart.js";
import { byId, html } from "./dom.js";
import { brief, compact, counted, moneyFor } from "./format.js";
import { setExposurePlot } from "./plots.js";

const MOST_MESSAGES = 20;
const ROWS_AT_A_TIME = 200;

let shown;

const heading = (titles) => html("thead", {}, html("tr", {}, titles.map((title) => html("th", { scope: "col" }, title))));
const cell = (text) => html("td", {}, text);
const nameOf = (name) => name || "(no name)";

/** `reword` turns a message of the API into the page's words. */
export function showBook(book, reword) {
  byId("results").hidden = !book;
  if (!book || book === shown) return;
  shown = book;
  const money = moneyFor(book.trades.reduce((most, { notional }) => Math.max(most, notional ?? 0), 0));
  const view = { book, money, reword, trades: Map.groupBy(book.trades, (trade) => JSON.stringify([trade.counterparty, trade.netting_set])) };
  byId("totals").replaceChildren(...totals(view));
  const sets = book.netting_sets.map((set) => [`Set ${nameOf(set.netting_set)}`, set]);
  const rows = [...book.trades.map((trade) => [trade.id || "No id", trade]), ...sets];
  showMessages(byId("failed"), rows.filter(([, row]) => row.error).map(([name, row]) => [name, reword(row.error)]));
  showMessages(byId("warnings"), rows.flatMap(([name, row]) => row.warnings.map(({ message }) => [name, reword(message)])));
  byId("counterparties").replaceChildren(...counterpartyTable(view));
  byId("reading").replaceChildren(...reading(view));
}

function totals({ book, money }) {
  const { counterparties, trades, currency, valuation_date } = book;
  const isWhole = counterparties.every(({ error }) => !error);
  const sum = (key) => counterparties.reduce((total, row) => total + row[key], 0);
  const tile = (id, name, key, remark) => [id, name, isWhole ? money(sum(key)) : "No total", isWhole ? remark : "some of the book failed"];
  const priced = trades.filter(({ cva }) => cva !== null).length;
  return [
    tile("cva", "CVA", "cva", `after netting and collateral, ± ${money(sum("standard_error"))}`),
    tile("alone", "CVA of the trades alone", "standalone_cva", "with neither"),
    tile("risk-free", "Risk-free value", "risk_free", `${currency ? `${currency}, ` : ""}on ${valuation_date}`),
    ["count", "Trades priced", `${brief(priced, 9)} of ${brief(trades.length, 9)}`, `in ${counted(book.netting_sets.length, "netting set")}`],
  ].map(([id, name, value, remark]) => html("div", {}, html("dt", {}, name), html("dd", { id, class: "value" }, value), html("dd", {}, remark)));
}

/** Each message once, with the rows that have it. */
function showMessages(list, messages) {
  const groups = [...Map.groupBy(messages, ([, message]) => message)];
  const items = groups.slice(0, MOST_MESSAGES).map(([message, rows]) => {
    const names = rows.slice(0, 4).map(([name]) => name).join(", ") + (rows.length > 4 ? ` and ${rows.length - 4} more` : "");
    return html("li", {}, html("b", {}, `${names}: `), message);
  });
  if (groups.length > items.length) items.push(html("li", {}, `And ${groups.length - items.length} more, which the download lists.`));
  list.replaceChildren(...items);
  list.hidden = !items.length;
}

function counterpartyTable(view) {
  const { book, money } = view;
  const columns = { risk_free: "Risk-free", standalone_cva: "CVA alone", cva: "CVA", standard_error: "Std err", dva: "DVA", pfe: "Peak PFE" };
  if (book.counterparties.every(({ dva }) => !dva)) delete columns.dva;
  const keys = Object.keys(columns);
  const sets = Map.groupBy(book.netting_sets, (set) => set.counterparty);
  const ranked = book.counterparties.toSorted((a, b) => Boolean(b.error) - Boolean(a.error) || b.cva - a.cva);
  const bodies = ranked.map((total) => {
    const opener = html("button", { type: "button", class: "opener", "aria-expanded": false }, nameOf(total.counterparty));
    const figures = total.error
      ? html("td", { colspan: keys.length }, total.error.startsWith("incomplete") ? "Incomplete: no total" : "No total")
      : keys.map((key) => cell(total[key] === null ? "" : money(total[key])));
    const row = html("tr", { class: total.error ? "failed" : "" }, html("th", { scope: "row" }, opener), cell(brief(total.trades, 9)), figures);
    const inside = html("div", { class: "inside" });
    const details = html("tr", { class: "details", hidden: "" }, html("td", { colspan: keys.length + 2 }, inside));
    row.addEventListener("click", () => {
      details.hidden = !details.hidden;
      opener.setAttribute("aria-expanded", !details.hidden);
      if (!inside.childElementCount) inParts(inside, sets.get(total.counterparty), (set) => setSection(view, set), inside);
    });
    return html("tbody", {}, row, details);
  });
  return [heading(["Counterparty", "Trades", ...Object.values(columns)]), ...bodies];
}

/** Adds the first of the items to `holder`, and a button for more at the end of `outer`. */
function inParts(holder, items, build, outer) {
  holder.append(...items.slice(0, ROWS_AT_A_TIME).flatMap(build));
  if (items.length <= ROWS_AT_A_TIME) return;
  const more = html("button", { type: "button" }, `Show more of the other ${brief(items.length - ROWS_AT_A_TIME, 9)}`);
  more.addEventListener("click", () => {
    more.remove();
    inParts(holder, items.slice(ROWS_AT_A_TIME), build, outer);
  });
  outer.append(more);
}

function setSection(view, set) {
  const { money, reword } = view;
  const terms = `${counted(set.trades, "trade")}, ${set.collateralised ? "with" : "no"} collateral`;
  const body = html("tbody");
  const titles = ["Trade", "Reference", "Side", "Notional", "Coupon", "Maturity", "Risk-free", "CVA alone", "Allocated CVA"];
  const trades = html("div", { class: "scroller" }, html("table", { class: "trades" }, heading(titles), body));
  inParts(body, view.trades.get(JSON.stringify([set.counterparty, set.netting_set])), (trade) => tradeRows(view, trade), trades);
  const plot = html("div", { class: "plot" });
  if (set.horizons.length) new Chart(plot).show(setExposurePlot(set, money));
  return html("section", { class: "set" },
    html("h3", {}, `Netting set ${nameOf(set.netting_set)}`, html("span", {}, ` · ${terms}`)),
    set.error && html("p", { class: "message error" }, reword(set.error)),
    set.warnings.map(({ message }) => html("p", { class: "message warning" }, reword(message))),
    trades,
    plot,
  );
}

function tradeRows({ money, reword }, trade) {
  const given = (value, write) => (value === null ? "" : write(value));
  const cells = [
    trade.reference,
    given(trade.side, (side) => (side === "buyer" ? "Buy" : "Sell")),
    given(trade.notional, compact),
    given(trade.coupon_bp, (coupon) => `${brief(coupon, 6)} bp`),
    trade.maturity_date,
    ...["risk_free", "cva", "allocated_cva"].map((key) => given(trade[key], money)),
  ];
  const note = (style, text) => html("tr", { class: style }, html("td", { colspan: cells.length + 1, class: "note" }, reword(text)));
  return [
    html("tr", { class: trade.error ? "failed" : "" }, html("th", { scope: "row" }, trade.id), cells.map(cell)),
    ...(trade.error ? [note("failed", trade.error)] : []),
    ...trade.warnings.map(({ message }) => note("doubted", message)),
  ];
}

function reading({ book, reword }) {
  const tables = book.tables.map(({ kind, source, saved_as, rows, columns, unused, notes }) =>
    html("li", {},
      html("b", {}, `${counted(rows, "row")} of ${kind}`), ` in ${source} (${saved_as})`,
      html("p", {}, `Columns: ${columns.join(", ")}`),
      unused.length > 0 && html("p", {}, `Not used: ${unused.join(", ")}`),
      notes.map((note) => html("p", {}, note)),
    ),
  );
  return [...tables, ...book.notes.map((note) => html("li", {}, reword(note)))];
}
