// The trade view: reads the inputs, asks the API, and shows only what answers the inputs as they stand.

import { hasKey, post } from "./api.js";
import { copyCurl, showCurl } from "./curl.js";
import { byId, setText } from "./dom.js";
import { Feed } from "./feed.js";
import { glance } from "./figures.js";
import { arrangeForm, buildForm, followSlider, nameField, readDeal, showRoles } from "./form.js";
import { onKeyGiven, showKeyForm } from "./key.js";
import { restoreInputs, saveInputs } from "./link.js";
import { locate, showMessages } from "./messages.js";
import { showPanels } from "./panels.js";
import { Paste, showPastes } from "./pastes.js";
import * as studies from "./studies.js";

const TYPING_PAUSE_MS = 300;
const SLIDING_PAUSE_MS = 100;

buildForm();
const feeds = Object.fromEntries(["price", "curve", "profile", "risk", "spreads", "paper"].map((name) => [name, new Feed(show)]));
const pastes = [0, 1].map((index) => new Paste(byId(nameField(index, "quotes")), readInputs));
let deal;
/** Set while the user may still be typing. */
let timer;

function readInputs() {
  arrangeForm();
  for (const paste of pastes) paste.refresh();
  showPastes(pastes);
  deal = readDeal(pastes.map(({ feed }) => feed));
  showRoles(deal);
  const ask = (feed, others) => feed.ask(deal.isWhole ? JSON.stringify({ ...deal.request, ...others }) : null);
  for (const feed of [feeds.price, feeds.profile, feeds.risk]) ask(feed);
  ask(feeds.paper, { withPaper: deal.withPaper });
  ask(feeds.curve, { correlation: null });
  ask(feeds.spreads, { correlation: null, withPaper: deal.withPaper });
  show();
}

function inputsChanged(pause) {
  clearTimeout(timer);
  timer = setTimeout(load, pause);
  readInputs();
  saveInputs();
}

/** The price goes before the other panels, and alone: it fills the headline, and bad input costs one call. */
async function load() {
  timer = undefined;
  saveInputs();
  const read = Promise.all(pastes.map((paste) => paste.load()));
  show();
  await read;
  if (timer) return;
  const asked = deal;
  const priced = asked.isWhole && feeds.price.load((signal) => post(`${asked.route}/price`, asked.request, signal));
  show();
  await priced;
  const price = feeds.price.value;
  if (asked !== deal || !price) return;
  feeds.curve.load((signal) => studies.correlationCurve(asked, price, signal));
  feeds.profile.load((signal) => studies.profile(asked, price, signal));
  feeds.risk.load((signal) => post(`${asked.route}/risk`, asked.request, signal));
  feeds.spreads.load((signal) => studies.spreadCurves(asked, price, signal));
  feeds.paper.load((signal) => studies.paperPrice(asked, signal));
  show();
}

function show() {
  const all = Object.values(feeds);
  const unread = pastes.map(({ feed }) => feed.error).filter((failure) => failure && failure.status !== 422);
  const failures = [...unread, ...all.map((feed) => feed.error).filter(Boolean)];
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
  else if (unread.length || feeds.price.error) obstacle = "No result: the request failed";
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

function followLink() {
  restoreInputs();
  inputsChanged(0);
}

document.addEventListener("input", ({ target }) => {
  if (target.form !== byId("inputs")) return;
  if (target.type === "range") followSlider();
  inputsChanged(["text", "textarea"].includes(target.type) ? TYPING_PAUSE_MS : SLIDING_PAUSE_MS);
});
byId("inputs").addEventListener("submit", (event) => event.preventDefault());
// The fields change only after this event.
byId("inputs").addEventListener("reset", () => setTimeout(inputsChanged, 0, 0));
byId("to-inputs").addEventListener("click", () => byId("inputs").focus());
byId("retry").addEventListener("click", () => inputsChanged(0));
byId("copy").addEventListener("click", copyCurl);
addEventListener("hashchange", followLink);
onKeyGiven(() => {
  for (const feed of [...Object.values(feeds), ...pastes.map(({ feed }) => feed)]) feed.ask(null);
  byId("slider").focus();
  inputsChanged(0);
});
followLink();
