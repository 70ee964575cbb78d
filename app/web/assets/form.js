// The inputs, and the request that they stand for. Ranges are left to the API.

import { byId, html, setText } from "./dom.js";
import { asTenor, KINDS, readNumber, tidy, Unreadable } from "./numbers.js";

const ROLES = { cds: ["Reference", "Counterparty"], basket: ["First name", "Second name"] };
const ROUTES = { cds: "v1/cds", basket: "v1/first-to-default" };
const CORRELATION_LIMIT = 0.999;
const EXAMPLE = [
  { quotes: "1Y\t60\n3Y\t135\n5Y\t180\n7Y\t195", barrier: "50", volatility: "22%", distance_to_default: "3", drift: "0.05" },
  { quotes: "1Y\t32\n3Y\t60\n5Y\t90\n10Y\t125", barrier: "55", volatility: "16%", distance_to_default: "4", drift: "0" },
];
const PARAMETERS = {
  firm: { firm_value: "plain", barrier: "plain", volatility: "share", payout_ratio: "share", barrier_growth: "share" },
  reduced: { distance_to_default: "plain", drift: "plain" },
};
// The key of the request under which each form of name sends its quotes.
const QUOTE_KEYS = { curve: "credit_curve", fitted: "quotes" };
const OPTIONAL = ["payout_ratio", "barrier_growth", "drift"];

export const nameField = (index, key) => `name${index}-${key}`;

/** Adds the two names, and a place for messages beside every field. */
export function buildForm() {
  for (const [index, example] of EXAMPLE.entries()) {
    const name = byId("name").content.firstElementChild.cloneNode(true);
    name.id = `name${index}`;
    for (const control of name.elements) {
      if (control.name in example) control.defaultValue = example[control.name];
      control.id = control.previousElementSibling.htmlFor = nameField(index, control.name);
    }
    byId("names").append(name);
  }
  for (const field of document.querySelectorAll(".field")) {
    const { control } = field.querySelector("label");
    field.append(html("p", { id: `${control.id}-message`, class: "message" }));
    control.setAttribute("aria-describedby", `${control.id}-message`);
  }
}

export function followSlider() {
  byId("correlation").value = Math.max(-CORRELATION_LIMIT, Math.min(CORRELATION_LIMIT, byId("slider").valueAsNumber));
}

/** Shows the fields that the choices call for. */
export function arrangeForm() {
  for (const field of document.querySelectorAll("[data-contract]")) {
    field.hidden = field.dataset.contract !== byId("contract").value;
  }
  for (const name of document.querySelectorAll(".name")) {
    for (const field of name.querySelectorAll("[data-form]")) field.hidden = !field.dataset.form.split(" ").includes(name.elements.form.value);
  }
}

export function showRoles({ roles, request }) {
  for (const [index, role] of roles.entries()) setText(byId(`name${index}`).querySelector("legend"), role);
  if (request.correlation !== undefined) byId("slider").value = request.correlation;
}

function readDate(text) {
  const date = tidy(text).trim();
  if (!/^\d{4}-\d\d-\d\d$/.test(date)) throw new Unreadable("must be a date as year-month-day, like 2026-12-18");
  return date;
}

function readTerm(text) {
  if (asTenor(text)) return { tenor: asTenor(text) };
  if (/^\s*\d{4}-/.test(text)) return { maturity_date: readDate(text) };
  throw new Unreadable("must be a tenor like 5Y or 6M, or a date like 2031-12-20");
}

/** The deal as it stands, given the feeds that read its quotes. `errors` is a list of {id, message}. */
export function readDeal(readings) {
  const errors = [...byId("inputs").querySelectorAll("select")].filter(({ value }) => !value).map(({ id }) => ({ id, message: "needs a choice" }));
  const pastes = readings.map(({ value }) => value);
  let isRead = true;
  const read = (id, reader) => {
    try {
      return reader(byId(id).value);
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      errors.push({ id, message: error.message });
      return undefined;
    }
  };
  const number = (id, kind) => read(id, (text) => readNumber(text, KINDS[kind]));

  const readName = (index) => {
    const text = (key) => byId(nameField(index, key)).value.trim();
    const name = { label: text("label") || pastes[index]?.label || undefined };
    if (text("form") in QUOTE_KEYS) {
      name[QUOTE_KEYS[text("form")]] = pastes[index]?.credit_curve;
      isRead &&= Boolean(pastes[index]);
      const { error } = readings[index];
      if (error?.status === 422) errors.push({ id: nameField(index, "quotes"), message: error.errors[0].message });
    }
    for (const [key, kind] of Object.entries({ ...PARAMETERS[text("form")], recovery_rate: "share" })) {
      if (text(key) || !OPTIONAL.includes(key)) name[key] = number(nameField(index, key), kind);
    }
    return name;
  };

  const product = byId("inputs").elements.product.value;
  const standard = byId("contract").value === "standard";
  const trade = {
    notional: number("notional", "money"),
    spread_bp: number("spread_bp", "bp"),
    side: byId("side").value,
    ...(standard ? read("tenor", readTerm) : { maturity_years: number("maturity_years", "years") }),
  };
  const names = [readName(0), readName(1)];
  const request = {
    valuation_date: standard ? read("valuation_date", readDate) : undefined,
    trade,
    ...(product === "cds" ? { reference: names[0], counterparty: names[1] } : { names }),
    correlation: number("correlation", "share"),
    interest_rate: number("interest_rate", "share"),
  };
  const roles = ROLES[product];
  const titles = names.map((name, index) => name.label ?? roles[index]);
  const withPaper = byId("paper").checked && names.some((name) => name.credit_curve);
  return { product, route: ROUTES[product], request, names, roles, titles, pastes, withPaper, errors, isWhole: isRead && !errors.length };
}
