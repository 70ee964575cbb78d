// One more trade. It is sent as a further table with the book's own files and choices, for its counterparty alone.

import { post } from "../api.js";
import { byId, html } from "../dom.js";
import { Feed } from "../feed.js";
import { asCsv } from "./files.js";
import { inPageWords } from "./messages.js";
import { missingOf, setKey, writersFor } from "./results.js";
import { tiles } from "./table.js";

const FILE = "tried-trade.csv";
const HEADINGS = { coupon: "coupon (bp)" };
/** Each is shown only if that kind of table has such a column. */
const RARE_FIELDS = { correlation: "trades", tier: "quotes" };
const MOST_SUGGESTIONS = 2000;

const form = byId("trial");
const feed = new Feed(show);
let book, makeUpload, id;
let isAsked = false;
let question = 0;

const option = (value) => html("option", { value }, value);
const sameName = (a, b) => a.trim().toLowerCase() === b.trim().toLowerCase();

/** `upload()` gives the FormData that priced the book. */
export function offerTrial(priced, upload) {
  if (priced === book) return;
  [book, makeUpload] = [priced, upload];
  if (book) {
    const suggest = (list, names) => byId(list).replaceChildren(...names.filter(Boolean).slice(0, MOST_SUGGESTIONS).map(option));
    suggest("known-counterparties", book.counterparties.map(({ counterparty }) => counterparty).sort());
    suggest("known-references", book.references.map(({ reference }) => reference).sort());
    offerChoice("currency", [book.currency, ...book.trades.map(({ currency }) => currency)]);
    offerSets();
    for (const [role, kind] of Object.entries(RARE_FIELDS)) {
      const isUsed = book.tables.some((table) => table.kind === kind && table.headings.some((column) => column.role === role));
      form.elements[role].parentElement.hidden = !isUsed;
      if (!isUsed) form.elements[role].value = "";
    }
    const ids = new Set([...book.trades, ...book.left_out].map((trade) => trade.id));
    for (id = "Tried"; ids.has(id); ) id += "+";
  }
  changed();
}

function offerChoice(name, values) {
  const [select, distinct] = [form.elements[name], [...new Set(values.filter(Boolean))]];
  select.replaceChildren(...distinct.slice(0, MOST_SUGGESTIONS).map(option));
  select.parentElement.hidden = distinct.length < 2;
}

function offerSets() {
  const isOwn = ({ counterparty }) => sameName(counterparty, form.elements.counterparty.value);
  // A trade that does not net has a set of its own, which no other can join.
  const closed = new Set(book.trades.filter(isOwn).map((trade) => `${trade.id} alone`));
  const sets = book.netting_sets.filter((set) => isOwn(set) && !closed.has(set.netting_set));
  offerChoice("netting_set", sets.toSorted((a, b) => b.trades - a.trades).map(({ netting_set }) => netting_set));
}

function changed() {
  feed.ask(++question);
  isAsked = false;
  show();
}

function trialUpload() {
  const upload = makeUpload();
  // Scenarios would only take time.
  const isNeeded = ({ name }) => book.tables.filter(({ source }) => source === name).map(({ kind }) => kind).join() !== "scenarios";
  const needed = upload.getAll("files").filter(isNeeded);
  upload.delete("files");
  for (const file of needed) upload.append("files", file);
  const cells = [["id", id], ...[...new FormData(form)].filter(([, value]) => value.trim())];
  const headings = cells.map(([role]) => HEADINGS[role] ?? role);
  upload.append("files", new Blob([asCsv([headings, cells.map(([, value]) => value)])]), FILE);
  // The user's choices may give these same headings other roles.
  for (const [index, [role]] of cells.entries()) upload.append("column", `${FILE}:${headings[index]}=${role}`);
  for (const name of ["risk", "strict"]) upload.delete(name);
  upload.set("date", book.valuation_date);
  upload.set("only", form.elements.counterparty.value);
  return upload;
}

const withoutPlace = (message) => inPageWords(message.replaceAll(/tried-trade\.csv, row 2(, column \w+ \((.*?)\))?: /g, (_, __, heading) => (heading ? `${heading}: ` : "")));
const message = (style, text) => html("p", { class: `message ${style}` }, withoutPlace(text));

/** The change is the trade's incremental CVA, from one set of paths. Two runs would differ by their noise as well. */
function outcome(after) {
  const trade = after.trades.find((found) => found.id === id);
  if (!trade) return [message("error", after.left_out.find((found) => found.id === id)?.reason ?? "The trade was not read.")];
  const set = after.netting_sets.find((found) => setKey(found) === setKey(trade));
  const warnings = trade.warnings.map((warning) => message("warning", warning.message));
  if (trade.error) return [message("error", trade.error)];
  if (set.defaulted) return [message("error", `${set.counterparty} has defaulted, so it has no CVA.`)];
  const { money, change } = writersFor(book);
  const alone = ["trial-alone", "Its standalone CVA", money(trade.cva), `risk-free value ${money(trade.risk_free)}`];
  const added = trade.incremental_cva;
  if (added === null) return [message("error", `What it adds is not known, since its netting set has no total: ${set.error}`), ...warnings, figures([alone])];

  const before = book.netting_sets.find((found) => setKey(found) === setKey(trade));
  const level = (key, name, row) => {
    const today = row.cva ?? row.partial_cva;
    if (today === null) return [key, name, "No total", row.error ? missingOf(row) : ""];
    return [key, row.error ? `${name}, partial` : name, money(today + added), `from ${money(today)}${row.error ? `, with ${missingOf(row)}` : ""}`];
  };
  const known = new Set(before?.warnings.map(({ code }) => code));
  const fresh = set.warnings.filter(({ code, message }) => !known.has(code) && !trade.warnings.some((own) => own.message === message));
  return [
    ...warnings,
    ...fresh.map((warning) => message("warning", warning.message)),
    figures([
      ["trial-adds", "CVA that it adds", change(added), `in ${set.trades > 1 ? "the netting set" : "a new netting set,"} ${set.netting_set}`],
      level("trial-set-cva", "The set's CVA with it", before ?? { cva: set.cva - added }),
      ...(byId("only").value.trim() ? [] : [level("trial-book-cva", "The book's CVA with it", book.total)]),
      alone,
    ]),
  ];
}

const figures = (entries) => html("dl", {}, tiles(entries));

function show() {
  const { value, error } = feed;
  const isBusy = isAsked && !value && !error;
  const faults = error?.errors?.length ? error.errors : [error].filter(Boolean);
  byId("try").disabled = isBusy;
  byId("trial-result").replaceChildren(
    ...(isBusy ? [html("progress", { "aria-label": "Pricing the trade" })] : []),
    ...faults.map((fault) => message("error", fault.message)),
    ...(value ? outcome(value) : []),
  );
}

form.addEventListener("input", ({ target }) => {
  if (target.name === "counterparty") offerSets();
  changed();
});
form.addEventListener("submit", (event) => {
  event.preventDefault();
  isAsked = true;
  feed.load((signal) => post("v1/book", trialUpload(), signal));
  show();
});
