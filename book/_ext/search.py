"""Write the text that _static/search.js looks through.

Sphinx's own index knows a formula only as LaTeX, and not how often a page uses a word.
"""

import json
import re
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any

from docutils import nodes
from docutils.utils.math import tex2unichar
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx_exercise.nodes import exercise_enumerable_node, exercise_subtitle

_GREEK = {name: sign for name, sign in tex2unichar.mathalpha.items() if "Α" <= sign <= "ϵ"}
_KINDS = ["mathbin", "mathclose", "mathop", "mathopen", "mathord", "mathradical", "mathrel"]
_SIGNS = {name: sign for kind in _KINDS for name, sign in getattr(tex2unichar, kind).items()}
_SIGNS |= _GREEK | {"ell": "ℓ", "hbar": "ħ", "prime": "′"}
_STYLE = re.compile(r"math\w+|text\w*|rm|left|right|[bB]igg?[lr]?|q?quad|operatorname|displaystyle")
_ACCENTS = {"bar": "\u0304", "hat": "\u0302", "tilde": "\u0303", "dot": "\u0307", "vec": ""}
_PROSE = (nodes.paragraph, nodes.caption, nodes.term, nodes.title)
_NUMBERED = {
    "equation": ("displaymath", nodes.math_block, "Equation ({})"),
    "exercise": ("exercise", exercise_enumerable_node, "Exercise {}"),
    "figure": ("figure", nodes.figure, "Fig. {}"),
}
_DEFINED = re.compile(r"(?:^|\\\\|\\q?quad)((?:(?!\\\\|\\q?quad)[^=])*?)&?\s*\\equiv")


def plain(tex: str) -> str:
    r"""Write a formula as text: \Delta N_{\rm eff} becomes ΔN_eff."""

    def command(match: re.Match[str]) -> str:
        name = match[1]
        if name in _ACCENTS or name.endswith("frac"):
            return f"\\{name} "
        return _SIGNS.get(name) or ("" if _STYLE.fullmatch(name) else f" {name} ")

    def group(text: str) -> str:
        return f"({text})" if re.search(r".[-+/ ].", text.strip()) else text.strip()

    text = re.sub(r"\\([a-zA-Z]+) *", command, re.sub(r"\\[,;: \\]", " ", tex))
    rules = [
        (r"\\(bar|hat|tilde|dot|vec) (\{?[^{}\\])", lambda m: m[2] + _ACCENTS[m[1]]),
        (
            r"\\\w?frac (?:\{([^{}]*)\}|(\w))(?:\{([^{}]*)\}|(\w))",
            lambda m: f"{group(m[1] or m[2] or '')}/{group(m[3] or m[4] or '')}",
        ),
        (r"(?<!frac )(?<!\})\{([^{}]*)\}", lambda m: group(m[1])),
    ]
    before = None
    while text != before:  # from the innermost braces outwards
        before = text
        for pattern, replacement in rules:
            text = re.sub(pattern, replacement, text)
    return " ".join(re.sub(r"\\[a-z!]*|[{}]", "", text).replace("'", "′").split())


def _text(node: nodes.Node) -> str:
    if isinstance(node, nodes.math):
        return plain(node.astext())
    if isinstance(node, nodes.raw | nodes.math_block):
        return ""
    return node.astext() if isinstance(node, nodes.Text) else "".join(map(_text, node.children))


def _is_titled(node: nodes.Node) -> bool:
    """Tell a true section from the body of an exercise, which is a section with no title."""
    return isinstance(node, nodes.section) and any(isinstance(n, nodes.title) for n in node[:1])


def _blocks(node: nodes.Element) -> Iterator[nodes.Element]:
    """Yield the paragraphs and formulae of a section or an API entry, but not of those in it."""
    for child in node.children:
        if isinstance(child, (*_PROSE, nodes.math_block)):
            yield child
        elif isinstance(child, nodes.Element) and child.tagname != "desc" and not _is_titled(child):
            yield from _blocks(child)


def _prose(node: nodes.Element) -> str:
    """Return the words of a node without its title, and with dots for each displayed formula."""
    blocks = (b for b in _blocks(node) if not (isinstance(b, nodes.title) and b.parent is node))
    texts = ("…" if isinstance(block, nodes.math_block) else _text(block) for block in blocks)
    return " ".join(" ".join(texts).split())


def _terms(node: nodes.Element) -> Iterator[str]:
    """Yield what a section defines: its words in italics, and its symbols before a ≡."""
    for block in _blocks(node):
        yield from map(_text, block.findall(nodes.emphasis))
        for formula in block.findall(lambda n: isinstance(n, nodes.math | nodes.math_block)):
            yield from map(plain, _DEFINED.findall(formula.astext()))


def _part(anchor: str, title: str, node: nodes.Element) -> dict[str, Any]:
    return {"anchor": anchor, "title": title, "text": _prose(node), "terms": list(_terms(node))}


def _entries(tree: nodes.document, url: str, number: str) -> Iterator[dict[str, Any]]:
    """Yield a page, with its sections and the names in its code, and then its API entries."""
    parts = [_part(s["ids"][0], _text(s[0]), s) for s in tree.findall(_is_titled)]
    code = " ".join(block.astext() for block in tree.findall(nodes.literal_block))
    yield {
        "kind": "chapter" if number else "page",
        "url": url,
        "number": number,
        "title": parts[0]["title"],
        "parts": parts,
        "code": " ".join(sorted(set(re.findall(r"[A-Za-z_]\w{2,}", code)))),
    }
    for entry in tree.findall(addnodes.desc):
        for anchor in entry[0]["ids"][:1]:
            parts = [_part(anchor, "", entry) | {"terms": []}]
            yield {"kind": "name", "url": url, "title": anchor, "parts": parts, "code": ""}


def _numbered(app: Sphinx, name: str, tree: nodes.document) -> Iterator[dict[str, str]]:
    """Yield a page's equations, exercises and figures, each with its number and some words."""
    numbers = app.env.toc_fignumbers.get(name, {})
    for kind, (counter, node_type, heading) in _NUMBERED.items():
        for node in tree.findall(node_type):
            for anchor in [each for each in node["ids"] if each in numbers.get(counter, {})][:1]:
                section = node
                while not _is_titled(section):
                    section = section.parent
                number = ".".join(map(str, numbers[counter][anchor]))
                titles = [*node.findall(exercise_subtitle), section[0]]
                yield {
                    "kind": kind,
                    "number": number,
                    "heading": f"{heading.format(number)} › {_text(titles[0])}",
                    "url": f"{app.builder.get_target_uri(name)}#{anchor}",
                    "text": _lead_in(node, section) if kind == "equation" else _prose(node),
                }


def _lead_in(formula: nodes.Element, section: nodes.Element) -> str:
    """Return the last paragraph before a formula."""
    before = takewhile(lambda block: block is not formula, _blocks(section))
    return " ".join(["", *(_text(b) for b in before if isinstance(b, nodes.paragraph))][-1].split())


def _tree(app: Sphinx, name: str) -> nodes.document:
    """Return a page in which each reference to an equation or a figure reads as its number."""
    tree = app.env.get_doctree(name)
    for link in list(tree.findall(addnodes.pending_xref)):
        if link["reftype"] in ("eq", "numref"):
            domain = app.env.get_domain(link["refdomain"])
            where = (app.env, name, app.builder, link["reftype"], link["reftarget"])
            link.children = [domain.resolve_xref(*where, link, link[0]) or link[0]]
    return tree


def write_text(app: Sphinx, error: Exception | None) -> None:
    """Write the text as a script, since a page opened from disk can load nothing else."""
    if error is not None or app.builder.format != "html":
        return
    entries, numbered = [], []
    for name in sorted(app.env.titles):
        tree, url = _tree(app, name), app.builder.get_target_uri(name)
        number = ".".join(map(str, app.env.toc_secnumbers.get(name, {}).get("") or ()))
        page, *names = _entries(tree, url, number)
        entries += [page, *names]
        numbered += _numbered(app, name, tree)
        if number:
            opening = {"heading": f"{number}. {page['title']}", "text": page["parts"][0]["text"]}
            numbered.append({"kind": "chapter", "number": number, "url": url, **opening})
    book = {"greek": _GREEK, "entries": entries, "numbered": numbered}
    target = Path(app.outdir, "_static/search-text.js")
    target.write_text(f"const BOOK = {json.dumps(book, ensure_ascii=False)};\n", encoding="utf-8")
