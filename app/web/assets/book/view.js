// The Book view: takes the files and the options, uploads them, and shows only what answers them as they stand.

import { address, post } from "../api.js";
import { byId, html, setText } from "../dom.js";
import { Feed } from "../feed.js";
import { counted } from "../format.js";
import { onKeyGiven, showKeyForm } from "../key.js";
import { addChoices, forgetChoices, onColumnsChosen, showColumns } from "./columns.js";
import { download } from "./files.js";
import { inPageWords, showMessages } from "./messages.js";
import { showBook } from "./results.js";
import { offerTrial } from "./trial.js";

const EXAMPLE = ["trades.csv", "quotes.csv", "rates.csv", "agreements.csv", "fx.csv", "scenarios.csv"];
const EXAMPLE_CORRELATION = "0.4";
const MOST_BYTES = 32 * 2 ** 20;
const WORKBOOK_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

const form = byId("inputs");
// The tables are read first, since that answer has their columns even when the book is refused.
const reading = new Feed(advance);
const pricing = new Feed(show);
/** By name. Their bytes are copied as they arrive, so that what is priced is what was dropped. */
let files = new Map();
let isExample = false;
/** What the user last asked for: "reading", "pricing" or nothing. */
let goal;
let question = 0;
let refusal;
/** The last reading of these files. It stays in view while their roles and options are changed. */
let columns;
/** Its messages stay too while roles are chosen, or the fields would jump under the pointer. */
let standing;

function inputsChanged({ isChoice = false } = {}) {
  standing = isChoice ? (reading.value ?? standing) : undefined;
  question++;
  for (const feed of [reading, pricing]) feed.ask(question);
  goal = refusal = undefined;
  byId("files").replaceChildren(...[...files.keys()].map(fileItem));
  const given = [...byId("more-options").querySelectorAll("[name]")].filter((control) => (control.type === "checkbox" ? control.checked : control.value));
  setText(byId("options-given"), given.length ? ` (${given.length} given)` : "");
  show();
}

function useFiles(all, { isReplaced = false } = {}) {
  forgetChoices([...files.keys()].filter((name) => !all.has(name)), { isAll: isReplaced || !all.size });
  [files, columns] = [all, undefined];
  inputsChanged();
}

function fileItem(name) {
  const remove = html("button", { type: "button", class: "link", "aria-label": `Remove ${name}` }, "Remove");
  remove.addEventListener("click", () => useFiles(new Map([...files].filter(([other]) => other !== name))));
  return html("li", {}, html("span", {}, name), remove);
}

function upload(format = "json") {
  const body = new FormData(form);
  body.set("format", format);
  addChoices(body);
  for (const [name, content] of files) body.append("files", content, name);
  return body;
}

function ask(wanted) {
  if (!files.size) return;
  goal = wanted;
  if (goal === "pricing") standing = undefined;
  reading.load((signal) => post("v1/book/read", upload(), signal));
  advance();
}

function advance() {
  columns = reading.value ?? columns;
  if (goal === "pricing" && reading.value?.errors.length === 0) pricing.load((signal) => post("v1/book", upload("both"), signal));
  show();
}

/** `fetchFiles` gives [name, Blob] pairs. The example and the user's own files are never mixed. */
async function take(fetchFiles, { example = false } = {}) {
  try {
    const given = await fetchFiles();
    const all = new Map([...(example || isExample ? [] : files), ...given]);
    if (new Map(given).size < given.length) throw new Error("two of them have the same name");
    if ([...all.values()].reduce((sum, { size }) => sum + size, 0) > MOST_BYTES) throw new Error("they come to more than 32 MiB");
    for (const [name, file] of given) all.set(name, new Blob([await file.arrayBuffer()]));
    if (example) form.reset();
    if (example || (isExample && form.elements.correlation.value === EXAMPLE_CORRELATION)) {
      form.elements.correlation.value = example ? EXAMPLE_CORRELATION : "";
    }
    useFiles(all, { isReplaced: example || isExample });
    isExample = example;
    ask("pricing");
  } catch (error) {
    inputsChanged();
    refusal = `The files cannot be taken: ${error.message}`;
    show();
  }
}

const takeFiles = (list) => {
  const given = [...list].map((file) => [file.name, file]);
  return given.length && take(() => given);
};

async function exampleFile(name) {
  const response = await fetch(address(`assets/example/${name}`));
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  return [name, await response.blob()];
}

function showFaults(faults) {
  const optionOf = ({ field }) => form.querySelector(`.field [name="${CSS.escape(field?.replace(/^--/, "").replaceAll("-", "_"))}"]`);
  const inWords = (fault) => {
    const place = optionOf(fault)?.labels[0].textContent ?? (fault.field === "files" ? "" : fault.field);
    const isUnread = fault.code === "bad_headings" && columns?.tables.some(({ source, missing }) => missing.length && place.startsWith(source));
    if (isUnread) return `${place}: these headings are not all known. Choose what each column is, below.`;
    return inPageWords(place ? `${place}: ${fault.message}` : fault.message);
  };
  byId("errors").replaceChildren(...faults.map((fault) => html("li", {}, inWords(fault))));
  for (const control of form.querySelectorAll(".field [name]")) {
    const isAtFault = faults.some((fault) => optionOf(fault) === control);
    control.setAttribute("aria-invalid", isAtFault);
    if (isAtFault && byId("more-options").contains(control)) byId("more-options").open = true;
  }
}

function show() {
  const book = pricing.value;
  const error = pricing.error ?? reading.error;
  const locked = error?.status === 401;
  const said = reading.value ?? standing;
  const listed = error?.errors ?? said?.errors ?? [];
  const faults = listed.length ? listed : [error, refusal && { message: refusal }].filter(Boolean);
  showFaults(faults);
  byId("failure").hidden = locked || !faults.length;
  if (locked || reading.value) showKeyForm(locked);
  showMessages(byId("book-warnings"), ((book ?? said)?.warnings ?? []).map(({ message }) => ["", message]));

  const isBusy = goal === "pricing" && !book && !faults.length;
  const failed = book?.trades.filter((trade) => trade.error).length;
  const withoutTotal = book?.netting_sets.filter((set) => set.error).length;
  let status = files.size ? "Not priced yet" : "";
  if (faults.length) status = locked ? "No result: an API key is needed" : "No result";
  else if (goal && !reading.value) status = "Reading…";
  else if (isBusy) status = "Pricing…";
  else if (failed) status = `${counted(failed, "row")} failed`;
  else if (withoutTotal) status = `${counted(withoutTotal, "netting set")} failed`;
  else if (book) status = `Priced ${counted(book.trades.length, "trade")}`;
  setText(byId("status"), status);
  setText(byId("busy-with"), reading.value ? "Pricing the book" : "Reading the tables");
  byId("status").classList.toggle("error", Boolean(faults.length || failed || withoutTotal));
  byId("price-book").disabled = isBusy || !files.size;
  byId("price-as-read").hidden = isBusy || Boolean(book);
  byId("busy").hidden = !isBusy;
  byId("welcome").hidden = Boolean(columns?.tables.length) || isBusy;
  showBook(book);
  showColumns(columns);
  offerTrial(book, upload);
}

byId("chooser").addEventListener("change", ({ target }) => {
  takeFiles(target.files);
  target.value = "";
});
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    byId("drop").classList.toggle("over", type === "dragover");
    if (type === "drop") takeFiles(event.dataTransfer.files);
  });
}
byId("example").addEventListener("click", () => take(() => Promise.all(EXAMPLE.map(exampleFile)), { example: true }));
form.addEventListener("input", ({ target }) => target.name && inputsChanged());
form.addEventListener("submit", (event) => {
  event.preventDefault();
  ask("pricing");
});
onColumnsChosen(({ isRole }) => {
  inputsChanged({ isChoice: true });
  if (isRole) ask("reading");
});
byId("add-hedges").addEventListener("click", () => {
  form.elements.risk.checked = true;
  inputsChanged();
  ask("pricing");
});
byId("download-xlsx").addEventListener("click", () => {
  download("results.xlsx", Uint8Array.from(atob(pricing.value.workbook_base64), (letter) => letter.charCodeAt(0)), WORKBOOK_TYPE);
});
byId("download-json").addEventListener("click", () => {
  download("results.json", JSON.stringify({ ...pricing.value, workbook_base64: undefined }), "application/json");
});
onKeyGiven(() => {
  inputsChanged();
  ask("pricing");
});
// Until now a click would have been lost.
byId("chooser").disabled = byId("example").disabled = false;
inputsChanged();
