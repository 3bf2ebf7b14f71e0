// The search page: one list, with the best match first. BOOK comes from book/_ext/search.py.
"use strict";

(() => {
  const query = (new URLSearchParams(location.search).get("q") ?? "").trim();
  document.querySelectorAll("input[name=q]").forEach((field) => (field.value = query));

  /** Match the start of a word. Neff finds N_eff, B-L finds B−L, and delta finds Δ. */
  function pattern(word) {
    const spell = (text) =>
      [...text.replaceAll("_", "")]
        .map((sign) => sign.replace(/[.*+?^${}()|[\]\\]/, "\\$&"))
        .map((sign) => sign.replace(/[-−–]/, " ?[-−– ] ?").replace(/['′’]/, "['′’]"))
        .join("_?");
    const stem = word.replace(/(?<=[a-z]{4})(ing|ed|e?s|e)$/, "");
    const greek = word.replace(/^[a-z]+/, (name) =>
      Object.hasOwn(BOOK.greek, name) ? BOOK.greek[name] : name,
    );
    const start = /^\d/.test(word) ? "(?<![\\d.])" : "(?<![a-z])";
    const end = /(^|[-−–])[a-z]$/.test(word) ? "(?![a-z])" : ""; // a lone letter is a symbol
    return new RegExp(`${start}(?:${spell(stem)}|${spell(greek)})${end}[a-z]*`, "gi");
  }

  const words = query.toLowerCase().replace(/ *([-−–]) */g, "$1").split(/[\s,"“”]+/);
  const patterns = words
    .map((word) => word.replace(/^(dr\.|\\)|(\(\)|[?.:])$/g, ""))
    .filter((word) => /[\p{L}\p{N}]/u.test(word))
    .map(pattern);
  if (!patterns.length) return;

  const any = new RegExp(`(${patterns.map((word) => word.source).join("|")})`, "gi");
  const phrase = new RegExp(patterns.map((word) => word.source).join("\\W{0,2}"), "gi");
  const count = (text, word) => text.match(word)?.length ?? 0;
  const sum = (values) => values.reduce((a, b) => a + b, 0);
  const mean = (weigh) => sum(patterns.map(weigh)) / patterns.length;
  const bare = (text) => text.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
  const isExact = (title) => bare(title) !== "" && bare(title) === bare(query);

  /** From 0 to 2: whether a title has all the words, and how little else. */
  function likeness(title) {
    if (!patterns.every((word) => count(title, word))) return mean((w) => !!count(title, w)) / 2;
    const matched = sum(patterns.map((word) => bare(title.match(word)[0]).length));
    return 1 + Math.min(1, matched / bare(title).length);
  }

  /** A word counts less each time that it is repeated, and less in a long section. */
  function merit({ title, text, terms }, kind) {
    const often = (n) => n / (n + 1 + text.length / 1500);
    return (
      2 * patterns.every((word) => count(`${title} ${text}`, word)) +
      2 * mean((word) => often(count(text, word))) +
      often(count(text, phrase)) +
      1.5 * likeness(title) +
      5 * terms.some((term) => likeness(term) > 1.7) +
      (kind === "chapter" || patterns.length > 1 ? 20 : 1) * isExact(title)
    );
  }

  /** Score a page, or an entry of the library, by its title and its best section. */
  function match(entry) {
    const { kind, number, title, url, parts, code } = entry;
    const whole = [title, ...parts.flatMap((part) => [part.title, part.text])].join(" ");
    if (!patterns.every((word) => count(`${whole} ${url} ${code}`, word))) return [];
    const merits = parts.map((part) => merit(part, kind));
    const best = isExact(title) ? 0 : merits.indexOf(Math.max(...merits));
    let score = merits[best] + mean((word) => Math.log1p(count(whole, word))) / 2;
    if (kind === "name") {
      const names = [title, title.replace("darkrad_lib.", ""), title.split(".").pop()];
      const typed = query.replace(/^dr\.|\(\)$/g, "");
      const isCode = /^dr\.|\(\)$|[_.]|[a-z][A-Z]/.test(query);
      const isNamed = names.some((name) => name.toLowerCase() === typed.toLowerCase());
      score += isNamed && isCode ? 30 + names.includes(typed) : 0;
      score += names[1] === typed ? 6 : likeness(names[2]) - 2;
    } else {
      score += 3 * likeness(title) + 40 * isExact(title) + (kind === "chapter");
      score += mean((word) => !!count(url.replace(/^book|html$/g, ""), word)); // the book's part
    }
    const within = best ? ` › ${parts[best].title}` : "";
    const heading = (number ? `${number}. ` : "") + title + within;
    return { score, heading, url: `${url}#${parts[best].anchor}`, text: parts[best].text };
  }

  /** Find "exercise 3.2", "fig. 2.1", "ch 4", "eq. 1.10" or "(1.10)". A bare 3.2 may be any. */
  function numbered() {
    const [, word, bracket, number] =
      query.toLowerCase().match(/^([a-z ]*?)[. ]*(\(?)(\d+(?:\.\d+)?)\)?$/) ?? [];
    const kind = word?.replace(/^solution.*/, "exercise").replace("eqn", "eq") || (bracket && "eq");
    return BOOK.numbered.filter((item) => item.number === number && item.kind.startsWith(kind));
  }

  function add(parent, tag, properties) {
    return parent.appendChild(Object.assign(document.createElement(tag), properties));
  }

  /** Link to a result, and quote it where the words first stand, together if they do. */
  function show(list, { heading, url, text }, isQuoted) {
    const item = add(list, "li");
    add(item, "a", { href: url, textContent: heading });
    const at = isQuoted ? [text.search(phrase), text.search(any)].find((i) => i >= 0) : 0;
    const start = at > 90 ? text.lastIndexOf(" ", at - 90) + 1 : 0;
    const end = text.indexOf(" ", start + 230);
    const quote = end < 0 ? text.slice(start) : `${text.slice(start, end)} …`;
    const context = add(item, "p", { className: "context", textContent: start ? "… " : "" });
    (isQuoted ? quote.split(any) : [quote]).forEach((textContent, i) => {
      add(context, "span", { textContent, className: i % 2 ? "highlighted" : "" });
    });
  }

  const items = numbered();
  const found = BOOK.entries.flatMap(match).sort((a, b) => b.score - a.score);
  const results = document.getElementById("search-results");
  if (!items.length && !found.length) {
    add(results, "p", { textContent: "No page has all of these words." });
    return;
  }
  const list = add(results, "ul", { className: "search" });
  items.forEach((item) => show(list, item, false));
  found.forEach((result) => show(list, result, true));
})();
