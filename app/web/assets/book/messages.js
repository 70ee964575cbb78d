// The service's messages, in the words of the page.

import { html } from "../dom.js";
import { fixed } from "../format.js";
import { inParts } from "./table.js";

const FIRST_MESSAGES = 4;
const FIELDS = {
  date: "the date field",
  rate: "the flat rate",
  correlation: "the correlation",
  currency: "the currency of the results",
  own: "the own name",
  only: "the one counterparty",
  roll: "the roll of tenors",
  seed: "the seed",
  strict: "the strict option",
  risk: "hedges",
  "spread-unit": "the spread unit",
  "rate-convention": "the rate convention",
  "sector-correlation": "the correlation within a sector",
  "relative-error": "the relative error",
  column: "a choice of role",
  set: "a value for every row",
};

function choiceInWords(_, flag, left, right) {
  if (flag === "set") return `every row's ${left}${right === "VALUE" ? "" : ` as ${right}`}`;
  return `${right === "ROLE" ? "a role" : `the role ${right}`}${left === "HEADING" ? "" : ` to "${left}"`}`;
}

/** Messages name the command's flags; here those are fields. */
export const inPageWords = (text) =>
  text
    .replace(/--(column|set) "([^"]*)=([^"=]*)"/g, choiceInWords)
    .replace(/(?<![\w-])--([a-z-]+)/g, (flag, name) => (Object.hasOwn(FIELDS, name) ? FIELDS[name] : flag));

/** Takes [name, message] pairs, and shows each message once, with the names that have it. */
export function showMessages(list, messages) {
  const item = ([message, rows]) => {
    const names = [...new Set(rows.map(([name]) => name))].filter(Boolean);
    const owners = names.slice(0, 4).join(", ") + (names.length > 4 ? ` and ${fixed(names.length - 4, 0)} more` : "");
    return html("li", {}, owners && html("b", {}, `${owners}: `), inPageWords(message));
  };
  list.replaceChildren();
  if (list.nextElementSibling?.matches(".more")) list.nextElementSibling.remove();
  list.after(inParts(list, [...Map.groupBy(messages, ([, message]) => message)], item, FIRST_MESSAGES));
  list.parentElement.hidden = !messages.length;
}
