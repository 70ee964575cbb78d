// A priced book's scenarios and hedges.

import { byId, html } from "../dom.js";
import { compact, counted, fixed } from "../format.js";
import { inPageWords } from "./messages.js";
import { nameOf, table, twoLines } from "./table.js";

const SMALL_SHARE = 0.15;
const MOST_ORDERS = 3;
const SIGNED = { signDisplay: "exceptZero" };

const setName = ({ counterparty, netting_set }) => twoLines(nameOf(counterparty), netting_set !== counterparty && netting_set);
const largestFirst = (rows, size) => rows.toSorted((a, b) => Math.abs(size(b)) - Math.abs(size(a)));

export function showScenarios({ book, money, change }) {
  const share = ({ cva, cva_change }) => (cva_change !== null && cva - cva_change > 0 ? `${fixed((100 * cva_change) / (cva - cva_change), 0, SIGNED)}%` : "");
  const partial = ({ partial_cva_change = null, missing_sets }) =>
    partial_cva_change === null ? "No total" : twoLines(change(partial_cva_change), `partial: ${counted(missing_sets, "netting set")} missing`);
  const figures = {
    "CVA change": (row) => (row.error ? partial(row) : change(row.cva_change)),
    "In percent": share,
    "CVA after": (row) => money(row.cva),
    ...(book.scenarios.some(({ dva }) => dva) && { "DVA after": (row) => money(row.dva) }),
    "Risk-free after": (row) => money(row.risk_free),
  };
  const open = ({ scenario }) =>
    table({ Counterparty: setName, ...figures }, largestFirst(book.scenarios.filter((row) => row.scenario === scenario), (row) => (row.error ? Number.MAX_VALUE : row.cva_change)), {
      find: (row) => row.counterparty,
      notes: ({ error }) => (error ? [["failed", inPageWords(error)]] : []),
    });
  byId("scenarios").replaceChildren(table({ Scenario: (row) => row.scenario, ...figures }, book.scenario_totals, { open }));
  byId("scenarios").parentElement.hidden = !book.scenario_totals.length;
}

/** Each name's row for its whole curve, with the rows of its quotes in it. */
function curves(rows) {
  const groups = Map.groupBy(rows, ({ counterparty, netting_set, name, role }) => JSON.stringify([counterparty, netting_set, name, role]));
  const whole = [...groups.values()].map((group) => ({ ...group.find(({ quote }) => !quote), quotes: group.filter(({ quote }) => quote) }));
  return largestFirst(whole, (row) => row.cva_cs01);
}

const order = ({ hedge_notional: notional }) => `${notional > 0 ? "Buy" : "Sell"} ${compact(Number(Math.abs(notional).toPrecision(3)))}`;

/** One quote's hedge alone may be far more than the whole curve needs, so the others of its size come with it. */
function largestHedges({ quotes }) {
  const ranked = largestFirst(quotes.filter((row) => row.hedge_notional), (row) => row.cva_cs01);
  const large = ranked.filter((row) => Math.abs(row.cva_cs01) >= SMALL_SHARE * Math.abs(ranked[0].cva_cs01));
  const orders = large.slice(0, MOST_ORDERS).map((row) => `${order(row)} at ${row.quote}`);
  return twoLines(orders[0], [...orders.slice(1), ...(large.length > MOST_ORDERS ? ["…"] : [])].join(", "));
}

export function showHedges({ book, change }) {
  const largest = book.hedges.reduce((most, { cva_cs01 }) => Math.max(most, Math.abs(cva_cs01)), 0) || 100;
  const digits = Math.min(10, Math.max(0, 2 - Math.floor(Math.log10(largest))));
  const slope = (key) => (row) => fixed(row[key], digits, SIGNED);
  const hedge = (row) => (!row.hedge_note && row.hedge_notional && change(row.hedge_notional) !== change(0) ? order(row) : "");
  const rest = {
    "Std error": (row) => fixed(row.standard_error, digits),
    ...(book.hedges.some(({ dva_cs01 }) => dva_cs01) && { "DVA CS01": slope("dva_cs01") }),
    "Risk-free CS01": slope("cs01"),
  };
  const columns = (title, name) => ({
    [title]: name,
    "CVA CS01": slope("cva_cs01"),
    "Largest hedges": (row) => html("div", { class: "orders" }, row.hedge_note ? twoLines(...row.hedge_note.split(/(?<=^[^:]*): /)) : largestHedges(row)),
    "CVA change on default": (row) => change(row.cva_jump_to_default),
    ...rest,
  });
  const open = ({ quotes }) => table({ Quote: (row) => row.quote, "CVA CS01": slope("cva_cs01"), Hedge: hedge, ...rest }, quotes);
  const inSet = ({ name, counterparty, netting_set }) => twoLines(counterparty + (netting_set === counterparty ? "" : `, ${netting_set}`), `on ${name === counterparty ? "its own name" : name}`);
  const views = {
    name: () => table(columns("Name", (row) => row.name), curves(book.hedges_by_name), { open, find: (row) => row.name }),
    set: () => table(columns("Counterparty", inSet), curves(book.hedges), { open, find: (row) => `${row.counterparty} ${row.name}` }),
  };
  const choice = byId("hedge-view");
  choice.onchange = () => byId("hedges").replaceChildren(book.hedges.length ? views[choice.querySelector(":checked").value]() : "");
  choice.onchange();
  choice.hidden = !book.hedges.length;
  byId("add-hedges").hidden = byId("inputs").elements.risk.checked;
}
