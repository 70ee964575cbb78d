// A line chart in SVG, drawn at its real size. The pointer or the arrow keys read its values.

import { html, svg } from "./dom.js";

const HEIGHT = 232;
const DIGIT_WIDTH = 7;
const MARGIN = { top: 22, right: 12, bottom: 38, left: 46 };

function tickStep(span, count) {
  const unit = 10 ** Math.floor(Math.log10(span / count));
  return unit * [1, 2, 2.5, 5, 10].find((factor) => factor * unit * count >= span * (1 - 1e-9));
}

function ticks(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, index) => (first + index) * step);
}

/** A missing value breaks the line. */
function path(points, x, y) {
  return points.map(([a, b], index) => (b === null ? "" : `${index && points[index - 1][1] !== null ? "L" : "M"}${x(a)} ${y(b)}`)).join("");
}

/** The stretches where the first series is above or below the second by more than `least`, each as a polygon. */
function gaps({ between: [first, second], least }) {
  const found = [];
  for (const [index, [at, upper]] of first.points.entries()) {
    const lower = second.points[index][1];
    const sign = Math.sign(upper - lower);
    let last = found.at(-1);
    if (!last || sign === -last.sign) {
      const next = { sign, tops: [], bottoms: [], widest: 0 };
      if (last) {
        const [[before, top], [, bottom]] = [last.tops.at(-1), last.bottoms.at(-1)];
        const share = (top - bottom) / (top - bottom - (upper - lower)) || 0;
        const crossing = [before + share * (at - before), top + share * (upper - top)];
        for (const gap of [last, next]) gap.tops.push(crossing);
      }
      found.push((last = next));
    }
    last.sign ||= sign;
    last.tops.push([at, upper]);
    last.bottoms.push([at, lower]);
    last.widest = Math.max(last.widest, Math.abs(upper - lower));
  }
  return found
    .filter(({ widest }) => widest > least)
    .map(({ sign, tops, bottoms }) => ({ side: sign > 0 ? "above" : "below", points: [...tops, ...bottoms.toReversed()] }));
}

/**
 * A chart's description is
 *   x: {title, from, to, tick, read}, y: {title, least, tick, read}, where `tick` and `read` write a value;
 *   series: [{name, style, points, dots}], with points as [x, y or null];
 *   gap: {between: two series, least, above, below}, shaded and named by which is the higher;
 *   mark: {x, y, text}, the current point; dotsAre; caption.
 */
export class Chart {
  #frame = html("div", { class: "frame", tabindex: 0, role: "group" });
  #legend = html("ul", { class: "legend" });
  #readout = html("p", { class: "readout", "aria-live": "polite" });
  #caption = html("p", { class: "caption" });
  #rule = svg("line", { class: "rule", y1: MARGIN.top, y2: HEIGHT - MARGIN.bottom, visibility: "hidden" });
  #stops = [];
  #stop = -1;
  #gaps = [];
  #description;
  #x;

  constructor(holder) {
    const frame = this.#frame;
    holder.append(this.#legend, html("div", { class: "canvas" }, frame, this.#readout), this.#caption);
    frame.style.height = `${HEIGHT}px`;
    new ResizeObserver(() => this.#description && this.#draw()).observe(frame);
    for (const type of ["pointermove", "pointerdown"]) frame.addEventListener(type, (event) => this.#point(event));
    frame.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && this.#read(-1));
    frame.addEventListener("blur", () => this.#read(-1));
    frame.addEventListener("keydown", (event) => {
      const last = this.#stops.length - 1;
      const next = { ArrowLeft: Math.max(0, this.#stop - 1), ArrowRight: Math.min(last, this.#stop + 1), Home: 0, End: last, Escape: -1 };
      if (!(event.key in next)) return;
      event.preventDefault();
      this.#read(next[event.key]);
    });
  }

  show(description) {
    const { series, x, y, caption } = (this.#description = description);
    this.#stops = [...new Set(series.flatMap(({ points }) => points.map(([a]) => a)))].sort((a, b) => a - b);
    this.#frame.setAttribute("aria-label", `Chart of ${y.title} by ${x.title}. The arrow keys read its values.`);
    const keys = series.filter(({ dots }) => !dots).map(({ name, style }) => html("li", { class: style }, name));
    this.#gaps = description.gap ? gaps(description.gap) : [];
    for (const side of new Set(this.#gaps.map((gap) => gap.side))) keys.push(html("li", { class: `shade ${side}` }, description.gap[side]));
    if (description.dotsAre) keys.push(html("li", { class: "faint dots" }, description.dotsAre));
    this.#legend.replaceChildren(...keys);
    this.#caption.textContent = caption;
    this.#draw();
  }

  #draw() {
    const { x: across, y: up, series, mark } = this.#description;
    const width = this.#frame.clientWidth;
    if (!width) return;
    const values = series.flatMap(({ points }) => points.map(([, b]) => b ?? 0));
    const [least, most] = [Math.min(0, ...values), Math.max(up.least, ...values)];
    const step = tickStep(most - least, 5);
    const [low, high] = [Math.floor(least / step) * step, Math.ceil(most / step) * step];
    const levels = ticks(low, high, step);
    const left = Math.max(MARGIN.left, ...levels.map((value) => 10 + DIGIT_WIDTH * up.tick(value).length));
    const [right, top, bottom] = [width - MARGIN.right, MARGIN.top, HEIGHT - MARGIN.bottom];
    const x = (this.#x = (value) => left + ((right - left) * (value - across.from)) / (across.to - across.from));
    const y = (value) => bottom - ((bottom - top) * (value - low)) / (high - low);
    const text = (content, at, level, anchor, style = "") => svg("text", { x: at, y: level, "text-anchor": anchor, class: style }, content);

    const axes = [
      ...levels.flatMap((value) => [
        svg("line", { class: value ? "gridline" : "axis", x1: left, x2: right, y1: y(value), y2: y(value) }),
        text(up.tick(value), left - 7, y(value) + 4, "end"),
      ]),
      ...ticks(across.from, across.to, tickStep(across.to - across.from, width < 400 ? 6 : 8)).flatMap((value) => [
        svg("line", { class: "axis", x1: x(value), x2: x(value), y1: bottom, y2: bottom + 4 }),
        text(across.tick(value), x(value), bottom + 17, "middle"),
      ]),
      text(up.title, 0, 10, "start"),
      text(across.title, (left + right) / 2, HEIGHT - 4, "middle"),
    ];
    const lines = [
      ...this.#gaps.map(({ side, points }) => svg("path", { class: `gap ${side}`, d: `${path(points, x, y)}Z` })),
      ...series.filter(({ dots }) => !dots).map(({ style, points }) => svg("path", { class: `line ${style}`, d: path(points, x, y) })),
    ];
    const dot = (style, [a, b]) => svg("circle", { class: `dot ${style}`, cx: x(a), cy: y(b), r: 4.5 });
    const dots = series.filter((one) => one.dots).flatMap(({ style, points }) => points.map((point) => dot(style, point)));
    const marks = [];
    if (mark) marks.push(svg("line", { class: "rule", x1: x(mark.x), x2: x(mark.x), y1: top, y2: bottom }));
    if (mark && mark.y !== null) {
      // The label goes where the line is lower, if there is room; or else under the line.
      const rises = (side) => series[0].points.filter(([a]) => side * (a - mark.x) > 0).at(side > 0 ? 0 : -1)?.[1] > mark.y;
      const goesRight = x(mark.x) < left + 80 || (rises(-1) && x(mark.x) < right - 80);
      const [side, anchor] = goesRight ? [1, "start"] : [-1, "end"];
      const under = rises(side) && y(mark.y) < bottom - 22;
      marks.push(dot("mark", [mark.x, mark.y]), text(mark.text, x(mark.x) + 8 * side, y(mark.y) + (under ? 18 : -9), anchor, "marked"));
    }
    this.#frame.replaceChildren(svg("svg", { width, height: HEIGHT, "aria-hidden": true }, axes, lines, this.#rule, dots, marks));
    this.#read(Math.min(this.#stop, this.#stops.length - 1));
  }

  #point(event) {
    const at = event.clientX - this.#frame.getBoundingClientRect().left;
    const distances = this.#stops.map((stop) => Math.abs(this.#x(stop) - at));
    this.#read(distances.indexOf(Math.min(...distances)));
  }

  #read(stop) {
    this.#stop = stop;
    this.#rule.setAttribute("visibility", stop < 0 ? "hidden" : "inherit");
    this.#readout.replaceChildren();
    if (stop < 0) return;
    const { x, y, series } = this.#description;
    const at = this.#stops[stop];
    for (const end of ["x1", "x2"]) this.#rule.setAttribute(end, this.#x(at));
    const rows = series.flatMap(({ name, points }) => points.filter(([a]) => a === at).map(([, b]) => `${name}: ${y.read(b)}`));
    this.#readout.append(html("b", {}, x.read(at)), ...rows.map((row) => html("span", {}, row)));
    this.#readout.classList.toggle("left", at > (x.from + x.to) / 2);
  }
}
