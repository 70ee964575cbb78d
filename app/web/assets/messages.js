// Errors and warnings: each beside its field, and all together near the headline figures.

import { byId, html, setText } from "./dom.js";
import { nameField } from "./form.js";

const NAME_PATH = /^(?:(reference|names\[0\])|counterparty|names\[1\])(?:\.(\w+)(?:\[(\d+)\])?)?/;

const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const isShown = (id) => byId(`${id}-message`) && !byId(id).closest("[hidden]");

/** Turns the API's {field, message} into {id, message}. The id is missing if no input matches. */
export function locate({ field, message }, deal) {
  const [isName, isFirst, key, position] = NAME_PATH.exec(field) ?? [];
  if (!isName) {
    const id = field.replace(/^trade\./, "").replace("maturity_date", "tenor");
    return isShown(id) ? { id, message } : { message: `${field}: ${message}` };
  }
  const index = isFirst ? 0 : 1;
  const lines = deal.pastes[index]?.lines ?? [];
  const inLines = message.replace(/(?:quotes|credit_curve)\[(\d+)\]/g, (path, other) => (other in lines ? `line ${lines[other]}` : path));
  const id = [key, "quotes", "form"].map((candidate) => nameField(index, candidate)).find(isShown);
  const quote = deal.pastes[index]?.credit_curve[position];
  return { id, message: quote ? `line ${lines[position]} (${quote.tenor ?? quote.maturity_date}): ${inLines}` : inLines };
}

function listItem({ id, message }) {
  if (!id) return html("li", {}, message);
  const control = byId(id);
  const owner = control.closest(".name")?.querySelector("legend").textContent;
  const label = control.labels[0].textContent.split(",")[0];
  // The choice of form stands for the name as a whole.
  const part = control.name === "form" ? "" : ` ${label.toLowerCase()}`;
  const link = html("button", { type: "button", class: "link" }, owner ? owner + part : label);
  link.addEventListener("click", () => control.focus());
  return html("li", {}, link, `: ${message}`);
}

function showList(list, entries) {
  const items = entries.map(listItem);
  if (items.map((item) => item.textContent).join("") !== list.textContent) list.replaceChildren(...items);
}

const distinct = (entries) => [...new Map(entries.map((entry) => [`${entry.id} ${entry.message}`, entry])).values()];

/** Both lists hold {id, message}. */
export function showMessages(errors, warnings) {
  showList(byId("errors"), distinct(errors));
  showList(byId("warnings"), distinct(warnings));
  byId("failure").hidden = !errors.length;
  byId("retry").hidden = errors.every(({ id }) => id);
  byId("warnings").hidden = !warnings.length;

  for (const field of document.querySelectorAll(".field")) {
    const { control } = field.querySelector("label");
    const [faults, doubts] = [errors, warnings].map((entries) => distinct(entries).filter(({ id }) => id === control.id));
    const slot = byId(`${control.id}-message`);
    setText(slot, (faults.length ? faults : doubts).map(({ message }) => sentence(message)).join("\n"));
    slot.className = `message ${faults.length ? "error" : "warning"}`;
    control.setAttribute("aria-invalid", faults.length > 0);
  }
}
