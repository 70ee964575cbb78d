// What each chart shows, and the line of words under it.

import { bp, brief, compact, fixed, moneyFor, percent } from "./format.js";
import { correlationMeasure } from "./studies.js";

const NAME_STYLES = ["first", "second"];
const SPREAD_AXIS = { title: "spread, bp", least: 0.01, tick: compact, read: bp };

const years = (value) => `${brief(value)} year${brief(value) === "1" ? "" : "s"}`;
const timeAxis = (title, to) => ({ title, from: 0, to, tick: brief, read: years });
const highest = (points) => points.reduce((best, point) => ((point[1] ?? -Infinity) > (best[1] ?? -Infinity) ? point : best));
const sentences = (...parts) => parts.filter(Boolean).join(" ");

function moneyAxis(title, { request }) {
  return { title: `${title}, currency units`, least: 1e-6 * request.trade.notional, tick: compact, read: moneyFor(request.trade.notional) };
}

function caveats(points, rough) {
  const missing = points.filter(([, value]) => value === null).length;
  return sentences(
    missing && `${missing} of the points could not be priced.`,
    rough && `${rough} of the points missed the promised accuracy.`,
  );
}

/** `price` is missing while the slider's new position is being priced. */
export function correlationPlot(deal, curve, price) {
  const cds = deal.product === "cds";
  const { correlation } = deal.request;
  const y = cds ? moneyAxis("CVA", deal) : SPREAD_AXIS;
  const value = correlationMeasure(deal, price);
  const points = value === null
    ? curve.points
    : [...curve.points.filter(([at]) => at !== correlation), [correlation, value]].sort(([a], [b]) => a - b);
  const independent = curve.points.find(([at]) => at === 0)[1];
  const [peakAt, peak] = highest(points);

  let comparison = "";
  if (independent !== null) {
    const telling = cds && value !== null && correlation !== 0 && independent > 1000 * curve.error;
    const ratio = telling ? `; at ${brief(correlation)} it is ${fixed(value / independent, 2)} times that` : "";
    comparison = `With independent names the ${cds ? "CVA" : "fair spread"} is ${y.read(independent)}${ratio}.`;
  }
  const turns = cds && Math.abs(peakAt) < points.at(-1)[0] && peak > 1000 * curve.error;
  return {
    x: { title: "correlation", from: -1, to: 1, tick: brief, read: (at) => `Correlation ${brief(at)}` },
    y,
    series: [{ name: cds ? "CVA" : "Fair spread", style: "first", points }],
    mark: Math.abs(correlation) <= 1 ? { x: correlation, y: value, text: y.read(value) } : null,
    caption: sentences(comparison, turns && `It peaks near ${brief(peakAt, 2)}.`, caveats(curve.points, curve.rough)),
  };
}

function describeGap({ horizons, error_estimate }, money) {
  const direction = ({ epe, epe_given_default }) => {
    const gap = epe_given_default - epe;
    return Math.abs(gap) > 2 * error_estimate ? Math.sign(gap) : 0;
  };
  const [wrong, right] = [1, -1].map((sign) => horizons.some((horizon) => direction(horizon) === sign));
  if (!wrong && !right) return "No wrong-way risk: the counterparty's default leaves the expected exposure as it is.";
  const verdict = wrong && right ? "Wrong-way at some times, right-way at others" : wrong ? "Wrong-way risk" : "Right-way risk";
  const middle = horizons[Math.floor((horizons.length - 1) / 2)];
  return `${verdict}: if the counterparty defaults at ${years(middle.years)}, the expected exposure is ` +
    `${money(middle.epe_given_default)}, against ${money(middle.epe)} unconditionally.`;
}

export function exposurePlot(deal, exposure) {
  const y = moneyAxis("exposure", deal);
  const line = (name, style, key) => ({ name, style, points: exposure.horizons.map((horizon) => [horizon.years, horizon[key]]) });
  const given = line("EPE given default", "alarm", "epe_given_default");
  const expected = line("EPE", "first", "epe");
  return {
    x: timeAxis("years from today", exposure.horizons.at(-1).years),
    y,
    series: [given, expected, line("PFE, 95%", "faint", "pfe")],
    gap: { between: [given, expected], least: 2 * exposure.error_estimate, above: "Wrong-way", below: "Right-way" },
    caption: sentences(describeGap(exposure, y.read), exposure.midPeriods && "Points lie midway between coupon dates."),
  };
}

/** A netting set of a book. */
export function setExposurePlot({ horizons, pfe, pfe_standard_error }, money, currency) {
  const line = (name, style, key) => ({ name, style, points: horizons.map((horizon) => [horizon.years, horizon[key]]) });
  return {
    x: timeAxis("years from today", horizons.at(-1).years),
    y: { title: `exposure, ${currency ?? "currency units"}`, least: 1, tick: compact, read: money },
    series: [line("EPE", "first", "epe"), line("ENE", "second", "ene"), line("PFE, 95%", "faint", "pfe")],
    caption: `Exposure after netting and collateral, midway between coupon dates. The PFE peaks at ${money(pfe)} ± ${money(pfe_standard_error)}.`,
  };
}

export function firstDefaultPlot(deal, { horizons }) {
  const line = (name, style, pick) => ({ name, style, points: [[0, 0], ...horizons.map((horizon) => [horizon.years, pick(horizon)])] });
  const last = horizons.at(-1);
  return {
    x: timeAxis("years from today", last.years),
    y: { title: "probability so far", least: 1e-4, tick: (share) => `${brief(100 * share)}%`, read: percent },
    series: [
      ...deal.titles.map((title, index) => line(title, NAME_STYLES[index], (horizon) => horizon.defaults_first[index])),
      line("Both have defaulted", "faint", (horizon) => horizon.both_default),
    ],
    caption: `By maturity the basket is triggered with probability ${percent(1 - last.both_survive)}, and both names default ` +
      `with ${percent(last.both_default)}. A basket is priced without a counterparty, so it has no exposure profile.`,
  };
}

export function spreadPlot(deal, { curves, quotes, misses, rough }) {
  const lines = curves.map(({ index, isPaper, points }) => ({
    name: deal.titles[index] + (isPaper ? ", paper's fit" : ""),
    style: NAME_STYLES[index] + (isPaper ? " dashed" : ""),
    points,
  }));
  const dots = quotes.map((points, index) => ({ name: `${deal.titles[index]} quotes`, style: NAME_STYLES[index], points, dots: true }));
  const hasQuotes = quotes.flat().length > 0;
  return {
    x: timeAxis("tenor, years", curves[0].points.at(-1)[0]),
    y: { ...SPREAD_AXIS, title: "par spread, bp" },
    series: [...lines, ...dots].filter(({ points }) => points.length),
    dotsAre: hasQuotes ? "Quotes" : "",
    caption: sentences(
      !hasQuotes && "Both names are given by parameters, so there are no quotes to compare.",
      deal.names.some((name) => name.credit_curve) && "A whole curve reprices every quote.",
      misses.length && `The paper's fit reprices the quote nearest the trade's maturity; its largest miss is ${bp(Math.max(...misses))}.`,
      caveats(curves.flatMap(({ points }) => points), rough),
    ),
  };
}
