// Numbers as text. They are always written one way, with a decimal point, whatever the browser's language.

const NOTHING = "n/a";
const UNITS = { K: "k", M: "m", B: "bn", T: "tn" };

function write(value, options) {
  if (value === null || value === undefined) return NOTHING;
  return value.toLocaleString("en-US", { signDisplay: "negative", ...options }).replace("-", "−");
}

export const fixed = (value, digits, options) =>
  write(value, { minimumFractionDigits: digits, maximumFractionDigits: digits, ...options });

export const bp = (value) => (value === null ? NOTHING : `${fixed(value, 2)}\u00a0bp`);

export const percent = (share) => `${fixed(100 * share, 2)}%`;

/** Up to `digits` significant digits. */
export function brief(value, digits = 3, options = {}) {
  const extreme = value && (Math.abs(value) < 1e-6 || Math.abs(value) >= 1e15);
  return write(value, { maximumSignificantDigits: digits, ...options, ...(extreme && { notation: "scientific" }) });
}

export const counted = (count, noun) => `${write(count)} ${noun}${count === 1 ? "" : "s"}`;

/** For axes: 40k, 1.5m. */
export const compact = (value) => brief(value, 4, { notation: "compact" }).replace(/[KMBT]/, (unit) => UNITS[unit]);

/** An error bound, which must not be rounded down. */
export const bound = (value) => brief(value, 2, { roundingMode: "ceil" });

/** A writer of money for this notional: to a millionth of it or finer, and never coarser than one unit. */
export function moneyFor(notional, options) {
  const digits = Math.max(0, 6 - Math.floor(Math.log10(notional)));
  if (digits > 10 || notional >= 1e15) return (value) => brief(value, 6, options);
  return (value) => fixed(value, digits, options);
}
