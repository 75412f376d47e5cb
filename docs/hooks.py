"""What MkDocs needs so that the same pages work as a site and as plain files on a forge."""

import posixpath
import re

from pymdownx.slugs import slugify


def on_config(config):
    """Headings get the anchors that a forge gives them."""
    config.mdx_configs.setdefault("toc", {})["slugify"] = slugify(case="lower")


def on_page_markdown(markdown, page, **_):
    """The site holds docs/ only, so a link to the rest of the repository becomes its path."""
    folder = posixpath.dirname(f"docs/{page.file.src_uri}")

    def unlinked(link):
        path = posixpath.normpath(posixpath.join(folder, link["path"]))
        return link[0] if path.startswith("docs/") else f"{link['text']} (`{path}`)"

    return re.sub(r"\[(?P<text>[^][]*)\]\((?P<path>\.\./[^)#]*)[^)]*\)", unlinked, markdown)
