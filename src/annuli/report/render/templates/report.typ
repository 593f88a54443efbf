// Sets the data that pdf.py writes. Strings are placed as they are; only formulas are evaluated.
#let report = json("document.json")

#let accent = rgb("#17466e")
#let muted = rgb("#555d66")
#let tint = rgb("#f1f4f7")
#let hairline = 0.4pt + rgb("#9aa1a9")

#let span(piece) = {
  if type(piece) == str { return piece }
  if piece.kind == "math" { return eval(piece.text, mode: "markup") }
  let body = if piece.brittle { piece.text.clusters().map(c => [#c]).join(box()) } else { piece.text }
  if piece.kind == "code" { body = text(font: "DejaVu Sans Mono", size: 0.82em, body) }
  if piece.kind == "link" { body = link(label(piece.anchor), box(text(fill: accent, body))) }
  if piece.italic { body = emph(body) }
  if piece.bold { body = text(weight: "bold", body) }
  body
}
#let spans(pieces) = [#pieces.map(span).join()]
#let anchor(entry) = [#metadata(none)#label(entry.anchor)]

#let caption(name, pieces) = {
  set text(size: 9.5pt)
  set par(leading: 0.5em)
  par[#strong(name + ".") #spans(pieces)]
}

#let table-part(part, dense) = {
  set text(size: part.size * 1pt, number-width: "tabular")
  set par(justify: false, leading: 0.45em)
  let first = if part.groups == () { 1 } else { 2 }
  let groups = part.groups.map(((name, covered)) => table.cell(
    colspan: covered,
    align: center + bottom,
    inset: (bottom: 0pt),
    if name != () { block(width: 100%, inset: (bottom: 0.4em), stroke: (bottom: hairline), spans(name)) },
  ))
  let sides = part.align.map(letter => (l: left, c: center, r: right).at(letter))
  table(
    columns: part.widths.map(points => points * 1pt),
    align: (x, y) => sides.at(x) + if y < first { bottom } else { top },
    inset: (x: part.padding * 1pt, y: if dense { 0.36em } else { 0.45em }),
    fill: (_, y) => if dense and y >= first and calc.odd(y - first) { tint },
    stroke: none,
    table.header(
      table.hline(stroke: 0.8pt),
      ..groups,
      ..part.rows.first().map(spans),
      table.hline(stroke: 0.4pt),
    ),
    ..part.rows.slice(1).join(default: ()).map(spans),
    table.hline(stroke: 0.8pt),
  )
}

#let numbered-table(entry) = for (i, part) in entry.parts.enumerate() {
  block(breakable: not part.whole, width: 100%, spacing: 1.7em, {
    block(sticky: true, breakable: false, below: 0.7em, if i == 0 {
      anchor(entry)
      caption(entry.name, entry.caption)
    } else {
      caption(entry.name + ", continued", ())
    })
    block(width: 100%, spacing: 0.7em, table-part(part, entry.dense))
    if i == entry.parts.len() - 1 and entry.note != () {
      set text(size: 8.5pt, fill: muted)
      block(above: 0.7em, par(leading: 0.5em, spans(entry.note)))
    }
  })
}

#let numbered-figure(entry) = block(breakable: false, width: 100%, spacing: 1.7em, {
  anchor(entry)
  align(center, block(below: 0.8em, image(entry.file, width: entry.width * 1pt, alt: entry.alt)))
  caption(entry.name, entry.caption)
})

#let numbered-equation(entry) = block(breakable: false, spacing: 1.1em, {
  anchor(entry)
  grid(
    columns: (1fr, auto),
    column-gutter: 1em,
    align: (center + horizon, right + horizon),
    layout(room => {
      let formula = eval(entry.math, mode: "markup")
      text(size: calc.min(1, room.width / measure(formula).width) * 1em, formula)
    }),
    "(" + entry.number + ")",
  )
})

#let notice(entry) = block(
  width: 100%,
  breakable: false,
  inset: (x: 9pt, y: 7pt),
  fill: if entry.warning { rgb("#fdf4e7") } else { tint },
  stroke: (left: 2.5pt + if entry.warning { rgb("#b45309") } else { accent }),
  par[#strong(if entry.warning [Warning.] else [Note.]) #spans(entry.text)],
)

#let contents() = block(above: 1.8em, {
  heading(numbering: none, outlined: false)[Contents]
  set text(size: 9.5pt)
  set par(justify: false, leading: 0.55em)
  show outline.entry.where(level: 1): set text(weight: "bold")
  set outline.entry(fill: text(weight: "regular", fill: muted, repeat(gap: 0.3em)[.]))
  context {
    let listed = query(heading.where(outlined: true)).filter(it => it.level <= 2)
    let middle = listed.at(calc.ceil(listed.len() / 2)).location()
    let halves = (selector(heading).before(middle, inclusive: false), selector(heading).after(middle))
    grid(
      columns: (1fr, 1fr),
      column-gutter: 0.3in,
      ..halves.map(half => outline(title: none, target: half, depth: 2, indent: 1em)),
    )
  }
})

#set document(..report.metadata, date: none)
#set text(font: ("Libertinus Serif", "STIXGeneral", "DejaVu Sans"), size: 11pt, lang: "en", hyphenate: false)
#set par(justify: true, leading: 0.6em, spacing: 1em)
#set list(indent: 0.6em, spacing: 0.75em)
#set heading(numbering: "1.1")
#show heading: set text(fill: accent, size: 11pt)
#show heading: set par(justify: false)
#show heading: set block(above: 1.5em, below: 0.8em)
#show heading.where(level: 1): set text(size: 14pt)
#show heading.where(level: 2): set text(size: 12pt)
#set page(paper: "us-letter", margin: 1in, footer: context {
  set text(size: 8.5pt, fill: muted)
  set par(justify: false, leading: 0.4em)
  grid(columns: (1fr, auto), column-gutter: 2em, spans(report.footer), counter(page).display())
})

#block(width: 100%, inset: (bottom: 10pt), stroke: (bottom: 1.2pt + accent), {
  set par(justify: false, leading: 0.45em, spacing: 0.8em)
  show title: set text(size: 20pt, fill: accent)
  show title: set block(below: 11pt)
  title(spans(report.title))
  if report.subtitle != () { par(text(size: 12pt, fill: muted, spans(report.subtitle))) }
  if report.authors != () { par(spans(report.authors)) }
})

#let setters = (
  section: entry => heading(level: entry.level, spans(entry.text)),
  paragraph: entry => par(spans(entry.text)),
  bullets: entry => list(tight: false, ..entry.items.map(spans)),
  contents: _ => contents(),
  notice: notice,
  equation: numbered-equation,
  table: numbered-table,
  figure: numbered-figure,
)
#for entry in report.entries { setters.at(entry.kind)(entry) }
