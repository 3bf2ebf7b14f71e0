// Building the page. Text only ever becomes a text node or a value, never markup.
export const part = (name) => document.getElementById(`calc-${name}`);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** Scroll no further than it takes to show a node. */
export function reveal(node) {
  node.scrollIntoView({ block: "nearest", behavior: "instant" });
}

export const raised = (power) =>
  [...String(power)].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit] ?? "⁻").join("");

/** Write a number to three digits, as 0.214 or 2.14 × 10⁻⁸. */
export function number(value) {
  const [digits, power] = value.toExponential(2).split("e").map(Number);
  const plain = power >= -3 && power < 4;
  const text = plain ? String(Number(value.toPrecision(3))) : `${digits} × 10${raised(power)}`;
  return text.replace("-", "−");
}
