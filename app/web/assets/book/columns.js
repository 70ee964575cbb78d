// What was read: each table's columns with a choice of role, and values for the roles that have no column.

import { byId, html } from "../dom.js";
import { counted } from "../format.js";
import { asCsv, download } from "./files.js";
import { inPageWords } from "./messages.js";
import { inParts } from "./table.js";

const TENORS = ["6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y", "15Y", "20Y", "30Y"];
/** The units that can be given with a role, by how its name ends. */
const UNITS = [
  [/(notional|threshold|transfer amount|margin held|margin posted)$/, ["thousands", "millions"]],
  [/(coupon|spread|upfront|zero rate|par rate)$/, ["bp", "%", "decimal"]],
];
const FIRST_COLUMNS = 60;
// More tables than this stay shut even if they need a look.
const MOST_OPEN = 6;
// While more roles than this are lacking, most are in columns that have not been chosen yet.
const MOST_OFFERED = 2;

/** The user's word: roles by a column's key, and values by role. */
const roles = new Map();
const values = new Map();
/** Whether a table is open, by the key of its first column. */
const opened = new Map();
let latest, reading;
let onChoice;

const option = (value, text, title) => html("option", { value, ...(title && { title }) }, text);
const needsALook = ({ missing, headings }) => missing.length > 0 || headings.some(({ status }) => status === "unknown");
const typedValues = () => [...values].filter(([, value]) => value.trim()).map(([role, value]) => `${role}=${value}`);

export function onColumnsChosen(listener) {
  onChoice = listener;
}

export function addChoices(upload) {
  for (const [key, role] of roles) upload.append("column", `${key}=${role}`);
  for (const text of typedValues()) upload.append("set", text);
}

/** Drops the roles chosen in those files, and the values too if no file stays. */
export function forgetChoices(gone, { isAll }) {
  for (const key of roles.keys()) if (isAll || gone.some((name) => key.startsWith(`${name}:`))) roles.delete(key);
  if (isAll) values.clear();
  opened.clear();
}

/** `answer` is that of v1/book/read, if there is one. */
export function showColumns(answer) {
  latest = answer;
  byId("tables").hidden = !answer?.tables.length;
  if (!answer || answer === reading) return;
  const focused = document.activeElement;
  // Rebuilding the fields would shut a list from which the user is choosing.
  if (CSS.supports("selector(:open)") && focused.matches("#tables select:open")) {
    focused.addEventListener("blur", () => setTimeout(() => showColumns(latest)), { once: true });
    return;
  }
  reading = answer;
  const wanting = reading.tables.filter(needsALook).slice(0, MOST_OPEN);
  byId("reading").replaceChildren(...reading.tables.map((table) => tableDetails(table, wanting.includes(table))));
  showValues();
  byId("notes").replaceChildren(...reading.notes.map((note) => html("li", {}, inPageWords(note))));
  byId("save-roles").disabled = !rolesToSave().length;
  if (!focused.isConnected) byId(focused.id)?.focus();
}

function tableDetails(table, isWanting) {
  const { kind, source, saved_as, rows, missing, headings } = table;
  const unknown = headings.filter(({ status }) => status === "unknown").length;
  const summary = html("summary", {},
    html("b", {}, missing.length ? counted(rows, "row") : `${counted(rows, "row")} of ${kind}`), ` in ${source}`, html("span", { class: "hint" }, ` (${saved_as})`),
    missing.length > 0 && html("span", { class: "message error" }, `Not read. As ${kind}, it lacks: ${missing.join(", ")}.`),
    !missing.length && unknown > 0 && html("span", { class: "message warning" }, `${counted(unknown, "column")} not known`),
  );
  const details = html("details", {}, summary);
  const fill = () => {
    if (details.childElementCount > 1) return;
    const holder = html("div", { class: "fields" });
    const more = inParts(holder, headings, (column) => roleField(table, column), FIRST_COLUMNS);
    const said = [table.columns.length > 0 && `Read as: ${table.columns.join(", ")}`, ...table.notes].filter(Boolean);
    details.append(holder, more, ...said.map((text) => html("p", { class: "hint" }, inPageWords(text))));
  };
  details.open = opened.get(headings[0]?.key) ?? isWanting;
  if (details.open) fill();
  details.addEventListener("toggle", () => {
    opened.set(headings[0]?.key, details.open);
    if (details.open) fill();
  });
  return details;
}

function roleField({ kind, missing }, { heading, role, status, samples, key }) {
  const id = `role-${encodeURIComponent(key)}`;
  // A table that was not read may be of another kind than the one that it is nearest to.
  const kinds = [kind, ...Object.keys(reading.roles).filter((other) => missing.length && other !== kind)];
  const groups = kinds.map((name) => html("optgroup", { label: `In ${name}` }, reading.roles[name].map((one) => option(one.role, one.role, one.meaning))));
  if (kinds.includes("quotes") || kind === "rates") groups.push(html("optgroup", { label: "At a tenor" }, TENORS.map((tenor) => option(tenor, tenor))));
  const withUnits = reading.roles[kind].flatMap((one) => UNITS.find(([ending]) => ending.test(one.role))?.[1].map((unit) => `${one.role} (${unit})`) ?? []);
  if (withUnits.length) groups.push(html("optgroup", { label: "With a unit" }, withUnits.map((text) => option(text, text))));
  const select = html("select", { id }, option("", role || roles.has(key) ? "By its heading" : "Not known"), option("ignore", "ignore"), groups);
  const current = roles.get(key) ?? role ?? "";
  if (![...select.options].some(({ value }) => value === current)) select.append(option(current, current));
  select.value = current;
  select.addEventListener("change", () => {
    if (select.value) roles.set(key, select.value);
    else roles.delete(key);
    onChoice({ isRole: true });
  });
  return html("div", { class: `field ${status}` }, html("label", { for: id }, heading), select, html("p", { class: "hint", title: samples.join(" · ") }, samples.join(" · ")));
}

/** A field for each role that a table lacks or that has a value, and a choice of the others. */
function showValues() {
  const settable = new Map(reading.tables.flatMap(({ kind, headings }) =>
    reading.roles[kind].filter(({ role, settable }) => settable && !headings.some((column) => column.role === role)).map((one) => [one.role, one])));
  const lacking = reading.tables.flatMap(({ missing }) => missing).filter((role) => settable.has(role));
  const shown = new Set([...values.keys(), ...(lacking.length > MOST_OFFERED ? [] : lacking)].sort());
  const others = [...settable.values()].filter(({ role }) => !shown.has(role));
  const adder = html("select", { id: "add-value" }, option("", "Choose its role"), others.map(({ role, meaning }) => option(role, role, meaning)));
  adder.addEventListener("change", () => {
    values.set(adder.value, "");
    showValues();
    byId(`value-${encodeURIComponent(adder.value)}`).focus();
  });
  const last = html("div", { class: "field" }, html("label", { for: adder.id }, "Set a value for every row"), adder);
  byId("values").replaceChildren(...[...shown].map((role) => valueField(role, settable.get(role))), ...(others.length ? [last] : []));
}

function valueField(role, { meaning = "", words = [] } = {}) {
  const input = html("input", { id: `value-${encodeURIComponent(role)}`, form: "inputs", value: values.get(role) ?? "", placeholder: words.slice(0, 3).join(", "), title: meaning });
  input.addEventListener("input", () => {
    values.set(role, input.value);
    byId("save-roles").disabled = !rolesToSave().length;
    onChoice({ isRole: false });
  });
  return html("div", { class: "field" }, html("label", { for: input.id }, `Every row's ${role}`), input);
}

const hasSavedRoles = () => reading.tables.some(({ kind }) => kind === "columns");

/** A bare heading still holds when tomorrow's file has another name. A whole key is needed to overrule a saved table. */
function rolesToSave() {
  const columns = reading.tables.flatMap(({ headings }) => headings);
  const namesakes = Map.groupBy(columns, ({ heading }) => heading.toLowerCase());
  // Nor may a cell start like a formula.
  const isBare = ({ heading, key }) => key.endsWith(`:${heading}`) && namesakes.get(heading.toLowerCase()).length === 1 && /^(?!column )[\p{L}\p{N}]/u.test(heading);
  const chosen = columns.filter(({ key }) => roles.has(key)).map((column) => [isBare(column) && !hasSavedRoles() ? column.heading : column.key, roles.get(column.key)]);
  return [...chosen, ...typedValues().map((text) => ["", text])];
}

byId("save-roles").addEventListener("click", () => {
  download(hasSavedRoles() ? "more-columns.csv" : "columns.csv", `\ufeff${asCsv([["Column", "Role"], ...rolesToSave()])}`, "text/csv");
});
byId("to-columns").addEventListener("click", () => byId("tables").focus());
