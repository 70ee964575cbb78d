// The calls behind the charts.

import { Failure, post } from "./api.js";
import { evenSteps, maturityYears, midPeriods, yearsBetween } from "./horizons.js";
import { tenorYears } from "./numbers.js";

// Close together near 1, where the CVA can turn and fall steeply.
const CORRELATIONS = [
  -0.999, -0.95, -0.9, -0.8, -0.7, -0.6, -0.5, -0.4, -0.3, -0.2, -0.1, 0,
  0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.925, 0.95, 0.975, 0.99, 0.999,
];
// Whole curves are promised their accuracy to ±0.9, and take seconds beyond it.
const CORRELATIONS_ON_CURVES = [-0.9, -0.7, -0.5, -0.3, -0.15, 0, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9];
const LONGEST_YEARS = 50;
// The risk-free spread does not depend on the counterparty, and one that cannot default is quick to price.
const SAFE_NAME = { distance_to_default: 200, recovery_rate: 0.4 };

/** The paper's fit gives way to its two parameters, since another maturity would fit the quotes afresh. */
function namesAsPriced(names, price) {
  return names.map((name, index) => {
    const { distance_to_default, drift } = price.names[index];
    return name.quotes ? { distance_to_default, drift, recovery_rate: name.recovery_rate } : name;
  });
}

/** The result of each request; undefined where one failed. */
async function batch(route, requests, signal) {
  const { items } = await post("v1/batch", { items: requests.map((request) => ({ route: `/${route}`, request })) }, signal);
  if (items.every((item) => item.error)) throw new Failure(`No point could be priced: ${items[0].error.detail}`, 422);
  return items.map((item) => item.result);
}

const isRough = (result) => result?.warnings.some(({ code }) => code === "accuracy_not_reached");

/** What the first chart plots. */
export const correlationMeasure = (deal, price) => (deal.product === "cds" ? price?.cva : price?.fair_spread_bp) ?? null;

export async function correlationCurve(deal, price, signal) {
  const correlations = deal.names.some((name) => name.credit_curve) ? CORRELATIONS_ON_CURVES : CORRELATIONS;
  // The highest are the slowest, so they start first.
  const requests = correlations.map((correlation) => ({ ...deal.request, correlation })).reverse();
  const results = (await batch(`${deal.route}/price`, requests, signal)).reverse();
  return {
    points: results.map((result, index) => [correlations[index], correlationMeasure(deal, result)]),
    error: results[correlations.indexOf(0)]?.error_estimate,
    rough: results.filter(isRough).length,
  };
}

/** Exposure for a CDS. A basket has no counterparty, so it gets who defaults first. */
export async function profile(deal, price, signal) {
  if (deal.product === "cds") {
    const horizons_years = midPeriods(deal, price);
    return { ...(await post("v1/cds/exposure", { ...deal.request, horizons_years }, signal)), midPeriods: Boolean(horizons_years) };
  }
  const { correlation, interest_rate, valuation_date } = deal.request;
  const market = { valuation_date, interest_rate, correlation, horizons_years: evenSteps(maturityYears(deal, price)) };
  return post("v1/joint-default", { names: namesAsPriced(deal.names, price), ...market }, signal);
}

const withPaperFit = ({ credit_curve, ...name }) => (credit_curve ? { ...name, quotes: credit_curve } : name);

/** The same trade with each curve replaced by the paper's fit to its quotes: {price}, or {problem}, or {}. */
export async function paperPrice(deal, signal) {
  if (!deal.withPaper) return {};
  const names = deal.names.map(withPaperFit);
  const request = { ...deal.request, ...(deal.product === "cds" ? { reference: names[0], counterparty: names[1] } : { names }) };
  try {
    return { price: await post(`${deal.route}/price`, request, signal) };
  } catch (failure) {
    if (failure.status !== 422) throw failure;
    return { problem: failure.errors[0].message };
  }
}

/** Each name's par spread by tenor, with its quotes, and with the paper's fit if that is asked for. */
export async function spreadCurves(deal, price, signal) {
  const { valuation_date, interest_rate } = deal.request;
  const yearsOf = (quote) => (quote.tenor ? tenorYears(quote.tenor) : yearsBetween(valuation_date, quote.maturity_date));
  const quotes = price.names.map(({ fit }) => (fit ?? []).map((quote) => [yearsOf(quote), quote.market_spread_bp]));
  const quoteYears = quotes.flat().map(([years]) => years);
  const end = Math.min(LONGEST_YEARS, Math.ceil(1.1 * Math.max(maturityYears(deal, price), ...quoteYears)));
  const onGrid = (years) => (valuation_date ? Math.max(0.5, Math.round(4 * years) / 4) : years);
  const tenors = [...new Set([...evenSteps(end), ...quoteYears].map(onGrid))].sort((a, b) => a - b);

  const paper = await paperPrice(deal, signal);
  const fitted = paper.price ? namesAsPriced(deal.names.map(withPaperFit), paper.price) : [];
  const lines = [
    ...namesAsPriced(deal.names, price).map((name, index) => ({ name, index })),
    ...fitted.map((name, index) => ({ name, index, isPaper: true })).filter(({ index }) => deal.names[index].credit_curve),
  ];
  const term = (years) => (valuation_date ? { tenor: `${Math.round(12 * years)}M` } : { maturity_years: years });
  const requests = lines.flatMap(({ name: reference }) =>
    tenors.map((years) => {
      const trade = { notional: 1, spread_bp: 100, ...term(years) };
      return { valuation_date, trade, reference, counterparty: SAFE_NAME, correlation: 0, interest_rate };
    }),
  );
  const results = await batch("v1/cds/price", requests, signal);
  const spread = (line, index) => results[line * tenors.length + index]?.fair_spread_bp.risk_free ?? null;
  const byPaper = (paper.price ?? price).names.filter((_, index) => paper.price || deal.names[index].quotes);
  return {
    curves: lines.map(({ index, isPaper }, line) => ({ index, isPaper, points: tenors.map((years, at) => [years, spread(line, at)]) })),
    quotes,
    misses: byPaper.flatMap(({ fit }) => fit ?? []).map((quote) => Math.abs(quote.residual_bp)),
    rough: results.filter(isRough).length,
  };
}
