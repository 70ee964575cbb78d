// The two boxes of quotes. The service reads their text, as it does a book's tables.

import { post } from "./api.js";
import { byId, html, setText } from "./dom.js";
import { Feed } from "./feed.js";
import { brief } from "./format.js";

// A line longer than this does not fit in half of the form.
const NARROW_LINE = 17;

export class Paste {
  #box;
  feed;

  constructor(box, onSettled) {
    this.#box = box;
    this.feed = new Feed(onSettled);
  }

  get #isUsed() {
    return !this.#box.closest("[hidden]");
  }

  /** Drops the reading if the text has changed. */
  refresh() {
    this.feed.ask(this.#isUsed ? this.#box.value : null);
  }

  /** Resolves when the text as it stands has been read, or refused. */
  async load() {
    if (this.#isUsed) await this.feed.load((signal) => post("v1/quotes/read", { text: this.#box.value }, signal));
  }

  get isWide() {
    return this.#isUsed && this.#box.value.split("\n").some((line) => line.replaceAll("\t", "    ").length > NARROW_LINE);
  }

  /** Says what was read. A wide paste may scroll out of sight, so its quotes are listed too. */
  show() {
    const { value } = this.feed;
    const recovery = value?.recovery_rate ?? null;
    const name = this.#box.closest(".name");
    const { label, recovery_rate: field } = name.elements;
    this.#box.rows = Math.max(4, Math.min(12, this.#box.value.split("\n").length));
    setText(name.querySelector(".reading"), value ? value.reading + (recovery === null ? "" : " The recovery is the paste's.") : "");
    name.querySelector(".as-read").replaceChildren(...(value && this.isWide ? value.credit_curve.map(quoteItem) : []));
    label.placeholder = value?.label ?? "optional";
    field.readOnly = recovery !== null;
    if (field.readOnly) field.value = `${brief(100 * recovery, 12)}%`;
  }
}

function quoteItem({ tenor, maturity_date, spread_bp, points_upfront, quoted_spread_bp }) {
  const upfront = points_upfront === undefined ? "" : `${brief(points_upfront, 8)}% + `;
  const quoted = quoted_spread_bp === undefined ? "" : `${brief(quoted_spread_bp, 8)} on `;
  return html("li", {}, html("b", {}, tenor ?? maturity_date), ` ${upfront}${quoted}${brief(spread_bp, 8)} bp`);
}

export function showPastes(pastes) {
  for (const paste of pastes) paste.show();
  byId("names").classList.toggle("stacked", pastes.some((paste) => paste.isWide));
}
