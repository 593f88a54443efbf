"""The author's Markdown files as blocks of the report, with their faults noted by line."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from pathlib import Path
from urllib.parse import unquote

from markdown_it.tree import SyntaxTreeNode
from PIL import Image

from annuli.core.problems import InputError, Problem, collecting
from annuli.core.settings.analysis import Settings
from annuli.core.settings.report import SECTIONS
from annuli.reading.markdown import image_path, is_awaited, parser, read_text, unusable
from annuli.report.contribution import Cells
from annuli.report.document import (
    Block,
    Break,
    Bullets,
    Code,
    Emph,
    Equation,
    Figure,
    Link,
    Math,
    Paragraph,
    Quote,
    Ref,
    Role,
    Section,
    Strong,
    Table,
    Text,
    plain,
)
from annuli.report.formulas.parsing import FormulaError, parse

# TeX has double braces of its own, so in a formula a placeholder must look like one.
_IN_FORMULA = re.compile(r"\{\{\s*[A-Za-z_]+\.[^{}\\]*\}\}")
_WEB = re.compile(r"(https?://|mailto:)\S", re.IGNORECASE)
_CAPTION = "Table:"
_NAME = re.compile(r"\s*\{#([\w.-]+)\}\s*$")
_LISTS = ("bullet_list", "ordered_list")
_PLAIN = ("abstract", "acknowledgements")
_FORM = "Start it with `#table:`, `#figure:`, `#equation:` or `#section:`."
_ALWAYS = ("summary", "cautions", "provenance")


@dataclass(frozen=True)
class Mention:
    """A link such as `#table:estimates`, or the naming of its target, and where that stands."""

    link: str
    file: str
    line: int

    def fault(self, message: str, fix: str) -> Problem:
        return _problem(self.file, self.line, message, fix)


@dataclass
class Words:
    """`line` is where the block in hand starts, from 0."""

    file: str
    source: str
    cells: Cells
    line: int = 0
    problems: list[Problem] = field(default_factory=list)
    links: list[Mention] = field(default_factory=list)

    def line_of(self, written: str = "") -> int:
        """The first line from here on that holds this, counted as an editor does."""
        rest = enumerate(self.source.split("\n")[self.line :], self.line)
        return 1 + next((n for n, text in rest if written.split("\n")[0] in text), self.line)

    def fault(self, message: str, fix: str, written: str = "") -> None:
        self.problems.append(_problem(self.file, self.line_of(written), message, fix))

    @contextmanager
    def _placing(self, written: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.fault(error.problems[0].message, error.problems[0].fix, written)

    def text(self, nodes: Iterable[SyntaxTreeNode]) -> list[Text]:
        return [self._inline(node) for node in nodes]

    def _inline(self, node: SyntaxTreeNode) -> Text:
        match node.type:
            case "softbreak":
                return " "
            case "hardbreak":
                return Break()
            case "em" | "strong":
                return (Emph if node.type == "em" else Strong)(self.text(node.children))
            case "code_inline":
                return Code(node.content)
            case "math_inline" | "math_inline_double":
                return Math(self.formula(node.content))
            case "placeholder":
                return self._value(node.content)
            case "link":
                return self._link(str(node.attrs["href"]), self.text(node.children))
            case "image":
                fix = "Give it a paragraph of its own, outside any list, table or quotation."
                self.fault("This image stands among text.", fix, "![")
                return None
            case "text" if "$$" in node.content:
                fix = "Start a line with `$$`, and end the equation's last line with `$$`."
                self.fault("This equation is not set apart, or not closed.", fix, "$$")
        return node.content

    def _value(self, written: str) -> str:
        if not written.endswith("}}"):
            self.fault("`{{` is not closed.", r"End it with `}}`, or write `\{{`.", written)
            return ""
        with self._placing(written):
            return self.cells.text(" ".join(written[2:-2].split()))
        return "0"

    def formula(self, tex: str) -> str:
        def filled(found: re.Match[str]) -> str:
            return r"\text{" + re.sub(r"([%&#$_{}])", r"\\\1", self._value(found[0])) + "}"

        whole = _IN_FORMULA.sub(filled, tex).strip()
        try:
            parse(whole)
        except FormulaError as error:
            self.fault(f"The formula {error}.", r"Correct it. A dollar sign is `\$`.", tex.strip())
        return whole

    def _link(self, address: str, words: list[Text]) -> Text:
        if address.startswith("#"):
            link = unquote(address)
            self.links.append(Mention(link, self.file, self.line_of(link)))
            return Ref(link, words or None)
        if not _WEB.match(address):
            fix = "Give a web address with `https://`, or a name such as `#table:estimates`."
            self.fault(
                f"The link `{address}` leads nowhere that a reader can follow.", fix, address
            )
        return Link(address, words or address)


class TextFile:
    """Its `blocks`, and the `names` that it gives to tables, figures, equations and sections.

    A chapter's file may open with a `title` of its own.
    """

    def __init__(self, root: Path, name: str, cells: Cells, is_chapter: bool) -> None:
        self.root = root
        self.words = Words(name, read_text(root, name), cells)
        self.names: list[Mention] = []
        nodes = SyntaxTreeNode(parser().parse(self.words.source)).children
        tops = [node for node in nodes if node.tag == "h1"]
        has_title = is_chapter and len(tops) == 1 and nodes[0] is tops[0]
        self.title = self._text(nodes[0]) if has_title else None
        self.blocks = list(self._blocks(nodes[has_title:]))

    def _at(self, node: SyntaxTreeNode) -> None:
        self.words.line = node.map[0] if node.map else self.words.line

    def _text(self, node: SyntaxTreeNode) -> list[Text]:
        self._at(node)
        return self.words.text(node.children[0].children)

    def _label(self, kind: str, name: str) -> str:
        self.names.append(Mention(f"#{kind}:{name}", self.words.file, self.words.line_of(name)))
        return f"{kind}:{name}"

    def _named(self, node: SyntaxTreeNode, kind: str) -> tuple[list[Text], str]:
        """A heading or caption without its closing `{#name}`, and the label that this gives."""
        text = self.words.text(node.children) if node.type == "image" else self._text(node)
        if text and isinstance(text[-1], str) and (name := _NAME.search(text[-1])):
            return [*text[:-1], text[-1][: name.start()]], self._label(kind, name[1])
        return text, ""

    def _blocks(self, nodes: Sequence[SyntaxTreeNode]) -> Iterator[Block]:
        rest = list(nodes)
        while rest:
            self._at(node := rest.pop(0))
            if node.type == "heading":
                ends = (i for i, n in enumerate(rest) if n.type == "heading" and n.tag <= node.tag)
                end = next(ends, len(rest))
                if any(part.type not in ("heading", "hr") for part in rest[:end]):
                    title, label = self._named(node, "section")
                    yield Section(title, list(self._blocks(rest[:end])), label=label)
                del rest[:end]
            elif rest and _is_caption(node) and rest[0].type == "table":
                yield self._table(rest.pop(0), node)
            elif node.type == "table":
                is_next_ones = rest[1:] and rest[1].type == "table"
                is_captioned = rest and _is_caption(rest[0]) and not is_next_ones
                yield self._table(node, rest.pop(0) if is_captioned else None)
            elif node.type == "paragraph":
                yield from self._paragraph(node)
            elif node.type in _LISTS:
                yield self._list(node)
            elif node.type.startswith("math_block"):
                label = self._label("equation", node.info) if node.info else ""
                yield Equation(self.words.formula(node.content), label)
            elif node.type != "hr":
                yield Quote(list(self._lines(node)))

    def _paragraph(self, node: SyntaxTreeNode) -> Iterator[Block]:
        """An image or a displayed formula ends the paragraph, and stands by itself."""
        text: list[Text] = []
        for part in [*node.children[0].children, None]:
            if part and part.type not in ("image", "math_inline_double"):
                text += self.words.text([part])
                continue
            if plain(text).strip():
                yield Paragraph(text)
            text = []
            if part and part.type == "image":
                yield self._figure(part)
            elif part:
                yield Equation(self.words.formula(part.content))

    def _lines(self, node: SyntaxTreeNode) -> Iterator[Text]:
        self._at(node)
        if node.type in ("fence", "code_block"):
            lines = node.content.rstrip().expandtabs(4).replace(" ", "\u00a0").split("\n")
            yield [[Break() if index else None, Code(line)] for index, line in enumerate(lines)]
        elif node.type == "paragraph":
            yield self._text(node)
        elif node.type == "blockquote":
            yield from (line for child in node.children for line in self._lines(child))
        elif node.type.startswith("math_block"):
            yield Math(self.words.formula(node.content))
        else:
            fix = "Move it out, with an empty line before it and no indent."
            self.words.fault("A list or quotation cannot hold this.", fix)

    def _list(self, node: SyntaxTreeNode) -> Bullets:
        items, under = [], {}
        for index, item in enumerate(node.children):
            prose = [child for child in item.children if child.type not in _LISTS]
            lines = [line for child in prose for line in self._lines(child)]
            items.append([[Break() if n else None, line] for n, line in enumerate(lines)])
            under[index] = [self._list(child) for child in item.children if child.type in _LISTS]
        start = int(node.attrs.get("start", 1)) if node.type == "ordered_list" else None
        return Bullets(items, start, under)

    def _table(self, node: SyntaxTreeNode, caption: SyntaxTreeNode | None) -> Table:
        words, label = self._named(caption, "table") if caption else ([""], "")
        words[0] = str(words[0]).removeprefix(_CAPTION).lstrip()
        lines = [row for part in node.children for row in part.children]
        rows = []
        for row in lines:
            self._at(row)
            rows.append([self._text(cell) for cell in row.children])
            written = self.words.source.split("\n")[self.words.line].strip().strip("|")
            if len(re.split(r"(?<!\\)\|", written)) > len(row.children):
                fix = r"Add a column to the header, or write a bar in a cell as `\|`."
                self.words.fault("This row has more cells than the table's header.", fix)
        sides = (str(cell.attrs.get("style", ":l")).split(":")[1][0] for cell in lines[0].children)
        return Table(label, words, rows[0], rows[1:], align="".join(sides))

    def _figure(self, node: SyntaxTreeNode) -> Figure:
        source = str(node.attrs["src"])
        name = source if "://" in source else image_path(self.words.file, source)
        why = "is on the web" if "://" in source else unusable(self.root, name)
        is_to_come = "://" not in source and is_awaited(self.root, name)
        if not is_to_come and (why := why or _unreadable(self.root / name)):
            fix = "Name a PNG or JPEG in the analysis folder, by its path from this text's folder."
            self.words.fault(f"The image `{name}` {why}.", fix, source)
        caption, label = self._named(node, "figure")
        alt = str(node.attrs.get("title") or plain(caption) or Path(name).stem)
        return Figure(label, caption, alt, self.root / name, is_authors=True)


class AuthorsText:
    """`chapters` by their keys under `text`, and `notes` by section. Faults go to `problems`."""

    def __init__(self, root: Path, settings: Settings, cells: Cells) -> None:
        self.problems: list[Problem] = []
        self.chapters: dict[str, TextFile] = {}
        self.notes: dict[str, TextFile] = {}
        text = settings.text
        chapters = {
            setting.name: getattr(text, setting.name)
            for setting in fields(text)
            if setting.name != "notes"
        }
        for files, names in ((self.chapters, chapters), (self.notes, text.notes)):
            for key, name in names.items():
                with collecting(self.problems):
                    if name:
                        files[key] = TextFile(root, name, cells, files is self.chapters)
                        self.problems += files[key].words.problems
        self.works = list(self._works())

    @property
    def files(self) -> list[TextFile]:
        return [*self.chapters.values(), *self.notes.values()]

    def chapter(self, key: str) -> Section | None:
        if not (file := self.chapters.get(key)):
            return None
        role: Role = "plain" if key in _PLAIN else "numbered"
        title = file.title or key.capitalize()
        return Section(title, file.blocks, label=f"section:{key}", role=role)

    def _works(self) -> Iterator[Text]:
        file = self.chapters.get("references")
        for block in file.blocks if file else ():
            if isinstance(block, Paragraph):
                yield block.parts
            elif isinstance(block, Bullets) and not any(block.under.values()):
                yield from block.items
            elif file:
                fix = "Give each work a paragraph, or an item in a plain list."
                self.problems.append(Problem("This holds more than works.", fix, file.words.file))

    def link_faults(self, known: Collection[str], kinds: str = "#") -> Iterator[Problem]:
        """`known` are the report's own links. Only those that start with `kinds` are looked up."""
        targets = set(known)
        for name in (name for file in self.files for name in file.names):
            if name.link in targets:
                yield name.fault(f"The name `{name.link}` is taken.", "Choose another.")
            targets.add(name.link)
        for use in (use for file in self.files for use in file.words.links):
            is_whole = use.link.startswith(("#table:", "#figure:", "#equation:", "#section:"))
            if use.link not in targets and (use.link.startswith(kinds) or not is_whole):
                near = get_close_matches(use.link, sorted(targets), n=1, cutoff=0)[0]
                fix = f"The nearest is `{near}`." if kinds == "#" or is_whole else _FORM
                yield use.fault(f"The report has no `{use.link}`.", fix)


def check_text(root: Path, settings: Settings, cells: Cells) -> list[Problem]:
    """The faults that show before a run. Rows, tables and figures depend on its results."""
    text = AuthorsText(root, settings, cells)
    sections = [f"#section:{name}" for name in (*SECTIONS, *_ALWAYS, *text.chapters, "references")]
    return [*text.problems, *text.link_faults(sections, "#section:")]


def _problem(file: str, line: int, message: str, fix: str) -> Problem:
    # A Problem's own number would be worded as a row.
    return Problem(message, fix, f"{file}, line {line}")


def _is_caption(node: SyntaxTreeNode) -> bool:
    return node.type == "paragraph" and node.children[0].content.startswith(_CAPTION)


def _unreadable(path: Path) -> str:
    try:
        with Image.open(path, formats=("PNG", "JPEG")) as image:
            image.load()
    except (OSError, SyntaxError, ValueError):
        return "is not a whole PNG or JPEG file"
    except Image.DecompressionBombError:
        return "has too many pixels"
    return ""
