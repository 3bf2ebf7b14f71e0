// Nothing on a page may look whole when it is cut. A formula that is too wide shrinks, as far as it
// stays legible. Whatever must still scroll is marked on the side where it goes on: see darkrad.css.
"use strict";

(() => {
  const SMALLEST = 0.7;
  const SCROLLERS = ".scrolls, .highlight > pre, .pst-scrollable-table-container";
  const article = document.querySelector(".bd-article");
  const widths = new WeakMap(); // of each formula at full size, in ems
  const width = (node) => node.getBoundingClientRect().width;

  function mark(scroller, hidden = scroller.scrollWidth - scroller.clientWidth) {
    const { classList } = scroller.parentNode;
    classList.toggle("more-left", scroller.scrollLeft > 1);
    classList.toggle("more-right", hidden - scroller.scrollLeft > 1);
  }

  function room(formula) {
    let block = formula.parentNode;
    while (getComputedStyle(block).display.startsWith("inline")) block = block.parentNode;
    const { paddingLeft, paddingRight } = getComputedStyle(block);
    const inside = block.clientWidth - parseFloat(paddingLeft) - parseFloat(paddingRight);
    if (block.closest("td, th")) return Infinity; // a table scrolls as a whole
    return inside - (block.matches(".math") ? 2 : 8); // a sentence may need its full stop
  }

  /** All is measured before anything is changed, so that the page is laid out only twice. */
  function fit() {
    const formulae = [...article.querySelectorAll(".math > mjx-container")].filter(width);
    const scales = formulae.map((formula) => {
      const em = parseFloat(getComputedStyle(formula).fontSize);
      if (!widths.has(formula)) widths.set(formula, width(formula.firstChild) / em);
      return Math.min(1, room(formula) / (widths.get(formula) * em));
    });
    formulae.forEach((formula, i) => {
      const percent = Math.floor(100 * Math.max(scales[i], SMALLEST));
      formula.firstChild.style.fontSize = percent < 100 ? `${percent}%` : "";
      formula.classList.toggle("scrolls", scales[i] < SMALLEST);
      if (scales[i] >= SMALLEST) mark(formula, 0);
    });
    article.querySelectorAll(SCROLLERS).forEach((scroller) => mark(scroller));
  }

  for (const table of article.querySelectorAll(".pst-scrollable-table-container")) {
    const frame = document.createElement("div");
    table.replaceWith(frame);
    frame.append(table);
  }
  const follow = ({ target }) => target.matches(SCROLLERS) && mark(target);
  article.addEventListener("scroll", follow, { capture: true });

  // The article changes its size whenever a box is unfolded, too.
  window.fitted = new Promise((resolve) => addEventListener("DOMContentLoaded", resolve))
    .then(() => window.MathJax?.startup?.promise)
    .then(() => {
      fit();
      new ResizeObserver(() => requestAnimationFrame(fit)).observe(article);
    });
})();
