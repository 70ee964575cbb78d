// The price request as a curl line for a POSIX shell, and the button that copies it.

import { address } from "./api.js";
import { byId, setText } from "./dom.js";

const shellQuoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** In ASCII alone, so that no terminal's encoding changes a label. */
const asciiJson = (value) =>
  JSON.stringify(value).replace(/[^ -~]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);

function curlLine(deal, needsKey) {
  const key = needsKey ? ' -H "X-API-Key: $TWONAME_API_KEY"' : "";
  const url = shellQuoted(address(`${deal.route}/price`));
  return `curl -sS ${url} -H 'Content-Type: application/json'${key} -d ${shellQuoted(asciiJson(deal.request))}`;
}

export function showCurl(deal, needsKey) {
  const unreadable = !deal.isWhole;
  const text = unreadable ? "There is no request until the inputs can be read." : curlLine(deal, needsKey);
  if (text !== byId("curl").textContent) setText(byId("copied"), "");
  setText(byId("curl"), text);
  byId("copy").disabled = unreadable;
}

export async function copyCurl() {
  let copied = true;
  try {
    await navigator.clipboard.writeText(byId("curl").textContent);
  } catch {
    // Plain http has no clipboard API, except on localhost.
    getSelection().selectAllChildren(byId("curl"));
    copied = document.execCommand("copy");
  }
  setText(byId("copied"), copied ? "Copied" : "Selected: copy it with Ctrl+C or ⌘C");
}
