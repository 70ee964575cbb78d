// The Book view: takes the files and the options, uploads them, and shows only what answers them as they stand.

import { address, post } from "./api.js";
import { showBook } from "./book-results.js";
import { byId, html, setText } from "./dom.js";
import { Feed } from "./feed.js";
import { counted } from "./format.js";
import { onKeyGiven, showKeyForm } from "./key.js";

const EXAMPLE = ["trades.csv", "quotes.csv", "rates.csv", "agreements.csv", "fx.csv", "scenarios.csv"];
const EXAMPLE_CORRELATION = "0.4";
const MOST_BYTES = 32 * 2 ** 20;
const WORKBOOK_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";
const OPTIONS = { date: "the date field", rate: "the flat rate", correlation: "the correlation", own: "the own name", "spread-unit": "the spread unit" };

const form = byId("inputs");
const feed = new Feed(show);
/** By name. Their bytes are copied as they arrive, so that what is priced is what was dropped. */
let files = new Map();
let isExample = false;
let isAsked = false;
let question = 0;
let refusal;

function inputsChanged() {
  feed.ask(++question);
  isAsked = false;
  refusal = undefined;
  byId("files").replaceChildren(...[...files.keys()].map(fileItem));
  show();
}

function fileItem(name) {
  const remove = html("button", { type: "button", class: "link", "aria-label": `Remove ${name}` }, "Remove");
  remove.addEventListener("click", () => {
    files.delete(name);
    inputsChanged();
  });
  return html("li", {}, html("span", {}, name), remove);
}

function price() {
  if (!files.size) return;
  const upload = new FormData(form);
  upload.set("format", "both");
  for (const [name, content] of files) upload.append("files", content, name);
  isAsked = true;
  feed.load((signal) => post("v1/book", upload, signal));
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
    [files, isExample] = [all, example];
    inputsChanged();
    price();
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

/** Messages name the command's flags; here those are fields. */
const inPageWords = (text) => text.replace(/--(date|rate|correlation|own|spread-unit)\b/g, (_, flag) => OPTIONS[flag]);

function show() {
  const { value: book, error } = feed;
  const locked = error?.status === 401;
  const faults = error?.errors?.length ? error.errors : [error, refusal && { message: refusal }].filter(Boolean);
  const optionOf = ({ field = "" }) => form.elements[field.replace(/^--/, "")];
  const inWords = (fault) => {
    const place = optionOf(fault)?.labels[0].textContent ?? (fault.field === "files" ? "" : fault.field);
    return inPageWords(place ? `${place}: ${fault.message}` : fault.message);
  };
  byId("errors").replaceChildren(...faults.map((fault) => html("li", {}, inWords(fault))));
  byId("failure").hidden = locked || !faults.length;
  for (const control of form.querySelectorAll(".field [name]")) {
    control.setAttribute("aria-invalid", faults.some((fault) => optionOf(fault) === control));
  }
  if (locked || book) showKeyForm(locked);

  const isBusy = isAsked && !book && !error;
  const failed = book?.trades.filter((trade) => trade.error).length;
  const withoutTotal = book?.netting_sets.filter((set) => set.error).length;
  let status = files.size ? "Not priced yet" : "";
  if (isBusy) status = "Pricing…";
  else if (faults.length) status = locked ? "No result: an API key is needed" : "No result";
  else if (failed) status = `${counted(failed, "row")} failed`;
  else if (withoutTotal) status = `${counted(withoutTotal, "netting set")} failed`;
  else if (book) status = `Priced ${counted(book.trades.length, "trade")}`;
  setText(byId("status"), status);
  byId("status").classList.toggle("error", Boolean(faults.length || failed || withoutTotal));
  byId("price-book").disabled = isBusy || !files.size;
  byId("busy").hidden = !isBusy;
  byId("welcome").hidden = Boolean(book) || isBusy;
  showBook(book, inPageWords);
}

function download(name, content, type) {
  const link = html("a", { href: URL.createObjectURL(new Blob([content], { type })), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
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
  price();
});
byId("download-xlsx").addEventListener("click", () => {
  download("results.xlsx", Uint8Array.from(atob(feed.value.workbook_base64), (letter) => letter.charCodeAt(0)), WORKBOOK_TYPE);
});
byId("download-json").addEventListener("click", () => {
  download("results.json", JSON.stringify({ ...feed.value, workbook_base64: undefined }), "application/json");
});
onKeyGiven(() => {
  inputsChanged();
  price();
});
// Until now a click would have been lost.
byId("chooser").disabled = byId("example").disabled = false;
inputsChanged();
