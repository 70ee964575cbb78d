// A priced book: what failed, its totals, and tables by counterparty and by reference that open into their trades.

import { Chart } from "../chart.js";
import { byId, html, setText } from "../dom.js";
import { brief, compact, counted, fixed, moneyFor } from "../format.js";
import { setExposurePlot } from "../plots.js";
import { inPageWords, showMessages } from "./messages.js";
import { showHedges, showScenarios } from "./risk.js";
import { inParts, nameOf, table, tiles, twoLines } from "./table.js";

let shown;

export const setKey = ({ counterparty, netting_set }) => JSON.stringify([counterparty, netting_set]);
export const missingOf = ({ missing_trades, trades }) => `${fixed(missing_trades, 0)} of ${counted(trades, "trade")} missing`;

/** Writers of a book's money, which leave a blank where there is no figure. */
export function writersFor({ trades }) {
  const largest = trades.reduce((most, { notional }) => Math.max(most, notional ?? 0), 0);
  const orBlank = (write) => (value) => (value === null ? "" : write(value));
  return { money: orBlank(moneyFor(largest)), change: orBlank(moneyFor(largest, { signDisplay: "exceptZero" })) };
}

export function showBook(book) {
  byId("results").hidden = !book;
  if (!book || book === shown) return;
  shown = book;
  const view = { book, ...writersFor(book) };
  const rows = [
    ...book.trades.map((trade) => [trade.id || "No id", trade]),
    ...book.netting_sets.map((set) => [`Set ${nameOf(set.netting_set)}`, set]),
  ];
  const failures = rows.map(([name, { error, hedges_error }]) => [name, error ?? (hedges_error && `no hedges: ${hedges_error}`)]);
  const scenarios = book.scenarios.map((row) => [`Scenario ${row.scenario}`, row]);
  const repeated = new Set(book.netting_sets.map(({ error }) => error));
  const moves = scenarios.filter(([, { error }]) => !repeated.has(error)).map(([name, { error }]) => [name, error]);
  showMessages(byId("failed"), [...failures, ...moves].filter(([, message]) => message));
  showMessages(byId("warnings"), [...rows, ...scenarios].flatMap(([name, row]) => row.warnings.map(({ message }) => [name, message])));
  const only = byId("only").value.trim();
  setText(byId("book-title"), `${only ? `Only ${only},` : "The book"} on ${book.valuation_date}${book.currency ? `, in ${book.currency}` : ""}`);
  byId("download-xlsx").disabled = !book.workbook_base64;
  byId("totals").replaceChildren(...tiles(totals(view)));
  byId("counterparties").replaceChildren(counterpartyTable(view));
  byId("references").replaceChildren(referenceTable(view));
  byId("left-out").replaceChildren(leftOutTable(book));
  byId("left-out").parentElement.hidden = !book.left_out.length;
  showScenarios(view);
  showHedges(view);
}

function totals({ book: { total, trades, netting_sets, left_out }, money }) {
  const priced = fixed(trades.filter(({ risk_free }) => risk_free !== null).length, 0);
  const where = `in ${counted(netting_sets.length, "netting set")}${left_out.length ? `; ${fixed(left_out.length, 0)} more left out` : ""}`;
  const count = ["count", "Trades priced", `${priced} of ${fixed(trades.length, 0)}`, where];
  if (total.error) {
    const isPartial = total.partial_cva !== null;
    return [["cva", isPartial ? "Partial CVA" : "CVA", isPartial ? money(total.partial_cva) : "No total", missingOf(total)], count];
  }
  return [
    ["cva", "CVA", money(total.cva ?? 0), `standard error ${money(total.standard_error ?? 0)}`],
    total.dva ? ["dva", "DVA", money(total.dva), `standard error ${money(total.dva_standard_error)}`] : ["alone", "Standalone CVA", money(total.standalone_cva ?? 0), "with no netting or collateral"],
    ["risk-free", "Risk-free value", money(total.risk_free), "if no party could default"],
    count,
  ];
}

function counterpartyTable(view) {
  const { book, money } = view;
  const figure = (key) => (row) => money(row[key]);
  const columns = {
    Counterparty: (row) => nameOf(row.counterparty),
    CVA: (row) => (row.defaulted ? "Defaulted" : row.error ? partialCva(row, money) : money(row.cva)),
    "Std error": figure("standard_error"),
    ...(book.counterparties.some(({ dva }) => dva) && { DVA: figure("dva") }),
    "Standalone CVA": figure("standalone_cva"),
    "Risk-free": figure("risk_free"),
    "Peak PFE": figure("pfe"),
    Trades: (row) => fixed(row.trades, 0),
  };
  const sets = Map.groupBy(book.netting_sets, (set) => set.counterparty);
  const trades = Map.groupBy(book.trades, setKey);
  const size = (row) => row.cva ?? row.partial_cva ?? 0;
  const ranked = book.counterparties.toSorted((a, b) => Boolean(b.error) - Boolean(a.error) || size(b) - size(a));
  return table(columns, ranked, {
    total: ranked.length > 1 && book.total,
    find: (row) => row.counterparty,
    open: (row) => {
      const holder = html("div");
      const own = sets.get(row.counterparty).toSorted((a, b) => size(b) - size(a));
      return [holder, inParts(holder, own, (set) => setSection(view, set, trades.get(setKey(set))))];
    },
  });
}

/** The count stays in the figure's own cell, so that no screen shows one without the other. */
const partialCva = (row, money) => (row.partial_cva === null ? twoLines("No total", missingOf(row)) : twoLines(money(row.partial_cva), `partial: ${missingOf(row)}`));

function setSection(view, set, trades) {
  const { book, money } = view;
  const cva = set.cva !== null ? `, CVA ${money(set.cva)}` : set.partial_cva !== null ? `, partial CVA ${money(set.partial_cva)} with ${missingOf(set)}` : "";
  const plot = html("div", { class: "plot" });
  if (set.horizons.length) new Chart(plot).show(setExposurePlot(set, money, book.currency));
  return html("section", { class: "set" },
    html("h3", {}, `Netting set ${nameOf(set.netting_set)}`, html("span", {}, ` · ${counted(set.trades, "trade")}, ${set.collateralised ? "with" : "no"} collateral${cva}`)),
    set.error && html("p", { class: "message error" }, inPageWords(set.error)),
    set.warnings.map(({ message }) => html("p", { class: "message warning" }, inPageWords(message))),
    tradeTable(view, trades, "reference"),
    set.cva !== null && html("p", { class: "caption" }, "Allocated CVAs add up to the set's. A trade's incremental CVA is what the set's would fall by without it."),
    plot,
  );
}

/** `other` is the name that the trades do not share. */
function tradeTable({ book, money }, trades, other) {
  const terms = ({ side, notional, currency, coupon_bp, maturity_date, priced_as }) =>
    [
      [{ buyer: "Buy", seller: "Sell" }[side], currency !== book.currency && currency, notional !== null && compact(notional)].filter(Boolean).join(" "),
      coupon_bp !== null && `${brief(coupon_bp, 6)} bp`,
      maturity_date,
      priced_as === "payment" && "now a payment",
    ].filter(Boolean).flatMap((term, index) => [index > 0 && ", ", html("span", {}, term)]);
  const columns = {
    Trade: (trade) => twoLines(`${trade.id} · ${trade[other]}`, terms(trade)),
    ...(trades.some(({ allocated_cva }) => allocated_cva !== null) && {
      "Allocated CVA": (trade) => money(trade.allocated_cva),
      "Incremental CVA": (trade) => money(trade.incremental_cva),
    }),
    "Standalone CVA": (trade) => money(trade.cva),
    "Risk-free": (trade) => money(trade.risk_free),
  };
  const notes = ({ error, warnings }) => [
    ...(error ? [["failed", inPageWords(error)]] : []),
    ...warnings.map(({ message }) => ["doubted", inPageWords(message)]),
  ];
  const listing = table(columns, trades, { notes, find: (trade) => `${trade.id} ${trade[other]}` });
  listing.classList.add("trades");
  return listing;
}

function referenceTable(view) {
  const { book, money } = view;
  const columns = {
    Reference: (row) => nameOf(row.reference),
    "Allocated CVA": (row) => twoLines(row.allocated_cva === null ? "No total" : money(row.allocated_cva), row.missing_trades > 0 && missingOf(row)),
    "Standalone CVA": (row) => money(row.standalone_cva),
    "Net protection": (row) => money(row.net_notional),
    Bought: (row) => money(row.bought),
    Sold: (row) => money(row.sold),
    "Risk-free": (row) => money(row.risk_free),
    Trades: (row) => fixed(row.trades, 0),
  };
  const size = (row) => Math.abs(row.allocated_cva ?? 0);
  return table(columns, book.total.error ? book.references : book.references.toSorted((a, b) => size(b) - size(a)), {
    find: (row) => row.reference,
    open: (row) => tradeTable(view, book.trades.filter(({ reference }) => reference === row.reference), "counterparty"),
  });
}

function leftOutTable({ left_out }) {
  const columns = {
    Trade: ({ id, counterparty, reference }) => twoLines(id, `${counterparty}, on ${reference}`),
    Why: ({ reason }) => inPageWords(reason),
  };
  return table(columns, left_out, { words: 1, find: ({ id }) => id });
}
