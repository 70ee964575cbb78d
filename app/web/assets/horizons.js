// The times at which a trade's profile is measured.

const STEPS = 20;
const FEWEST_PERIODS = 3;
const YEAR_MS = 365 * 86_400_000;

export const yearsBetween = (start, end) => (Date.parse(end) - Date.parse(start)) / YEAR_MS;

export const evenSteps = (end) => Array.from({ length: STEPS }, (_, index) => (end * (index + 1)) / STEPS);

export const maturityYears = ({ request }, price) =>
  request.trade.maturity_years ?? yearsBetween(request.valuation_date, price.contract.maturity_date);

/**
 * Exposure includes accrued premium, which builds up and drops on each coupon date. Even steps would catch it at
 * any point of that cycle and draw a jagged line, so a standard contract is measured midway through its periods.
 * Undefined, for the API's even steps, if there are too few periods.
 */
export function midPeriods(deal, price) {
  if (!price.contract) return undefined;
  const today = Date.parse(deal.request.valuation_date);
  const start = new Date(price.contract.accrual_start);
  const maturity = maturityYears(deal, price);
  const couponYears = (count) => (Date.UTC(start.getUTCFullYear(), start.getUTCMonth() + 3 * count, 20) - today) / YEAR_MS;
  const middles = Array.from({ length: Math.ceil(4 * maturity) + 1 }, (_, count) => (couponYears(count) + couponYears(count + 1)) / 2)
    .filter((years) => years > 0.01 && years < maturity);
  if (middles.length < FEWEST_PERIODS) return undefined;
  const stride = Math.ceil(middles.length / (STEPS + 4));
  return [...middles.filter((_, index) => index % stride === 0), maturity];
}
