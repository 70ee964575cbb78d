// What the columns of pasted quotes hold, from their headings.

import { quoted, Unreadable } from "./numbers.js";

// The first match wins.
const ROLES = [
  ["tenor", /\b(tenors?|term|maturity|maturities)\b/],
  ["upfront", /\b(up ?front|puf|points|pts)\b/],
  ["quoted", /\b(quoted|conventional)\b/],
  ["coupon", /\b(coupon|cpn|running)\b/],
  ["spread", /\b(spreads?|par|mid|quotes?)\b/],
];
const NOT_A_SPREAD = /\b(price|recovery|hazard|probability)\b/;

const words = (heading) => heading.toLowerCase().replace(/[_-]/g, " ").replace(/basis points?/, "bp");

export const roleOf = (heading) => ROLES.find(([, pattern]) => pattern.test(words(heading)))?.[0];

/** The index of each role's column, and the headings that have no role. */
export function findColumns(headings, line) {
  const fail = (message) => {
    throw new Unreadable(`line ${line}: ${message}`);
  };
  const columns = {};
  const unknown = [];
  for (const [index, heading] of headings.entries()) {
    const role = roleOf(heading);
    if (!role) unknown.push(index);
    else if (role in columns) fail(`${quoted(headings[columns[role]])} and ${quoted(heading)} could both be the ${role}; keep one`);
    else columns[role] = index;
  }
  if (!("tenor" in columns) && unknown[0] === 0) columns.tenor = unknown.shift();
  // A lone column of values is often headed by the firm's name.
  const lone = Object.keys(columns).length === 1 && unknown.length === 1;
  if (lone && !NOT_A_SPREAD.test(words(headings[unknown[0]]))) columns.spread ??= unknown.shift();

  const has = (role) => role in columns;
  if (!has("tenor")) fail("head one column Tenor, or delete the line if it is a title");
  if (has("spread") && has("coupon")) {
    fail("a spread beside a coupon is ambiguous: head it Quoted spread, or remove the coupon if it is a par spread");
  }
  if (!has("spread") && !has("coupon")) {
    fail(has("upfront") || has("quoted")
      ? "an upfront or a quoted spread needs a Coupon column, in bp; head par spreads Spread"
      : "it is not clear which column holds the spread; head one Spread");
  }
  for (const [role, index] of Object.entries(columns)) {
    const [wrong, unit] = role === "upfront" ? [/\bbps?\b/, "percent of notional"] : [/%|percent|\bpct\b/, "basis points"];
    if (wrong.test(words(headings[index]))) fail(`${quoted(headings[index])} must be in ${unit}; convert it`);
  }
  return { columns, unused: unknown.map((index) => headings[index] || `column ${index + 1}`) };
}
