"""One HTML file that loads nothing."""

import html
import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from hashlib import sha256
from importlib.resources import files
from xml.etree import ElementTree

from dsmc.diagnostics import Diagnostic
from dsmc.diagnostics.words import printable
from dsmc.render.html import diagnostics, escape

_HANDLE = re.compile(r"(element|part)-([0-9]+)")
_SMALLEST = 0.5  # of a picture's size; on a narrower screen it scrolls


def document(name: str, sections: Mapping[str, str], interactive: bool = False) -> str:
    style, script = (
        files("dsmc.render").joinpath(f"report.{kind}").read_text("utf-8") for kind in ("css", "js")
    )
    digest = b64encode(sha256(script.encode()).digest()).decode()
    body = "\n".join(
        f"<section>\n<h2>{title}</h2>\n{inner}\n</section>" for title, inner in sections.items() if inner
    )
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{html.escape(printable(name))}: dsmc report</title>
<style>
{style}</style>
</head>
<body>
<h1>{escape(name)}</h1>
{body}
{f"<script>{script}</script>" if interactive else ""}
</body>
</html>
"""


def refusal(name: str, found: Sequence[Diagnostic]) -> str:
    inconsistent = any(each.code == "inconsistent" for each in found)
    title = "The model is inconsistent" if inconsistent else "The model does not compile"
    return document(name, {title: f"<p>There is no decision until this is mended.</p>\n{diagnostics(found)}"})


def figure(svg: bytes, name: str, description: str) -> str:
    """A picture inline. Its ids get a prefix, since all pictures share the page."""
    root = ElementTree.fromstring(svg)
    for node in root.iter():
        node.tag = node.tag.rpartition("}")[2]
        identifier = node.attrib.pop("id", "")
        if handle := _HANDLE.fullmatch(identifier):
            node.set(f"data-{handle[1]}", handle[2])
        elif identifier and node.tag != "g":
            node.set("id", f"{name}-{identifier}")
        node.attrib = {key: value.replace("url(#", f"url(#{name}-") for key, value in node.attrib.items()}
    for metadata in root.findall("metadata"):
        root.remove(metadata)
    root.set("style", f"min-width: {float(root.attrib['width'].removesuffix('pt')) * _SMALLEST:.0f}pt")
    inline = ElementTree.tostring(root, encoding="unicode")
    return f'<figure id="{name}" aria-label="{description}">{inline}</figure>'
