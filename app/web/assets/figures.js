// The results as headline figures and tables.

import { html } from "./dom.js";
import { bound, bp, fixed, moneyFor, percent } from "./format.js";

const note = (text) => html("p", { class: "caption" }, text);

function table(headings, rows) {
  const row = ([name, ...cells]) => html("tr", {}, html("th", { scope: "row" }, name), cells.map((cell) => html("td", {}, cell)));
  return html("table", {},
    html("thead", {}, html("tr", {}, headings.map((heading) => html("th", { scope: "col" }, heading)))),
    html("tbody", {}, rows.filter(Boolean).map(row)),
  );
}

export function headline({ product, request: { trade } }, price) {
  const money = moneyFor(trade.notional);
  const coupon = `against a coupon of ${bp(trade.spread_bp)}`;
  const tiles = product === "cds"
    ? [
      ["cva", "CVA", money(price.cva), `${bp((1e4 * price.cva) / trade.notional)} of notional`],
      ["price", "Close-out price", money(price.fair_price.close_out), `to the ${trade.side}; trade on this`],
      ["risk-free", "Risk-free price", money(price.fair_price.risk_free), "before the CVA"],
      ["fair-spread", "Fair spread", bp(price.fair_spread_bp.close_out), `risk-free: ${bp(price.fair_spread_bp.risk_free)}`],
    ]
    : [
      ["fair-spread", "Fair spread", bp(price.fair_spread_bp), coupon],
      ["price", "Price", money(price.fair_price), `to the ${trade.side}`],
      ["default-leg", "Default leg", money(price.legs.default), "paid at the first default"],
      ["fee-leg", "Fee leg", money(price.legs.fee), "paid until then"],
    ];
  return tiles.map(([id, name, value, remark]) =>
    html("div", {}, html("dt", {}, name), html("dd", { id, class: "value" }, value), html("dd", {}, remark)),
  );
}

/** The first figure in words, for when the headline is out of sight. */
export const glance = ({ product, request }, price) =>
  product === "cds" ? `CVA\u00a0${moneyFor(request.trade.notional)(price.cva)}` : bp(price.fair_spread_bp);

/** The trade on whole curves, and on the paper's fit to the same quotes. */
function besidePaper({ product }, money, price, paper) {
  if (paper?.problem) return [note(`The paper's fit cannot price these quotes: ${paper.problem}`)];
  if (!paper?.price) return [];
  const row = (name, pick) => [name, money(pick(price)), money(pick(paper.price))];
  const rows = product === "cds"
    ? [row("Risk-free price", ({ fair_price }) => fair_price.risk_free), row("CVA", ({ cva }) => cva)]
    : [row("Price", ({ fair_price }) => fair_price)];
  const rough = paper.price.warnings.some(({ code }) => code === "accuracy_not_reached");
  return [table(["Quotes taken as", "Whole curves", "The paper's fit"], rows), ...(rough ? [note("The paper's fit missed the promised accuracy.")] : [])];
}

export function prices(deal, price, _, paper) {
  const { product, request: { trade } } = deal;
  const { fair_price, fair_spread_bp, legs, error_estimate } = price;
  const money = moneyFor(trade.notional);
  const headings = ["Convention", `Price to the ${trade.side}`, "Fair spread"];
  const premium = [["Fee", money(legs.fee)], ["Risky annuity", `${fixed(legs.risky_annuity, 4)} years`]];
  const units = `Money is in the notional's currency, and clean. Numerical error: at most ${bound(error_estimate)}.`;
  if (product === "basket") {
    return [
      table(headings, [["First to default", money(fair_price), bp(fair_spread_bp)]]),
      table(["Leg", "Value"], [["Default", money(legs.default)], ...premium]),
      ...besidePaper(deal, money, price, paper),
      note(units),
    ];
  }
  const row = (name, key) => [name, money(fair_price[key]), bp(fair_spread_bp[key])];
  const theorem = fair_price.blanchet_patras === null
    ? "Blanchet–Patras is defined for a buyer only."
    : "Blanchet–Patras adds the expected loss as if it were received.";
  return [
    table(headings, [
      row(html("b", {}, "Close-out"), "close_out"),
      row("Risk-free", "risk_free"),
      row("Blanchet–Patras", "blanchet_patras"),
    ]),
    table(["Leg", "Value"], [
      ["Standard default", money(legs.standard_default)],
      ["Counterparty default (CVA)", money(legs.counterparty_default)],
      legs.total_default !== null && ["Total default", money(legs.total_default)],
      ...premium,
    ]),
    ...besidePaper(deal, money, price, paper),
    note(`Trade on the close-out price: risk-free less CVA. ${theorem} ${units}`),
  ];
}

export function risk({ product, titles, request }, changes) {
  const money = moneyFor(request.trade.notional, { signDisplay: "exceptZero" });
  const cds = product === "cds";
  const row = (name, change) => [name, money(change.price), ...(cds ? [money(change.cva)] : [])];
  const each = (key, move) => titles.map((title, index) => row(`${title} ${move}`, changes[key][index]));
  return [
    table(["Move", ...(cds ? ["Close-out", "CVA"] : ["Price"])], [
      ...each("cs01", "spread +1 bp (CS01)"),
      ...each("recovery01", "recovery +0.01"),
      ...each("jump_to_default", "defaults now"),
      row("Rate +1 bp (IR01)", changes.ir01),
      row("Correlation +0.01", changes.correlation01),
    ]),
    note(`Changes in money, with quotes refitted. Numerical error: at most ${bound(changes.error_estimate)}.`),
  ];
}

export function terms({ titles, request }, { names, contract }) {
  const money = moneyFor(request.trade.notional);
  const listed = (has, headings, cells) => {
    const rows = names.map((name, index) => has(name) && [titles[index], ...cells(name)]);
    return rows.some(Boolean) ? [table(["Name", ...headings], rows)] : [];
  };
  const fitted = [
    ...listed((name) => name.credit_curve, ["Curve to", "Hazard rate there", "Survival"], ({ credit_curve }) => {
      const { years, hazard_rate, survival_probability } = credit_curve.at(-1);
      return [`${fixed(years, 2)} years`, percent(hazard_rate), percent(survival_probability)];
    }),
    ...listed((name) => !name.credit_curve, ["Distance, σ", "Drift, σ a year"], (name) => [fixed(name.distance_to_default, 4), fixed(name.drift, 4)]),
  ];
  if (!contract) return [...fitted, note("The paper's contract: the fee is paid continuously, and there are no dates.")];
  return [
    ...fitted,
    table(["Standard contract", "Value"], [
      ["Maturity", contract.maturity_date],
      ["Accrual start", contract.accrual_start],
      ["Accrued premium", money(contract.accrued_premium)],
      ["Upfront, of notional", `${fixed(contract.points_upfront, 4)}%`],
      [`Cash on ${contract.settlement_date}`, money(contract.cash_settlement)],
    ]),
    note("The upfront and the cash are risk-free, and positive when the buyer pays."),
  ];
}
