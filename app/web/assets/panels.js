// The result panels. Each is in one state:
//   current   it answers the inputs as they stand;
//   outdated  the inputs have moved on, so it is greyed until the answer comes;
//   empty     it shows no numbers, only the reason.

import { Chart } from "./chart.js";
import { byId, setText } from "./dom.js";
import * as figures from "./figures.js";
import { correlationPlot, exposurePlot, firstDefaultPlot, spreadPlot } from "./plots.js";

const TITLES = {
  cds: { "by-correlation": "CVA against correlation", profile: "Exposure to the counterparty" },
  basket: { "by-correlation": "Fair spread against correlation", profile: "Who defaults first" },
};

function panel(id, feed, painter) {
  const node = byId(id);
  node.dataset.state = "empty";
  return { node, feed, paint: painter(node.querySelector(".body")) };
}

const filled = (build) => (body) => (...answer) => body.replaceChildren(...build(...answer));

const charted = (describe) => (body) => {
  const chart = new Chart(body);
  return (...answer) => chart.show(describe(...answer));
};

const PANELS = [
  panel("headline", "price", filled(figures.headline)),
  panel("prices", "price", filled(figures.prices)),
  panel("terms", "price", filled(figures.terms)),
  panel("risk", "risk", filled(figures.risk)),
  panel("by-correlation", "curve", charted(correlationPlot)),
  panel("profile", "profile", charted((deal, answer) => (deal.product === "cds" ? exposurePlot : firstDefaultPlot)(deal, answer))),
  panel("spreads", "spreads", charted(spreadPlot)),
];

let shownProduct;

/** `obstacle`, if any, is why nothing may be shown. */
export function showPanels(deal, feeds, obstacle) {
  for (const [id, title] of Object.entries(TITLES[deal.product])) setText(byId(id).querySelector("h2"), title);
  for (const { node, feed } of PANELS) {
    const { value, error } = feeds[feed];
    const reason = obstacle ?? error?.message;
    const hasOlder = node.dataset.state !== "empty" && deal.product === shownProduct;
    node.dataset.state = !reason && hasOlder ? "outdated" : "empty";
    node.dataset.reason = reason ?? "Pricing…";
    node.setAttribute("aria-busy", !reason && !value);
  }
  shownProduct = deal.product;
  // No panel is current until it has been painted, even if a painter throws.
  for (const { node, feed, paint } of PANELS) {
    if (obstacle || !feeds[feed].value) continue;
    paint(deal, feeds[feed].value, feeds.price.value, feeds.paper.value);
    node.dataset.state = "current";
  }
}
