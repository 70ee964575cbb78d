// Reading the numbers and tenors typed into single fields: all of the text counts, and nothing is guessed.

/** Text that cannot be read. The message says how to write it. */
export class Unreadable extends Error {}

const PLAIN = /^(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,3})?$/i;
const GROUPED = /^([1-9]\d{0,2}([,.' ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?$/;
const ONE_MARK = /^([1-9]\d{0,2})([.,])(\d{3})$/;
const TENOR = /^(?:(\d{1,3}) ?(?:y|yrs?|years?))? ?(?:(\d{1,3}) ?(?:m|mos?|mths?|months?))?$/i;

/** For each kind of number: its suffixes with their powers of ten, and an example. With `pointMayGroup`, 1.250 may be 1250. */
export const KINDS = {
  plain: { suffixes: {}, example: "2.5" },
  share: { suffixes: { "%": -2 }, example: "0.4 or 40%" },
  bp: { suffixes: { bp: 0, bps: 0 }, example: "120.5, in basis points" },
  years: { suffixes: { y: 0 }, example: "5 or 2.5" },
  money: { suffixes: { k: 3, m: 6, mm: 6, bn: 9 }, example: "10000000 or 10m", pointMayGroup: true },
};

/** Folds the spaces, minus signs and apostrophes that spreadsheets use, and drops invisible marks. */
export function tidy(text) {
  return text
    .replace(/[\ufeff\u200b-\u200f]/g, "")
    .replace(/[^\S\t\r\n]/g, " ")
    .replaceAll("−", "-")
    .replaceAll("’", "'");
}

const quoted = (text) => `“${text.length > 24 ? `${text.slice(0, 24)}…` : text}”`;

export function readNumber(raw, kind) {
  const text = tidy(raw).trim();
  if (!text) throw new Unreadable(`needs a number, like ${kind.example}`);
  const [, sign, body = "", letters = ""] = /^([+-]?)(.*[\d.,]) *([a-z%]*)$/i.exec(text) ?? [];
  const suffix = letters.toLowerCase();
  const unreadable = new Unreadable(`${quoted(text)} is not a number like ${kind.example}`);
  if (suffix && !Object.hasOwn(kind.suffixes, suffix)) throw unreadable;

  const [, whole, mark, rest] = ONE_MARK.exec(body) ?? [];
  if (mark === "," || (mark && kind.pointMayGroup)) {
    const decimal = rest.endsWith("0") ? Number(`${whole}.${rest}`) : `${whole}.${rest}0`;
    const [large, small] = [whole + rest, decimal].map((number) => sign + number + letters);
    throw new Unreadable(`${quoted(text)} is ambiguous: write ${large} or ${small}`);
  }
  const plain = PLAIN.exec(body);
  const grouped = GROUPED.exec(body);
  if (!plain && !grouped) throw unreadable;
  const digits = plain ? plain[1].replace(",", ".") : `${grouped[1].replace(/\D/g, "")}.${grouped[3] ?? 0}`;
  // Scaling by the exponent keeps 1.1% exactly 0.011.
  const power = Number(plain?.[2]?.slice(1) ?? 0) + (suffix ? kind.suffixes[suffix] : 0);
  const value = Number(`${sign}${digits}e${power}`);
  if (!Number.isFinite(value)) throw unreadable;
  return value;
}

/** The tenor as the API writes it, or null if the text is not one. */
export function asTenor(text) {
  const [, years, months] = TENOR.exec(tidy(text).trim()) ?? [];
  return (years ? `${Number(years)}Y` : "") + (months ? `${Number(months)}M` : "") || null;
}

export function tenorYears(tenor) {
  const [, years = 0, months = 0] = TENOR.exec(tenor);
  return (12 * years + Number(months)) / 12;
}
