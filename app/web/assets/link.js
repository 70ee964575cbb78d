// The inputs in the page's address, so that a reload or a shared link keeps them. They go after the #, which no
// server sees. The API key is in a form of its own, and never among them.

import { inStorage } from "./api.js";
import { byId } from "./dom.js";

const LAST_LINK = "twoname-trade";

const controls = () => [...byId("inputs").elements].filter((control) => control.matches("input:not([type=range]), select, textarea"));
const keyOf = (control) => control.id || control.name;

function changedValue(control) {
  if (["radio", "checkbox"].includes(control.type)) return control.checked && !control.defaultChecked ? control.value : null;
  return control.value === (control.defaultValue ?? control.options[0].value) ? null : control.value;
}

export function saveInputs() {
  const changed = controls().map((control) => [keyOf(control), changedValue(control)]).filter(([, value]) => value !== null);
  const hash = changed.length ? `#${new URLSearchParams(changed)}` : "";
  inStorage((storage) => storage.setItem(LAST_LINK, hash));
  try {
    if (hash !== location.hash) history.replaceState(null, "", location.pathname + location.search + hash);
  } catch {
    // Safari allows only so many of these in a short time; the next one catches up.
  }
}

export function restoreInputs() {
  // The Book view links back as #last: the inputs as this tab last had them.
  const hash = location.hash === "#last" ? inStorage((storage) => storage.getItem(LAST_LINK)) : location.hash;
  const saved = new URLSearchParams(hash?.slice(1));
  for (const control of controls()) {
    const value = saved.get(keyOf(control));
    if (["radio", "checkbox"].includes(control.type)) control.checked = value === null ? control.defaultChecked : value === control.value;
    else control.value = value ?? control.defaultValue ?? control.options[0].value;
  }
  // A choice that the link spells wrongly is left empty, and refused; the product has no place for a message.
  byId("inputs").elements.product.value ||= "cds";
}
