// Cutting pasted text into rows of cells. Each line finds its own separator, so a typed line can follow pasted ones.

import { tidy, Unreadable } from "./numbers.js";

// Between spaces, these words belong to the cell before them.
const UNIT = /^(bps?|%|pts?|y|yrs?|years?|m|months?|\(.*\))$/i;
const TWO_WORD_HEADING = /^((quoted|par|conventional) spread|points upfront|running coupon)$/i;

function separatorOf(line) {
  const bare = line.replace(/"[^"]*"/g, "x");
  if (bare.includes("\t")) return "\t";
  if (bare.includes(";")) return ";";
  // A comma between two digits may be a decimal one; any other separates.
  if (/(^|\D),|,(\D|$)/.test(bare)) return ",";
  return bare.trim().includes(" ") ? " " : ",";
}

function split(text, separator, line) {
  const cells = [""];
  let inQuotes = false;
  for (const character of text) {
    if (character === '"') inQuotes = !inQuotes;
    if (character === separator && !inQuotes) cells.push("");
    else cells[cells.length - 1] += character;
  }
  if (inQuotes) throw new Unreadable(`line ${line}: a quotation mark is not closed`);
  return cells.map((cell) => cell.trim().replace(/^"(.*)"$/, "$1").trim());
}

function joinWords(words) {
  const cells = [];
  for (const word of words.filter(Boolean)) {
    const joined = `${cells.at(-1)} ${word}`;
    if (cells.length && (UNIT.test(word) || TWO_WORD_HEADING.test(joined))) cells[cells.length - 1] = joined;
    else cells.push(word);
  }
  return cells;
}

/** The rows that hold anything, as {line, separator, cells}, without the empty columns around them. */
export function readRows(text) {
  const rows = [];
  for (const [index, content] of tidy(text).split(/\r\n|\r|\n/).entries()) {
    const separator = separatorOf(content);
    const pieces = split(content, separator, index + 1);
    const cells = separator === " " ? joinWords(pieces) : pieces;
    while (cells.at(-1) === "") cells.pop();
    if (cells.length) rows.push({ line: index + 1, separator, cells });
  }
  const margin = rows.reduce((least, row) => Math.min(least, row.cells.findIndex(Boolean)), Infinity);
  return rows.map((row) => ({ ...row, cells: row.cells.slice(margin) }));
}
