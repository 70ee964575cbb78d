// Reading quotes pasted from a spreadsheet. Every row is read, reported as a heading, or refused by its line.

import { readRows } from "./cells.js";
import { findColumns, roleOf } from "./columns.js";
import { asTenor, KINDS, quoted, readNumber, Unreadable } from "./numbers.js";

const STANDARD_COUPONS = [25, 100, 300, 500, 750, 1000];
const TWO_COLUMNS = { columns: { tenor: 0, spread: 1 }, unused: [], width: 2 };

function fail(line, message) {
  throw new Unreadable(`line ${line}: ${message}`);
}

const isNumeric = (cell) => /^[+-]?[\d.,][\d.,' ]*(bps?|%)?$/i.test(cell) && !/^\d\d?\.\d\d?\.\d{4}$/.test(cell);

/** A row of tenors, perhaps after a label. */
function runsAcross({ cells }) {
  const [first, ...others] = cells;
  if (!others.length || !others.every(asTenor)) return false;
  return others.length > 1 || Boolean(asTenor(first)) || roleOf(first) === "tenor";
}

function isHeading(row) {
  const { cells, separator } = row;
  if (runsAcross(row) || /^\d+ ?[a-z]/i.test(cells[0])) return false;
  // A title in words may hold a tenor or a year.
  if (separator === " ") return !isNumeric(cells[0]) && !isNumeric(cells.at(-1));
  return !cells.some((cell) => isNumeric(cell) || asTenor(cell));
}

function namesColumns({ cells, separator }) {
  return cells.length > 1 && (separator === " " ? roleOf(cells[0]) === "tenor" : cells.some(roleOf));
}

// A table is its columns' roles and its records, each a list of {text, line}.
function tableDown(headings, rows) {
  const header = headings.at(-1);
  const isTitle = !header || !namesColumns(header);
  const layout = isTitle ? TWO_COLUMNS : { ...findColumns(header.cells, header.line), width: header.cells.length };
  // Skipping these words would price upfronts or percentages as spreads in bp.
  const telling = isTitle && headings.find(({ cells }) => /up.?front|\bpuf\b|quoted spread|%/i.test(cells.join(" ")));
  if (telling) fail(telling.line, "this may not head par spreads in bp; give each column a heading, like Tenor, Coupon, Upfront");

  const records = rows.map(({ line, separator, cells }) => {
    if (cells.length > layout.width) {
      const decimal = separator === "," && cells.length === 3 && cells.slice(1).every((cell) => /^\d+( ?bps?)?$/i.test(cell));
      const [tenor, whole, part] = cells;
      fail(line, decimal
        ? `${quoted(cells.join(","))} is ambiguous: write ${tenor};${whole}.${part} for a decimal, ` +
          `${part.length === 3 ? `${tenor};${whole}${part} for thousands, ` : ""}or head three columns Tenor, Coupon, Upfront`
        : `${cells.length} cells where ${layout.width} are expected; remove the extra ones, or name every column in a header row`);
    }
    return Array.from({ length: layout.width }, (_, index) => ({ text: cells[index] ?? "", line }));
  });
  return { ...layout, records };
}

function tableAcross([tenorRow, ...valueRows]) {
  const labelled = !asTenor(tenorRow.cells[0]);
  const tenors = tenorRow.cells.slice(Number(labelled));
  if (!valueRows.length) fail(tenorRow.line, "a row of tenors needs a row of spreads under it");
  const series = valueRows.map(({ line, cells }) => {
    const hasLabel = !isNumeric(cells[0]) && (labelled || cells.length > tenors.length);
    const values = cells.slice(Number(hasLabel));
    if (values.length > tenors.length) {
      fail(line, `${values.length} values for ${tenors.length} tenors; with decimal commas, separate by tabs or semicolons`);
    }
    return { line, label: hasLabel ? cells[0] : "", values };
  });
  const stray = series.length > 1 && series.find(({ label }) => !label);
  if (stray) fail(stray.line, "with several rows of values, start each with its name: Spread, Coupon, Upfront or Quoted spread");
  const records = tenors.map((text, index) => [
    { text, line: tenorRow.line },
    ...series.map(({ line, values }) => ({ text: values[index] ?? "", line })),
  ]);
  return { ...findColumns(["Tenor", ...series.map(({ label }) => label)], series[0].line), records };
}

/** Whether a cell like 1.250 could be 1250, going by the rest of the paste. */
function pointRule(rows) {
  const numbers = rows.flatMap((row) => row.cells).filter(isNumeric);
  const decimal = (mark) => numbers.some((cell) => new RegExp(`[${mark}](\\d{1,2}|\\d{4,})(?![\\d.,])`).test(cell));
  if (decimal(",")) return () => true;
  if (decimal(".")) return () => false;
  const semicolons = rows.some((row) => row.separator === ";");
  return (text, kind) => semicolons || (kind === KINDS.bp && /^\d\./.test(text));
}

function readQuote(record, columns, pointMayGroup) {
  const { text, line } = record[columns.tenor];
  const tenor = asTenor(text);
  if (!tenor) {
    fail(line, /^\d+$/.test(text)
      ? `${quoted(text)} is ambiguous as a tenor: write ${text}Y or ${text}M`
      : `${text ? `${quoted(text)} is not a tenor` : "the tenor is missing"}; write one like 6M or 5Y, or delete the line`);
  }
  const number = (role, kind) => {
    const cell = record[columns[role]];
    if (!cell?.text) return undefined;
    try {
      return readNumber(cell.text, kind, pointMayGroup(cell.text, kind));
    } catch (error) {
      return fail(cell.line, error.message);
    }
  };
  const running = "coupon" in columns ? "coupon" : "spread";
  const quote = {
    tenor,
    spread_bp: number(running, KINDS.bp),
    points_upfront: number("upfront", KINDS.points),
    quoted_spread_bp: number("quoted", KINDS.bp),
  };
  const valueLine = record[columns[running]].line;
  const isPar = quote.points_upfront === undefined && quote.quoted_spread_bp === undefined;
  if (quote.spread_bp === undefined) fail(valueLine, `${tenor} has no ${running}; give one, or delete that tenor`);
  if (isPar && running === "coupon") fail(valueLine, `${tenor} has a coupon but no upfront or quoted spread; head par spreads Spread`);
  if (!isPar && running === "spread" && !STANDARD_COUPONS.includes(quote.spread_bp)) {
    fail(valueLine, `${quote.spread_bp} could be a par spread or the coupon: head it Coupon, or remove the upfront or quoted spread`);
  }
  return { quote, line: valueLine, isPar };
}

/** Gives the API's quotes, the line of each, and a sentence on what was read. Throws Unreadable. */
export function readQuotes(text) {
  const all = readRows(text);
  const start = all.findIndex((row) => !isHeading(row));
  if (start < 0) throw new Unreadable("needs a tenor and a spread on each line, like 5Y 120");
  const [headings, rows] = [all.slice(0, start), all.slice(start)];
  const { columns, unused, records } = runsAcross(rows[0]) ? tableAcross(rows) : tableDown(headings, rows);
  const pointMayGroup = pointRule(rows);
  const read = records.map((record) => readQuote(record, columns, pointMayGroup));

  const withCoupon = read.filter(({ isPar }) => !isPar).length;
  const counted = (count, noun) => (count ? [`${count} ${noun.replace("(s)", count > 1 ? "s" : "")}`] : []);
  const counts = [...counted(read.length - withCoupon, "par spread(s)"), ...counted(withCoupon, "quote(s) on a running coupon")];
  const notes = [`Read ${counts.join(" and ")}.`];
  if (start) notes.push(`Heading: line${start > 1 ? "s" : ""} ${headings.map((row) => row.line).join(", ")}.`);
  if (unused.length) notes.push(`Not used: ${unused.map(quoted).join(", ")}.`);
  return { quotes: read.map(({ quote }) => quote), lines: read.map(({ line }) => line), reading: notes.join(" ") };
}
