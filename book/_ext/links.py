"""Let a link name an equation of another page, as in [a relic](chapter.ipynb#eq-relic)."""

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment


def name_equations(app: Sphinx, env: BuildEnvironment) -> None:
    """List each equation's label among its page's headings, where MyST looks for a link's end."""
    for label, (page, _) in env.get_domain("math").equations.items():
        # LaTeX labels an equation in another way, so in the PDF the link leads to the chapter.
        anchor = nodes.make_id(f"equation-{label}") if app.builder.format == "html" else ""
        env.metadata[page].setdefault("myst_slugs", {})[label] = (None, anchor, label)
