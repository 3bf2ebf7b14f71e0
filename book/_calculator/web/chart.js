// A chart with two logarithmic axes, as SVG. Colours and dashes are in calculator.css, by role.
import { element, raised } from "./dom.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [360, 270, 58, 18, 8, 42];
const [INNER_WIDTH, INNER_HEIGHT] = [WIDTH - LEFT - RIGHT, HEIGHT - TOP - BOTTOM];

function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const fraction = ({ from, to }, value) => Math.log(value / from) / Math.log(to / from);

/** Return at most six powers of ten, each with its label. */
function ticks({ from, to }) {
  const [low, high] = [Math.min(from, to), Math.max(from, to)].map(Math.log10);
  const step = Math.ceil((high - low) / 5.5);
  const found = [];
  for (let power = Math.ceil(low / step - 1e-9) * step; power <= high + 1e-9; power += step) {
    found.push([10 ** power, { 0: "1", 1: "10" }[power] ?? `10${raised(power)}`]);
  }
  return found;
}

/** Return a line, which breaks where there is no value. A curve with `dots` also marks each. */
function line({ role, x, y, dots }, across, up) {
  const points = x.map((each, i) =>
    y[i] > 0 ? `${across(each).toFixed(1)},${up(y[i]).toFixed(1)}` : null,
  );
  const joined = points.map((point, i) => (point ? (points[i - 1] ? "L" : "M") + point : ""));
  const paths = [svg("path", { d: joined.join("") })];
  const marks = points.map((point) => point && `M${point}h0`);
  if (dots) paths.push(svg("path", { class: "dots", d: marks.join("") }));
  return svg("g", { class: `calc-line ${role}` }, ...paths);
}

/** Return a triangle for each x, standing on the level `foot`. */
function flags(x, foot) {
  const triangles = x.map((each) => `M${(each - 4.5).toFixed(1)},${foot}h9l-4.5,-9z`);
  return svg("path", { class: "calc-flags", d: triangles.join("") });
}

function key({ role, label, dots }) {
  const x = role === "point" ? [12] : [3, 21];
  const sample =
    role === "flags" ? flags([12], 11) : line({ role, dots, x, y: [7, 7] }, Number, Number);
  const picture = svg("svg", { width: 24, height: 14, "aria-hidden": true }, sample);
  return element("span", {}, picture, label);
}

/**
 * Draw into `node`. An axis is {label, from, to}, and a curve is {role, label, x, y, dots}. One
 * with the role "flags" has no y, and marks its places along the foot of the chart.
 */
export function drawChart(node, description, x, y, curves) {
  const across = (value) => INNER_WIDTH * fraction(x, value);
  const up = (value) => INNER_HEIGHT * (1 - fraction(y, value));
  const text = (words, x, y, anchor, transform = "") =>
    svg("text", { x, y, "text-anchor": anchor, transform }, words);
  const grid = [
    ...ticks(x).map(([value]) => `M${across(value)},0v${INNER_HEIGHT}`),
    ...ticks(y).map(([value]) => `M0,${up(value)}h${INNER_WIDTH}`),
  ];
  const size = { width: INNER_WIDTH, height: INNER_HEIGHT };
  const draw = (curve) =>
    curve.role === "flags" ? flags(curve.x.map(across), INNER_HEIGHT) : line(curve, across, up);
  const whole = ({ role }) => role === "point" || role === "flags"; // the others are clipped
  const picture = svg(
    "svg",
    { viewBox: `${-LEFT} ${-TOP} ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": description },
    svg("path", { class: "grid", d: grid.join("") }),
    svg("svg", size, ...curves.filter((curve) => !whole(curve)).map(draw)),
    svg("rect", { class: "frame", ...size }),
    ...curves.filter(whole).map(draw),
    ...ticks(x).map(([value, label]) => text(label, across(value), INNER_HEIGHT + 17, "middle")),
    ...ticks(y).map(([value, label]) => text(label, -5, up(value) + 4, "end")),
    text(x.label, INNER_WIDTH / 2, INNER_HEIGHT + 36, "middle"),
    text(y.label, -INNER_HEIGHT / 2, 12 - LEFT, "middle", "rotate(-90)"),
  );
  const legend = curves.filter(({ label }) => label).map(key);
  node.replaceChildren(picture, element("div", { className: "calc-legend" }, ...legend));
}
