"""Let a link name a label of another page, as in [a relic](chapter.ipynb#eq-relic)."""

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment


def name_labels(app: Sphinx, env: BuildEnvironment) -> None:
    """List each label among its page's headings, where MyST looks for the end of a link."""
    for label, (page, anchor) in env.get_domain("std").anonlabels.items():
        if page in env.all_docs:
            env.metadata[page].setdefault("myst_slugs", {}).setdefault(label, (None, anchor, label))
    for label, (page, _) in env.get_domain("math").equations.items():
        # LaTeX labels an equation in another way, so in the PDF the link leads to the chapter.
        anchor = nodes.make_id(f"equation-{label}") if app.builder.format == "html" else ""
        env.metadata[page].setdefault("myst_slugs", {})[label] = (None, anchor, label)
