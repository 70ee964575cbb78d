// The calls behind the charts.

import { Failure, post } from "./api.js";
import { tenorYears } from "./numbers.js";

// Close together near 1, where the CVA can turn and fall steeply.
const CORRELATIONS = [
  -0.999, -0.95, -0.9, -0.8, -0.7, -0.6, -0.5, -0.4, -0.3, -0.2, -0.1, 0,
  0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.925, 0.95, 0.975, 0.99, 0.999,
];
const STEPS = 20;
const LONGEST_YEARS = 50;
const YEAR_MS = 365 * 86_400_000;
// The risk-free spread does not depend on the counterparty, and one that cannot default is quick to price.
const SAFE_NAME = { distance_to_default: 200, recovery_rate: 0.4 };

const steps = (end) => Array.from({ length: STEPS }, (_, index) => (end * (index + 1)) / STEPS);

function maturityYears({ request }, price) {
  return request.trade.maturity_years ?? (Date.parse(price.contract.maturity_date) - Date.parse(request.valuation_date)) / YEAR_MS;
}

/** Quotes give way to what they were fitted to, since another maturity would fit them afresh. */
function namesAsPriced(deal, price) {
  return deal.names.map((name, index) => {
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

export async function correlationCurve(deal, signal) {
  const requests = CORRELATIONS.map((correlation) => ({ ...deal.request, correlation }));
  const results = await batch(`${deal.route}/price`, requests, signal);
  return {
    points: results.map((result, index) => [CORRELATIONS[index], correlationMeasure(deal, result)]),
    error: results[CORRELATIONS.indexOf(0)]?.error_estimate,
    rough: results.filter(isRough).length,
  };
}

/** Exposure for a CDS. A basket has no counterparty, so it gets who defaults first. */
export function profile(deal, price, signal) {
  if (deal.product === "cds") return post("v1/cds/exposure", deal.request, signal);
  const { correlation, interest_rate } = deal.request;
  const horizons_years = steps(maturityYears(deal, price));
  return post("v1/joint-default", { names: namesAsPriced(deal, price), correlation, interest_rate, horizons_years }, signal);
}

/** Each name's par spread by tenor, with its quotes. */
export async function spreadCurves(deal, price, signal) {
  const { valuation_date, interest_rate } = deal.request;
  const quotes = price.names.map(({ fit }) => (fit ?? []).map((quote) => [tenorYears(quote.tenor), quote.market_spread_bp]));
  const quoteYears = quotes.flat().map(([years]) => years);
  const end = Math.min(LONGEST_YEARS, Math.ceil(1.1 * Math.max(maturityYears(deal, price), ...quoteYears)));
  const grid = steps(end).map((years) => (valuation_date ? Math.max(0.5, Math.round(4 * years) / 4) : years));
  const tenors = [...new Set([...grid, ...quoteYears])].sort((a, b) => a - b);

  const term = (years) => (valuation_date ? { tenor: `${Math.round(12 * years)}M` } : { maturity_years: years });
  const requests = namesAsPriced(deal, price).flatMap((reference) =>
    tenors.map((years) => {
      const trade = { notional: 1, spread_bp: 100, ...term(years) };
      return { valuation_date, trade, reference, counterparty: SAFE_NAME, correlation: 0, interest_rate };
    }),
  );
  const results = await batch("v1/cds/price", requests, signal);
  const spread = (name, index) => results[name * tenors.length + index]?.fair_spread_bp.risk_free ?? null;
  return {
    curves: quotes.map((_, name) => tenors.map((years, index) => [years, spread(name, index)])),
    quotes,
    misses: price.names.flatMap(({ fit }) => fit ?? []).map((quote) => Math.abs(quote.residual_bp)),
    rough: results.filter(isRough).length,
  };
}
