// The explorer: reads the inputs, asks the API, and shows only what answers the inputs as they stand.

import { hasKey, post } from "./api.js";
import { copyCurl, showCurl } from "./curl.js";
import { byId, setText } from "./dom.js";
import { Feed } from "./feed.js";
import { glance } from "./figures.js";
import { arrangeForm, buildForm, followSlider, readDeal } from "./form.js";
import { onKeyGiven, showKeyForm } from "./key.js";
import { locate, showMessages } from "./messages.js";
import { showPanels } from "./panels.js";
import * as studies from "./studies.js";

const TYPING_PAUSE_MS = 300;
const SLIDING_PAUSE_MS = 100;

const feeds = Object.fromEntries(["price", "curve", "profile", "risk", "spreads"].map((name) => [name, new Feed(show)]));
let deal;
/** Set while the user may still be typing. */
let timer;

function inputsChanged(pause) {
  deal = readDeal();
  arrangeForm(deal);
  const question = (request) => (deal.errors.length ? null : JSON.stringify(request));
  for (const feed of [feeds.price, feeds.profile, feeds.risk]) feed.ask(question(deal.request));
  for (const feed of [feeds.curve, feeds.spreads]) feed.ask(question({ ...deal.request, correlation: null }));
  clearTimeout(timer);
  timer = setTimeout(load, pause);
  show();
}

/** The price goes first and alone: it fills the headline, and bad input costs one call. */
async function load() {
  timer = undefined;
  const asked = deal;
  const priced = !asked.errors.length && feeds.price.load((signal) => post(`${asked.route}/price`, asked.request, signal));
  show();
  await priced;
  const price = feeds.price.value;
  if (asked !== deal || !price) return;
  feeds.curve.load((signal) => studies.correlationCurve(asked, signal));
  feeds.profile.load((signal) => studies.profile(asked, price, signal));
  feeds.risk.load((signal) => post(`${asked.route}/risk`, asked.request, signal));
  feeds.spreads.load((signal) => studies.spreadCurves(asked, price, signal));
  show();
}

function show() {
  const all = Object.values(feeds);
  const failures = all.map((feed) => feed.error).filter(Boolean);
  const locked = failures.some(({ status }) => status === 401);
  const unreadable = timer ? [] : deal.errors;
  const errors = failures
    .filter(({ status }) => status !== 401)
    .flatMap((failure) => (failure.errors?.length ? failure.errors.map((error) => locate(error, deal)) : { message: failure.message }))
    .concat(unreadable);
  const warnings = all.flatMap((feed) => feed.value?.warnings ?? []).map((warning) => locate(warning, deal));

  let obstacle;
  if (locked) obstacle = "No result: an API key is needed";
  else if (unreadable.length || feeds.price.error?.status === 422) obstacle = "No result: check the inputs";
  else if (feeds.price.error) obstacle = "No result: the request failed";
  let progress = failures.length ? "Some results are missing" : "Pricing…";
  if (all.every((feed) => feed.value)) progress = `Up to date: ${glance(deal, feeds.price.value)}`;

  showPanels(deal, feeds, obstacle);
  // Messages stay until there is a verdict on the new inputs, so they do not blink at each keystroke.
  if (obstacle || feeds.price.value) showMessages(errors, obstacle ? [] : warnings);
  if (locked || feeds.price.value) showKeyForm(locked);
  showCurl(deal, locked || hasKey());
  setText(byId("status"), obstacle ?? progress);
  byId("status").classList.toggle("error", Boolean(obstacle) || failures.length > 0);
}

buildForm();
document.addEventListener("input", ({ target }) => {
  if (target.form !== byId("inputs")) return;
  if (target.type === "range") followSlider();
  inputsChanged(["text", "textarea"].includes(target.type) ? TYPING_PAUSE_MS : SLIDING_PAUSE_MS);
});
byId("inputs").addEventListener("submit", (event) => event.preventDefault());
// The fields change only after this event.
byId("inputs").addEventListener("reset", () => setTimeout(inputsChanged, 0, 0));
byId("retry").addEventListener("click", () => inputsChanged(0));
byId("copy").addEventListener("click", copyCurl);
onKeyGiven(() => {
  for (const feed of Object.values(feeds)) feed.ask(null);
  inputsChanged(0);
});
inputsChanged(0);
