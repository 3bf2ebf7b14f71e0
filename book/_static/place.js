// Brings the reader to the right place. A link unfolds the boxes round its target, and lands once
// the formulae have their size. Back and Reload unfold what was open, and return to the same line.
"use strict";

const placeOnLoad = history.state?.place; // read now, since Sphinx is about to clear the state

addEventListener("DOMContentLoaded", () => {
  const article = document.querySelector(".bd-article");
  const folds = [...article.querySelectorAll("details, .admonition.toggle")];
  const lines = [...article.querySelectorAll("h1, h2, h3, p, li, dt, tr, pre, div.math, img")];
  const top = (node) => node.getBoundingClientRect().top;
  const isOpen = (fold) => fold.open ?? !fold.classList.contains("toggle-hidden");
  const isShown = (node) => !folds.some((fold) => !isOpen(fold) && fold.contains(node));

  function unfold(fold) {
    if (!isOpen(fold)) fold.querySelector("summary, .toggle-button").click();
  }

  function remember() {
    const line = lines.findIndex((node) => top(node) > 0 && isShown(node));
    const open = folds.flatMap((fold, i) => (isOpen(fold) ? [i] : []));
    const place = { open, line, top: line < 0 ? 0 : top(lines[line]) };
    history.replaceState({ ...history.state, place }, "");
  }

  function arrive(place) {
    if (place) {
      folds.filter((_, i) => place.open.includes(i)).forEach(unfold);
      const line = lines[place.line];
      if (line) scrollBy({ top: top(line) - place.top, behavior: "instant" });
      return;
    }
    const target = article.querySelector(":target");
    folds.filter((fold) => fold.contains(target)).forEach(unfold);
    target?.scrollIntoView({ behavior: "instant" });
  }

  // A reader who has begun to scroll before the maths is ready is left alone.
  let moved = false;
  for (const type of ["wheel", "touchmove", "keydown", "pointerdown"]) {
    addEventListener(type, () => (moved = true), { once: true, passive: true });
  }
  arrive(placeOnLoad);
  window.arrived = window.fitted
    .then(() => new Promise(requestAnimationFrame))
    .then(() => document.fonts.ready)
    .then(() => {
      if (!moved) arrive(placeOnLoad);
      remember();
      let timer;
      const later = () => (clearTimeout(timer), (timer = setTimeout(remember, 400)));
      addEventListener("scroll", later);
      addEventListener("click", later);
    });
  addEventListener("hashchange", () => arrive(history.state?.place));
  addEventListener("click", (event) => event.target.closest("a") && remember(), { capture: true });
});
