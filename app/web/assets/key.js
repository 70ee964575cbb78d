// Asking for the API key.

import { hasKey, useKey } from "./api.js";
import { byId, setText } from "./dom.js";

export function onKeyGiven(listener) {
  byId("key-form").addEventListener("submit", (event) => {
    event.preventDefault();
    const key = byId("key").value.trim();
    if (!/^[!-~]+$/.test(key)) {
      setText(byId("key-message"), "A key is printable ASCII, without spaces.");
      return;
    }
    useKey(key);
    byId("key").value = "";
    showKeyForm(false);
    listener();
  });
}

export function showKeyForm(wanted) {
  const form = byId("key-form");
  if (form.hidden !== wanted) return;
  form.hidden = !wanted;
  if (!wanted) return;
  setText(byId("key-message"), hasKey() ? "That key was refused." : "");
  // Not from under someone who is typing.
  if (!byId("inputs").contains(document.activeElement)) byId("key").focus();
}
