"""Build the manual as a site in build/site, and fail on a broken link: python -m manual.site.

The pages are written to be read as plain files. This module copies them, in the repository's own
layout, and adds what only a site needs: a menu, the API reference, and a page for each source file
that the manual links to. Zensical does the rest.
"""

import json
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parent
LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")
RETURNED = re.compile(r"`((?:db|erp)(?:\.[a-z_]+)+\.([A-Z]\w+))`")  # a class that is not in `erp`
UNSEARCHED = "---\nsearch:\n  exclude: true\n---\n\n"


def menu(readme: str) -> list[dict[str, object]]:
    """The site's menu: the groups and pages of the README's table of pages."""
    contents = readme.partition("\n## Documentation\n")[2]
    sections: list[dict[str, object]] = [{"Home": "README.md"}]
    pages: list[dict[str, str]] = []
    for group, cell in re.findall(r"^\|([^|]*)\| (\[[^|]*)\|", contents, re.M):
        if group.strip():
            pages = []
            sections.append({group.strip(" *"): pages})
        pages += [{title: path} for title, path in re.findall(r"\[(.*?)\]\((.*?)\)", cell)]
    return sections


def with_reference(page: str) -> str:
    """docs/api.md, with the docstring of each name at the end of the section that lists it."""
    opening, *sections = re.split(r"^(?=## )", page, flags=re.M)
    for section in sections:
        linked = re.sub(r"`erp\.(\w+)`", r"[`erp.\1`][erp.\1]", section)
        opening += RETURNED.sub(r"[`\2`][\1]", linked) + "\n"
        opening += "".join(f"::: {name}\n\n" for name in re.findall(r"`(erp\.\w+)`", section))
        for path, _ in RETURNED.findall(section):
            opening += f"::: {path}\n    options:\n      show_root_full_path: false\n\n"
    return opening


def is_shown_as_source(path: Path) -> bool:
    """Whether a link's target is code or a folder, which a browser would not show by itself."""
    return path.suffix not in (".md", ".png")


def source_page(path: Path, root: Path) -> str:
    """A page that shows a file of the repository, or all files of a folder."""
    text = f"{UNSEARCHED}# {path.relative_to(root).as_posix()}\n"
    for file in sorted(filter(Path.is_file, path.iterdir())) if path.is_dir() else [path]:
        if path.is_dir():
            text += f"\n## `{file.name}`\n"
        text += f"\n`````{file.suffix[1:] or 'text'}\n{file.read_text('utf-8')}\n`````\n"
    return text


def pages(root: Path) -> Iterator[tuple[Path, bytes]]:
    """Each file of the site's source: the README, docs/, and all that they link to."""
    found = [root / "README.md", *sorted((root / "docs").glob("*.md"))]
    for path in found:
        name = path.relative_to(root)
        if is_shown_as_source(path):
            yield name.with_name(f"{name.name}.md"), source_page(path, root).encode()
        elif path.suffix == ".md":
            text = path.read_text("utf-8")
            for link in LINK.findall(text):
                target = (path.parent / link).resolve()
                if not (target.exists() and target.is_relative_to(root)):
                    sys.exit(f"{name} links to {link}, which is not in the repository.")
                if target not in found:
                    found.append(target)
            text = LINK.sub(link_on_site, text)
            yield name, (with_reference(text) if name == Path("docs/api.md") else text).encode()
        else:
            yield name, path.read_bytes()


def link_on_site(link: re.Match[str]) -> str:
    """A link's target, or the page that shows it."""
    return f"{link[0].rstrip('/')}.md" if is_shown_as_source(Path(link[0])) else link[0]


def let_search_work_from_disk(site: Path) -> None:
    """Browsers start no worker from a file, so hand them the search worker's code as text."""
    (worker,) = site.glob("assets/javascripts/workers/search.*.js")
    code = json.dumps(worker.read_text("utf-8"))
    (site / "iframe-worker.js").write_text(
        'if (location.protocol === "file:") window.Worker = class extends Worker {\n'
        f"  constructor() {{ super(URL.createObjectURL(new Blob([{code}]))); }}\n"
        "};\n",
        "utf-8",
    )


def build(root: Path = ROOT) -> Path:
    """Build the site of the manual under `root`, and return its home page."""
    work, site = root / "build/manual", root / "build/site"
    for folder in (work, site):
        shutil.rmtree(folder, ignore_errors=True)
    for name, content in pages(root):
        (work / "pages" / name).parent.mkdir(parents=True, exist_ok=True)
        (work / "pages" / name).write_bytes(content)
    shutil.copy(HERE / "site.css", work / "pages")
    sections = json.dumps(menu((root / "README.md").read_text("utf-8")))
    settings = work / "mkdocs.yml"
    settings.write_text(f"{(HERE / 'site.yml').read_text('utf-8')}nav: {sections}\n", "utf-8")
    command = [sys.executable, "-m", "zensical", "build", "--strict", "--config-file", settings]
    if subprocess.run([str(word) for word in command], cwd=ROOT).returncode:
        sys.exit("The site was not built. Mend the pages named above.")
    let_search_work_from_disk(work / "site")
    (work / "site").rename(site)
    return site / "index.html"


if __name__ == "__main__":
    print(f"Open {build().relative_to(ROOT)} in a browser.")
